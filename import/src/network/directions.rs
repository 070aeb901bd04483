//! Which ways each row of a table of arcs may be travelled.
//!
//! A column that may say so is read or refused. Only `--skip-column` passes over it.

use std::collections::HashSet;

use regret_shared::InputError;

use super::reverse_costs::ReverseCosts;
use crate::reader::{Objection, Reader, skip_flag};
use crate::table::{Role, Row, SAMPLE_ROWS, Table, quoted};
use crate::vocabulary::{is_gap, truth, word};

/// Whether a row's arc leads from its first end to its second, and back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ways {
    pub forward: bool,
    pub backward: bool,
}

pub(super) const FORWARD: Ways = Ways { forward: true, backward: false };
pub(super) const BOTH: Ways = Ways { forward: true, backward: true };
const BACKWARD: Ways = Ways { forward: false, backward: true };

pub(crate) struct Directions {
    pub(crate) of_rows: Vec<Ways>,
    /// The columns that they were read from.
    pub(super) columns: Vec<usize>,
    pub(super) reverse_costs: Option<ReverseCosts>,
}

impl Directions {
    /// For a table whose rows each get one cost, whichever way they are travelled.
    pub(crate) fn check_costs_agree(&self, table: &Table, advice: &str) -> Result<(), InputError> {
        let Some(pair) = self.reverse_costs else { return Ok(()) };
        let reason = format!("the way back has a cost of its own; {advice}");
        let row = pair.first_difference(table, &self.of_rows);
        row.map_or(Ok(()), |row| Err(table.fault(row, pair.backward, reason)))
    }
}

/// `pairs` are the rows' ends, and `cost` is the column of the arcs' own costs if those are used.
/// Where the user overrides the directions, doubts about them do not matter.
pub(crate) fn read(
    reader: &mut Reader<'_>,
    table: &Table,
    pairs: &[[&str; 2]],
    ends: [usize; 2],
    cost: Option<usize>,
    is_overridden: bool,
) -> Result<Directions, InputError> {
    let reverse_costs = ReverseCosts::find(reader, table, cost)?;
    let open = reverse_costs.map(|it| it.open_ways(reader, table)).transpose()?;
    // osm2pgrouting has codes of its own for what its costs say too.
    let is_settled = open.as_ref().is_some_and(|open| open.iter().any(|&ways| ways != BOTH));
    let given = [Role::OneWay, Role::TwoWay].map(|role| table.given_column(reader, role));
    let given = [given[0].clone()?, given[1].clone()?];

    let (mut stated, mut columns, mut unread) =
        (None::<(usize, Vec<Ways>)>, Vec::new(), Vec::new());
    for column in (0..table.width().min(SAMPLE_ROWS)).filter(|column| !ends.contains(column)) {
        let Some(kind) = Kind::of(table, column, given) else {
            unread.push(column);
            continue;
        };
        if table.is_skipped(reader, column) {
            continue;
        }
        let ways = match kind.read(table, column) {
            Err(_) if is_overridden && !matches!(kind, Kind::Closed(_)) => continue,
            Err(_) if is_settled && matches!(kind, Kind::OneWay | Kind::TwoWay) => continue,
            Err(objection) => return Err(reader.refusal(objection)),
            Ok(None) => continue,
            Ok(Some(ways)) => ways,
        };
        if let Some((other, _)) = stated.as_ref().filter(|stated| stated.1 != ways) {
            let reason = format!("this gives other directions than {}", table.column_name(*other));
            return Err(reader.refusal(objection(
                table,
                table.heading_fault(column, reason),
                column,
            )));
        }
        columns.push(column);
        stated = Some((column, ways));
    }

    let of_rows = match (stated, open) {
        (Some((_, stated)), Some(open)) => {
            let both = |(a, b): (Ways, Ways)| Ways {
                forward: a.forward && b.forward,
                backward: a.backward && b.backward,
            };
            stated.into_iter().zip(open).map(both).collect()
        }
        (Some((_, stated)), None) if is_overridden => stated,
        (Some((column, stated)), None) => {
            unless_listed_twice(reader, table, column, pairs, stated)?
        }
        (None, Some(open)) => open,
        (None, None) => {
            if !is_overridden {
                warn_of_flags(reader, table, &unread, pairs);
            }
            vec![FORWARD; table.height()]
        }
    };
    columns.extend(reverse_costs.iter().flat_map(|it| [it.forward, it.backward]));
    Ok(Directions { of_rows, columns, reverse_costs })
}

