//! What one column of a table of arcs says of their directions.

use std::collections::HashSet;

use regret_shared::InputError;

use super::ways::{BACKWARD, BOTH, FORWARD, Ways};
use crate::decimal::is_number;
use crate::items::plain_id;
use crate::reader::{Objection, skip_flag};
use crate::role::Role;
use crate::table::{Row, Table, quoted};
use crate::vocabulary::{is_gap, truth, word};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Yes is forward, no is both ways, and −1 is backward.
    OneWay,
    TwoWay,
    /// Codes that tools give different meanings: 0 is "both ways" or "outbound".
    Codes,
    /// This answer closes a row.
    Closed(bool),
    /// OpenStreetMap's, whose "no" may leave a street open to some.
    Access,
}

impl Kind {
    /// `given` are the columns that the user has named one-way and two-way.
    pub(super) fn of(table: &Table, column: usize, given: [Option<usize>; 2]) -> Option<Self> {
        let heading = table.heading(column);
        let cells = || table.cells(column).filter(|cell| !is_gap(cell));
        cells().next()?;
        let is_code = |cell: &str| {
            truth(cell).is_some()
                || matches!(&*plain_id(cell), "-1" | "2" | "3")
                || in_words(cell).is_some()
        };
        let is_answer = || cells().all(|cell| truth(cell).is_some() || !is_number(cell));
        let is_in_words = cells().all(|cell| in_words(cell).is_some());
        let spells_out = |ways| cells().any(|cell| cell.len() > 2 && in_words(cell) == Some(ways));
        let has_letters = || ["F", "B", "T"].iter().all(|&it| cells().any(|cell| cell == it));
        Some(match word(heading).trim_start_matches("is") {
            _ if given[0] == Some(column) => Self::OneWay,
            _ if given[1] == Some(column) => Self::TwoWay,
            "closed" | "blocked" | "disabled" | "forbidden" if is_answer() => Self::Closed(true),
            "open" | "enabled" | "active" | "passable" | "allowed" if is_answer() => {
                Self::Closed(false)
            }
            "access" if is_answer() => Self::Access,
            _ if given != [None; 2] => return None,
            _ if Role::OneWay.fits(heading) => Self::OneWay,
            _ if Role::TwoWay.fits(heading) => Self::TwoWay,
            _ if is_in_words && spells_out(BOTH) => Self::OneWay,
            _ if is_in_words && hints_at_directions(heading) && has_letters() => Self::OneWay,
            _ if is_in_words && spells_out(BACKWARD) => Self::Codes,
            "dir" | "direction" | "directions" | "traveldirection" | "ways"
                if cells().all(is_code) && !cells().all(is_bearing) =>
            {
                Self::Codes
            }
            _ => return None,
        })
    }

    /// Gives nothing if the column leaves each row as it is.
    pub(super) fn read(self, table: &Table, column: usize) -> Result<Option<Vec<Ways>>, Objection> {
        let is_forward = |cell: &str| plain_id(cell) == "1" || in_words(cell) == Some(FORWARD);
        match self {
            Self::Closed(closes) => {
                // Any mark in a column "closed" is a yes.
                let says = |cell: &str| truth(cell).or((!is_gap(cell)).then_some(true));
                let Some(row) = table.rows().find(|row| says(row.cell(column)) == Some(closes))
                else {
                    return Ok(None);
                };
                let finding = table.fault(row, column, "this may close the arc");
                let skip = skip_flag(table.heading(column));
                Err(Objection::new(finding, format!("if so, delete such rows; if not, add {skip}")))
            }
            Self::Access => Self::Closed(false).read(table, column),
            Self::Codes if table.cells(column).all(is_forward) => Ok(None),
            Self::Codes => {
                let reason = "these may be directions, but tools differ on their meaning";
                Err(which_reading(table, column, table.heading_fault(column, reason)))
            }
            Self::OneWay | Self::TwoWay => self.ways(table, column).map(Some),
        }
    }

