//! Rules on the choice, from a file of rows and from the items' names.

use std::path::{Path, PathBuf};

use regret_shared::InputError;
use regret_shared::instance_file::{NamedInstance, NamedRule, Spelling};
use regret_shared::text::{printable, some};
use regret_solver::{BinaryProgram, InvalidInput, LinearFile, Row, Sense};

use crate::items::Items;
use crate::reader::Reader;
use crate::request::Hints;
use crate::table::{clean, quoted};
use crate::{Imported, model};

/// What binds the choice, but not the best choice in hindsight. Each text is an item or a list of them.
#[derive(Default)]
pub struct Rules {
    pub files: Vec<PathBuf>,
    pub required: Vec<String>,
    pub forbidden: Vec<String>,
    pub current: Option<String>,
    pub max_changes: Option<usize>,
}

impl Imported {
    pub fn with_rules(mut self, given: &Rules, hints: &Hints) -> Result<Self, InputError> {
        let Rules { files, required, forbidden, current, max_changes } = given;
        if files.len() + required.len() + forbidden.len() == 0
            && (current, max_changes) == (&None, &None)
        {
            return Ok(self);
        }
        let (mut reader, items, mut rules) =
            (Reader::new(hints), Items::of_instance(&self.named), Vec::new());
        let named = &mut self.named;
        for path in files {
            rules.extend(read(&mut reader, path, named, &items)?);
        }
        for list in required {
            for item in listed(named, &items, list, "--require")? {
                rules.push(
                    named.requirement(item).map_err(|it| InputError::new("", "--require", it))?,
                );
            }
        }
        for list in forbidden {
            rules.extend(
                listed(named, &items, list, "--forbid")?.into_iter().map(|it| named.ban(it)),
            );
        }
        if let Some(list) = current {
            named.current = Some(listed(named, &items, list, "--current")?);
        }
        let cap = max_changes.map(|most| named.cap(most)).transpose();
        rules.extend(cap.map_err(|reason| InputError::new("", "--max-changes", reason))?);

        self.named =
            self.named.with_rules(rules).map_err(|invalid| InputError::usage(invalid.reason))?;
        let names = (0..self.named.instance.rules().len()).map(|rule| self.named.rule_name(rule));
        let line = Some(some(names, 4)).filter(|names| !names.is_empty());
        self.summary.extend(
            line.map(|names| ("Rules", printable(&format!("{names}; hindsight is not bound")))),
        );
        self.notes.append(&mut reader.notes);
        self.warnings.append(&mut reader.warnings);
        Ok(self)
    }
}

/// The items of a name or a list, in ascending order. Only the current solution may be empty.
fn listed(
    named: &NamedInstance,
    items: &Items,
    list: &str,
    flag: &str,
) -> Result<Vec<usize>, InputError> {
    let exactly = named.parse_solution(list, Some(Spelling::Names));
    let loosely = |name: &str| items.find(&clean(name));
    let is_one = (0..items.names.len()).any(|item| named.label(item) == list);
    let mut found = match exactly {
        Ok(found) if !is_one => found,
        exactly => (loosely(list).map(|item| vec![item]))
            .or_else(|| list.split(',').map(loosely).collect())
            .map_or_else(|| exactly.map_err(|fault| fault.at("", flag)), Ok)?,
    };
    found.sort_unstable();
    found.dedup();
    if found.is_empty() && flag != "--current" {
        return Err(InputError::new("", flag, "name an item"));
    }
    Ok(found)
}