/// What a column says of the directions.
#[derive(Clone, Copy)]
enum Kind {
    /// Yes is forward, no is both ways, and −1 is backward.
    OneWay,
    TwoWay,
    /// Numbers that tools give different meanings: 0 is "both ways" or "outbound".
    Codes,
    /// This answer closes a row.
    Closed(bool),
}

impl Kind {
    fn of(table: &Table, column: usize, given: [Option<usize>; 2]) -> Option<Self> {
        let heading = table.heading(column);
        let cells = || table.cells(column).filter(|cell| !is_gap(cell));
        cells().next()?;
        let is_code = |cell: &str| truth(cell).is_some() || matches!(cell, "-1" | "2" | "3");
        let is_flag = || cells().all(|cell| truth(cell).is_some());
        let names_both = |cell: &str| cell.len() > 1 && in_words(cell) == Some(BOTH);
        Some(match word(heading).trim_start_matches("is") {
            _ if given[0] == Some(column) => Self::OneWay,
            _ if given[1] == Some(column) => Self::TwoWay,
            _ if Role::OneWay.fits(heading) => Self::OneWay,
            _ if Role::TwoWay.fits(heading) => Self::TwoWay,
            _ if cells().all(|cell| in_words(cell).is_some()) && cells().any(names_both) => {
                Self::OneWay
            }
            "dir" | "direction" | "directions" | "traveldirection" | "ways" => {
                let is_known = |cell: &str| is_code(cell) || in_words(cell).is_some();
                // Points of the compass are no permission.
                let is_compass = cells().all(|cell| cell == "N");
                return (cells().all(is_known) && !is_compass).then_some(Self::Codes);
            }
            "closed" | "blocked" | "disabled" | "forbidden" if is_flag() => Self::Closed(true),
            "open" | "enabled" | "active" | "passable" | "allowed" if is_flag() => {
                Self::Closed(false)
            }
            _ => return None,
        })
    }

    /// Gives nothing if the column leaves each row as it is.
    fn read(self, table: &Table, column: usize) -> Result<Option<Vec<Ways>>, Objection> {
        let refuse =
            |row, reason: String| objection(table, table.fault(row, column, reason), column);
        let has_cell = |wanted: &[&str]| table.cells(column).any(|cell| wanted.contains(&cell));
        // Beside B for both, F and T mean "from" and "to".
        let has_letters = has_cell(&["B", "FT", "TF"]);
        let ways = |cell: &str| match (self, cell, truth(cell)) {
            (Self::OneWay, "F", _) if has_letters => Some(FORWARD),
            (Self::OneWay, "T", _) if has_letters => Some(BACKWARD),
            // F is "false" to R, and "forward" in a shapefile. N closes a street in ArcGIS.
            (Self::OneWay, "F" | "T", _) => None,
            (Self::OneWay, "N", _) if has_letters => None,
            // OSMnx lists the values of the ways that it merged.
            (Self::OneWay, _, _) if cell.starts_with('[') => Some(FORWARD),
            (Self::OneWay, "-1" | "-1.0", _) => Some(BACKWARD),
            (Self::OneWay, _, Some(is_one_way)) => Some(if is_one_way { FORWARD } else { BOTH }),
            (Self::OneWay, _, _) if is_gap(cell) => {
                word(table.heading(column)).contains("oneway").then_some(BOTH)
            }
            (Self::TwoWay, _, Some(true)) => Some(BOTH),
            (Self::TwoWay, _, is_two_way) if is_two_way.is_some() || is_gap(cell) => Some(FORWARD),
            _ => in_words(cell),
        };
        match self {
            Self::Closed(closes) => {
                match table.rows().find(|row| truth(row.cell(column)) == Some(closes)) {
                    Some(row) => {
                        Err(refuse(row, "this may close the arc; if so, delete such rows".into()))
                    }
                    None => Ok(None),
                }
            }
            Self::Codes
                if table
                    .cells(column)
                    .all(|cell| cell == "1" || in_words(cell) == Some(FORWARD)) =>
            {
                Ok(None)
            }
            Self::Codes => {
                let reason = "these may be directions, but tools differ on their meaning";
                let mut objection = objection(table, table.heading_fault(column, reason), column);
                let flag = format!("{}={}", Role::OneWay.flag(), quoted(table.heading(column)));
                objection.advice +=
                    &format!("; {flag} reads 1 as forward, 0 as both ways and -1 as backward");
                Err(objection)
            }
            Self::OneWay | Self::TwoWay => {
                let of_row = |row: Row<'_>| {
                    let cell = row.cell(column);
                    let reason =
                        || format!("{} is no direction; write true or false", quoted(cell));
                    ways(cell)
                        .ok_or_else(|| objection(table, table.fault(row, column, reason()), column))
                };
                table.rows().map(of_row).collect::<Result<_, _>>().map(Some)
            }
        }
    }
}

