//! Instances from users' tables and models.
//!
//! Whatever cannot be read in only one way is refused, or read with a note that says how.

mod columns;
mod feasible;
mod intervals;
mod items;
mod numbers;
mod observations;
mod table;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use regret_solver::{Instance, InvalidInput, Problem};

use self::feasible::Structure;
pub use self::numbers::DecimalMark;
use crate::instance_file::NamedInstance;
use crate::{InputError, text};

/// Which sets of items may be chosen.
pub enum FeasibleSet {
    /// Any, of the items that the table of costs names.
    Unconstrained,
    Paths {
        arcs: PathBuf,
        source: String,
        target: String,
    },
    Model(PathBuf),
}

pub enum Costs {
    Observations { table: PathBuf, set: FittedSet },
    Intervals(PathBuf),
}

/// The uncertainty set to make of observations.
#[derive(Clone, Copy)]
pub enum FittedSet {
    Ellipsoid { radius: f64 },
    AxisEllipsoid { radius: f64 },
    Interval,
    Finite,
}

/// What the user has said of things that a file leaves open.
#[derive(Default)]
pub struct Hints {
    /// The name of the code page of any file that is not Unicode.
    pub encoding: Option<String>,
    pub decimal_mark: Option<DecimalMark>,
    /// The headings of columns of observations to leave out.
    pub skipped_columns: Vec<String>,
}

pub struct Imported {
    pub named: NamedInstance,
    /// What was skipped or assumed, each with its file.
    pub notes: Vec<String>,
}

pub fn import(
    feasible: &FeasibleSet,
    costs: &Costs,
    hints: &Hints,
) -> Result<Imported, InputError> {
    let mut reader = Reader { hints, notes: Vec::new() };
    let (structure, structure_file) = match feasible {
        FeasibleSet::Unconstrained => (None, costs.file()),
        FeasibleSet::Paths { arcs, source, target } => {
            (Some(feasible::paths(&mut reader, arcs, source, target)?), &**arcs)
        }
        FeasibleSet::Model(model) => (Some(feasible::model(&mut reader, model)?), &**model),
    };
    let items = structure.as_ref().map(|structure| &structure.items);
    let (names, uncertainty) = match costs {
        Costs::Observations { table, set } => observations::read(&mut reader, table, items, *set)?,
        Costs::Intervals(table) => intervals::read(&mut reader, table, items)?,
    };
    let (problem, node_names) = match structure {
        Some(Structure { problem, node_names, .. }) => (problem, node_names),
        None => (Problem::Unconstrained { items: names.len() }, Vec::new()),
    };
    let instance = Instance::new(problem, uncertainty).map_err(|invalid| {
        let in_structure = invalid.field.starts_with("problem");
        refusal(if in_structure { structure_file } else { costs.file() }, invalid)
    })?;
    let named = NamedInstance { name: None, item_names: Some(names), node_names, instance };
    Ok(Imported { named, notes: reader.notes })
}

impl Costs {
    fn file(&self) -> &Path {
        let (Self::Observations { table, .. } | Self::Intervals(table)) = self;
        table
    }
}

/// The solver's refusal, in terms of the user's flags and files.
fn refusal(file: &Path, InvalidInput { field, reason, .. }: InvalidInput) -> InputError {
    match field.as_str() {
        "radius" => InputError::new("", "--radius", reason),
        "problem.target" => InputError::new("", "--target", reason),
        "model" | "problem.arcs" | "problem.items" | "uncertainty" => {
            InputError::new(file.display(), "", reason)
        }
        _ => InputError::new(file.display(), field, reason),
    }
}

/// Reads files as the hints say, and keeps the notes.
struct Reader<'a> {
    hints: &'a Hints,
    notes: Vec<String>,
}

impl Reader<'_> {
    /// The text of a file, with `\n` for any line ending.
    fn text(&mut self, path: &Path) -> Result<String, InputError> {
        let (text, in_code_page) = text::read_or(path, self.code_page()?)?;
        if in_code_page && self.hints.encoding.is_none() {
            let note =
                "is not UTF-8 and was read as Windows-1252; if names look wrong, give --encoding";
            self.note(path.display(), note);
        }
        if !text.contains(['\r', '\u{1a}']) {
            return Ok(text);
        }
        // DOS programs end a file with Ctrl-Z.
        Ok(text.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n"))
    }

    fn code_page(&self) -> Result<&'static Encoding, InputError> {
        let Some(label) = &self.hints.encoding else {
            return Ok(WINDOWS_1252);
        };
        let known = Encoding::for_label_no_replacement(label.as_bytes());
        known.ok_or_else(|| {
            let examples = [UTF_8.name(), "windows-1250", "macintosh", "shift_jis"].join(", ");
            InputError::new("", "--encoding", format!("{label:?} is unknown; some are {examples}"))
        })
    }

    fn note(&mut self, file: impl Display, note: impl Display) {
        self.notes.push(text::printable(&format!("{file}: {note}")));
    }
}
