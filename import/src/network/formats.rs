//! TNTP and DIMACS networks, rewritten as tables in which each arc keeps its line.

use std::path::Path;

use regret_shared::InputError;
use regret_shared::file::extension;

use crate::table::quoted;

/// The columns that TNTP prescribes. The free-flow time is a link's cost, wherever a header has it.
#[rustfmt::skip]
const TNTP_COLUMNS: [&str; 10] =
    ["from", "to", "capacity", "length", "cost", "b", "power", "speed", "toll", "link_type"];

pub(super) struct Converted {
    pub(super) table: String,
    pub(super) first_through_node: usize,
}

/// A line's number, and what is wrong in it.
type Fault = (usize, String);

/// Gives nothing for a file of any other kind.
pub(super) fn to_table(
    path: &Path,
    text: &str,
    is_two_way: bool,
) -> Result<Option<Converted>, InputError> {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let first =
        lines.find(|line| !is_dimacs_remark(line) && !line.starts_with('~')).unwrap_or_default();
    let converted = match &*extension(path) {
        _ if first.starts_with("<NUMBER OF") => tntp(text),
        _ if matches!(
            first.split_whitespace().collect::<Vec<_>>()[..],
            ["p", "sp" | "edge", _, _]
        ) =>
        {
            dimacs(text, is_two_way)
        }
        "tntp" => tntp(text),
        "gr" => dimacs(text, is_two_way),
        _ => return Ok(None),
    };
    converted
        .map(Some)
        .map_err(|(line, reason)| InputError::new(path.display(), format!("line {line}"), reason))
}

fn tntp(text: &str) -> Result<Converted, Fault> {
    let (mut arcs, mut first_through_node) = (Arcs::new(&TNTP_COLUMNS), 1);
    for (line, number) in text.lines().map(str::trim).zip(1..) {
        if let Some((key, value)) = line.strip_prefix('<').and_then(|rest| rest.split_once('>')) {
            match key {
                "NUMBER OF LINKS" => arcs.announced = Some((number, count(value.trim(), number)?)),
                "FIRST THRU NODE" => first_through_node = count(value.trim(), number)?,
                _ => {}
            }
        } else if let Some(remark) = line.strip_prefix('~') {
            let place = remark.split_whitespace().position(|word| word == "free_flow_time");
            if let Some(place @ 2..10) = place.filter(|_| arcs.count == 0) {
                let mut columns = TNTP_COLUMNS;
                columns.swap(4, place);
                arcs.table = columns.join("\t");
            }
        } else if !line.is_empty() {
            let fields: Vec<&str> = line.trim_end_matches(';').split_whitespace().collect();
            if fields.len() < 2 || fields.iter().any(|field| field.contains(';')) {
                return Err((number, "expected one link, with its two nodes first".into()));
            }
            arcs.push(number, &fields[..fields.len().min(TNTP_COLUMNS.len())])?;
        }
    }
    Ok(Converted { table: arcs.finish("<NUMBER OF LINKS>")?, first_through_node })
}

fn dimacs(text: &str, is_two_way: bool) -> Result<Converted, Fault> {
    let mut arcs = Arcs::new(&["from", "to", "cost"]);
    for (line, number) in text.lines().map(str::trim).zip(1..) {
        match line.split_whitespace().take(5).collect::<Vec<_>>()[..] {
            [] | ["c", ..] => {}
            ["p", _, _, announced] if arcs.announced.is_none() => {
                arcs.announced = Some((number, count(announced, number)?));
            }
            ["e", ..] if !is_two_way => {
                return Err((number, "an edge has no direction; add --two-way".into()));
            }
            ["a" | "e", ref fields @ ..] if matches!(fields.len(), 2 | 3) => {
                arcs.push(number, fields)?
            }
            _ => return Err((number, "expected \"a FROM TO COST\", or a remark".into())),
        }
    }
    Ok(Converted { table: arcs.finish("the line \"p sp NODES ARCS\"")?, first_through_node: 1 })
}

fn is_dimacs_remark(line: &str) -> bool {
    line.split_whitespace().next() == Some("c")
}

fn count(field: &str, line: usize) -> Result<usize, Fault> {
    field.parse().map_err(|_| (line, format!("{} is not a whole number", quoted(field))))
}

struct Arcs {
    table: String,
    /// The line on which the table ends.
    line: usize,
    count: usize,
    /// The line that says how many arcs there are, and how many.
    announced: Option<(usize, usize)>,
}

impl Arcs {
    fn new(headings: &[&str]) -> Self {
        Self { table: headings.join("\t"), line: 1, count: 0, announced: None }
    }

    fn push(&mut self, line: usize, fields: &[&str]) -> Result<(), Fault> {
        fields[..2].iter().try_for_each(|node| count(node, line).map(drop))?;
        if let Some(field) = fields.iter().find(|field| field.contains('"')) {
            return Err((line, format!("{} is not a number", quoted(field))));
        }
        self.table += &"\n".repeat((line - self.line).max(1));
        self.table += &fields.join("\t");
        (self.line, self.count) = (line, self.count + 1);
        Ok(())
    }

    fn finish(self, announcement: &str) -> Result<String, Fault> {
        match self.announced {
            Some((_, count)) if count == self.count => Ok(self.table),
            Some((line, count)) => {
                Err((line, format!("this announces {count} arcs, but the file has {}", self.count)))
            }
            None => Err((1, format!("{announcement} is missing"))),
        }
    }
}