/// The rows of an LP or MPS file. Its objective, bounds and types say nothing.
fn read(
    reader: &mut Reader<'_>,
    path: &Path,
    named: &NamedInstance,
    items: &Items,
) -> Result<Vec<NamedRule>, InputError> {
    let file = path.display().to_string();
    let lp = |text: &str| Ok((rows_or_model(text)?, strict_comparison(text)));
    let (LinearFile { model, variable_names, row_names, .. }, strict) =
        model::parsed(reader, path, [lp, |text| Ok((LinearFile::from_mps(text)?, None))])?;
    if let Some(line) = strict {
        return Err(InputError::new(
            &file,
            format!("line {line}"),
            "write <= or >=, since a rule cannot be strict",
        ));
    }
    let places = Vec::from_iter(variable_names.iter().map(|name| items.find(&clean(name))));
    let (mut names, mut rows) = (Vec::new(), Vec::new());
    for (row, name) in model.rows.iter().zip(row_names) {
        let mut rule = Row { terms: Vec::new(), ..*row };
        let place = if name.is_empty() {
            format!("row {}", rows.len() + 1)
        } else {
            format!("row {}", quoted(&name))
        };
        for &(variable, weight) in &row.terms {
            let (column, spelling) = (model.columns[variable], &variable_names[variable]);
            match places[variable] {
                Some(item) => rule.terms.push((item, weight)),
                // Writers put a constant, or the width of a range, into a variable of its own.
                None if column.lower == column.upper || is_range_slack(spelling, column.upper) => {
                    let ends = [column.lower, column.upper].map(|end| weight * end);
                    rule.lower -= ends[0].max(ends[1]);
                    rule.upper -= ends[0].min(ends[1]);
                }
                None => return Err(InputError::new(&file, place, items.unknown(spelling))),
            }
        }
        rule.terms.sort_by_key(|term| term.0);
        if let Some(pair) = rule.terms.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(InputError::new(
                &file,
                place,
                format!("two variables name {}", quoted(&items.names[pair[0].0])),
            ));
        }
        names.push(if name.is_empty() { named.row_in_words(&rule) } else { name });
        rows.push(rule);
    }
    if rows.is_empty() {
        return Err(InputError::new(&file, "", "has no rows, and only rows are rules"));
    }
    let is_bound = |at: &usize| {
        let column = model.columns[*at];
        places[*at].is_some()
            && (column.lower > 0.0 || ![1.0, f64::INFINITY].contains(&column.upper))
    };
    if let Some(at) = (0..places.len()).find(is_bound) {
        let name = quoted(&variable_names[at]);
        reader.warn(
            &file,
            format!("only rows are rules, so the bound on {name} is none; write it as a row"),
        );
    }
    let mut program = BinaryProgram { items: items.names.len(), sense: Sense::Minimize, rows };
    if named.instance.of_items().is_some() {
        model::mend_rows(reader, &file, &mut program, &names);
    }
    Ok(names.into_iter().zip(program.rows).collect())
}

/// The slack of a range, as CPLEX and GLPK name it.
fn is_range_slack(name: &str, upper: f64) -> bool {
    upper.is_finite() && (name.starts_with("Rg") || name.starts_with("~r_"))
}

/// A file of rules may have nothing but its rows, with the signs that the page prints.
fn rows_or_model(text: &str) -> Result<LinearFile, InvalidInput> {
    let text = &text.replace('≤', "<=").replace('≥', ">=").replace('−', "-");
    let has_end = text.split_whitespace().last().is_some_and(|it| it.eq_ignore_ascii_case("end"));
    let parsed = LinearFile::from_lp(text).or_else(|fault| {
        match fault.reason.contains("expected a keyword") {
            true => LinearFile::from_lp(&format!(
                "Subject To {text}{}",
                if has_end { "" } else { "\nEnd" }
            )),
            false => Err(fault),
        }
    });
    parsed.map_err(|mut fault| {
        fault.reason += "; in a name, write _ for a space";
        fault
    })
}

/// The line of the first. LP files take `<` for `<=`, which a person who writes a rule does not mean.
fn strict_comparison(text: &str) -> Option<usize> {
    let is_strict = |line: &str| {
        let signs = line.split('\\').next().unwrap_or_default().split_whitespace();
        signs
            .map(|word| word.trim_end_matches(|it: char| it.is_ascii_digit() || "+-.".contains(it)))
            .any(|word| {
                word.strip_suffix(['<', '>']).is_some_and(|rest| !rest.ends_with(['=', '-']))
            })
    };
    text.lines().position(is_strict).map(|before| before + 1)
}