    fn ways(self, table: &Table, column: usize) -> Result<Vec<Ways>, Objection> {
        let has_cell = |wanted: &[&str]| table.cells(column).any(|cell| wanted.contains(&cell));
        // Beside B for both, F and T mean "from" and "to".
        let has_letters = has_cell(&["B", "FT", "TF", "ft", "tf"]);
        let may_be_arcgis = has_letters || (has_cell(&[""]) && !has_cell(&["Y", "y"]));
        let ways = |cell: &str| match (self, cell, truth(cell)) {
            (Self::OneWay, "F", _) if has_letters => Some(FORWARD),
            (Self::OneWay, "T", _) if has_letters => Some(BACKWARD),
            // F is "false" to R, and "forward" in a shapefile. N closes a street in ArcGIS.
            (Self::OneWay, "F" | "T", _) => None,
            (Self::OneWay, "N" | "n", _) if may_be_arcgis => None,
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
        let of_row = |row: Row<'_>| {
            ways(row.cell(column)).ok_or_else(|| {
                let advice = "write true or false, or delete the row if its street is closed";
                let reason = format!("{} is no direction", quoted(row.cell(column)));
                Objection::new(table.fault(row, column, reason), advice)
            })
        };
        table.rows().map(of_row).collect()
    }
}

/// Whether a column that is of no known kind may give directions all the same.
pub(super) fn may_give_directions(table: &Table, column: usize) -> bool {
    const MOST_CODES: usize = 6;
    let cells = || table.cells(column).filter(|cell| !is_gap(cell));
    if hints_at_directions(table.heading(column)) {
        let is_code = |cell: &str| !is_number(cell) || plain_id(cell).len() <= 2;
        let mut codes = HashSet::new();
        let are_few =
            cells().all(|cell| is_code(cell) && (codes.insert(cell), codes.len()).1 <= MOST_CODES);
        return are_few && !cells().all(is_bearing);
    }
    let says = |answer| cells().any(|cell| truth(cell) == Some(answer));
    table.cells(column).all(|cell| truth(cell).is_some() || cell == "-1")
        && says(true)
        && says(false)
        && !["key", ""].contains(&&*word(table.heading(column)))
        && !table.counts_rows(column)
}

/// The flags that settle what a column means.
pub(super) fn which_reading(table: &Table, column: usize, finding: InputError) -> Objection {
    let (heading, skip) = (quoted(table.heading(column)), skip_flag(table.heading(column)));
    let read = format!("{}={heading}", Role::OneWay.flag());
    let advice = format!(
        "if yes or 1 is forward, no or 0 both ways and -1 backward, add {read}; \
         if each row leads forward whatever this says, add {skip}; otherwise recode it"
    );
    Objection::new(finding, advice)
}

fn hints_at_directions(heading: &str) -> bool {
    let word = word(heading);
    let parts = ["oneway", "twoway", "bidir", "direction", "richtung", "einbahn"];
    parts.iter().any(|part| word.contains(part))
        || word.starts_with("dir")
        || word.ends_with("dir")
        || word == "sens"
}

/// A point of the compass is no permission.
fn is_bearing(cell: &str) -> bool {
    let word = word(cell);
    let letters = [("north", "n"), ("south", "s"), ("east", "e"), ("west", "w"), ("bound", "b")]
        .iter()
        .fold(word, |word, (long, short)| word.replace(long, short));
    let point = letters.strip_suffix('b').unwrap_or(&letters);
    (1..=3).contains(&point.len()) && point.chars().all(|it| "nsew".contains(it))
}

fn in_words(cell: &str) -> Option<Ways> {
    match &*word(cell) {
        "forward" | "forwards" | "oneway" | "directed" | "indirection" | "ft" | "ab" | "f" => {
            Some(FORWARD)
        }
        "backward"
        | "backwards"
        | "reverse"
        | "reversed"
        | "inoppositedirection"
        | "tf"
        | "ba"
        | "t" => Some(BACKWARD),
        "both" | "bothways" | "bothdirections" | "twoway" | "bidirectional" | "undirected"
        | "b" => Some(BOTH),
        _ => None,
    }
}