fn in_words(cell: &str) -> Option<Ways> {
    match &*word(cell) {
        "forward" | "forwards" | "oneway" | "directed" | "ft" | "ab" | "f" => Some(FORWARD),
        "backward" | "backwards" | "reverse" | "reversed" | "tf" | "ba" | "t" => Some(BACKWARD),
        "both" | "bothways" | "bothdirections" | "twoway" | "bidirectional" | "undirected"
        | "b" => Some(BOTH),
        _ => None,
    }
}

fn objection(table: &Table, finding: InputError, column: usize) -> Objection {
    Objection::new(finding, format!("{} passes over the column", skip_flag(table.heading(column))))
}

/// OSMnx has a row for each direction of a two-way street, and other tools one for both.
fn unless_listed_twice(
    reader: &mut Reader<'_>,
    table: &Table,
    column: usize,
    pairs: &[[&str; 2]],
    stated: Vec<Ways>,
) -> Result<Vec<Ways>, InputError> {
    let is_street = |&row: &usize| stated[row] == BOTH && pairs[row][0] != pairs[row][1];
    let streets: Vec<usize> = (0..pairs.len()).filter(is_street).collect();
    let listed: HashSet<[&str; 2]> = streets.iter().map(|&row| pairs[row]).collect();
    let is_alone = |&&row: &&usize| !listed.contains(&[pairs[row][1], pairs[row][0]]);
    match streets.iter().filter(is_alone).collect::<Vec<_>>()[..] {
        [] => {
            Ok(stated.into_iter().map(|ways| if ways == BOTH { FORWARD } else { ways }).collect())
        }
        // A few streets run side by side.
        ref alone if 2 * alone.len() > streets.len() => Ok(stated),
        [&row, ..] => {
            let reason =
                "most two-way streets have a row for each direction, but this one has none back";
            let finding = table.fault(table.row(row), column, reason);
            Err(reader.refusal(objection(table, finding, column)))
        }
    }
}

/// In a table that has no way back along any street, a column of yes and no may give it.
fn warn_of_flags(reader: &mut Reader<'_>, table: &Table, columns: &[usize], pairs: &[[&str; 2]]) {
    let is_flag = |&&column: &&usize| {
        let says = |answer| table.cells(column).any(|cell| truth(cell) == Some(answer));
        table.cells(column).all(|cell| truth(cell).is_some() || cell == "-1")
            && says(true)
            && says(false)
            && !["key", ""].contains(&&*word(table.heading(column)))
            && !table.counts_rows(column)
    };
    let Some(&column) = columns.iter().find(is_flag) else { return };
    let listed: HashSet<_> = pairs.iter().collect();
    if !pairs.iter().any(|&[tail, head]| tail != head && listed.contains(&[head, tail]))
        && !table.is_skipped(reader, column)
    {
        let reason = "this says yes or no, but each row was read as a one-way arc";
        let (one_way, two_way) = (Role::OneWay.flag(), Role::TwoWay.flag());
        let advice = format!("if it gives directions, add {one_way}=HEADING or {two_way}=HEADING");
        reader.warn_of(Objection::new(table.heading_fault(column, reason), advice));
    }
}
