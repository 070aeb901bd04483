//! Instances from users' tables, networks and models.
//!
//! Whatever cannot be read in only one way is refused, or read with a note that says how.

mod intervals;
mod items;
mod moments;
mod naming;
mod network;
mod numbering;
mod numbers_read;
mod observations;
mod reader;
mod request;
mod structure;
mod summary;
mod table;
mod vocabulary;

use regret_shared::InputError;
use regret_shared::instance_file::NamedInstance;
use regret_solver::Instance;

pub use self::reader::file_and_sheet;
use self::reader::{Reader, refusal};
pub use self::request::{Costs, FeasibleSet, Hints, Layout, Trip};
use self::structure::Structure;
pub use self::table::{DecimalMark, Role};

pub struct Imported {
    pub named: NamedInstance,
    /// What was skipped or assumed, each with its file.
    pub notes: Vec<String>,
    /// What was read as it stands, but looks like a mistake.
    pub warnings: Vec<String>,
    /// What was understood, as labelled lines.
    pub summary: Vec<(&'static str, String)>,
}

pub fn import(
    feasible: &FeasibleSet,
    costs: &Costs,
    hints: &Hints,
) -> Result<Imported, InputError> {
    let reader = &mut Reader::new(hints, feasible, costs);
    let structure = Structure::read(reader, feasible, costs)?;
    let items = structure.items();
    let read = match costs {
        Costs::Observations { table, set } => observations::read(reader, table, items, *set)?,
        Costs::Intervals(table) => intervals::read(reader, table, items)?,
        Costs::Moments { mean, covariance, radius, is_axis_parallel } => {
            moments::read(reader, [mean, covariance], items, *radius, *is_axis_parallel)?
        }
        Costs::Spread { percent } => intervals::around(&structure, *percent)?,
    };
    reader.check_hints_were_used()?;
    let (problem, node_names) = structure.into_problem(reader, &read)?;
    let summary = summary::lines(feasible, &problem, &node_names, &read);
    let instance = Instance::new(problem, read.uncertainty).map_err(|invalid| {
        match feasible.file().filter(|_| invalid.field.starts_with("problem")) {
            Some(file) => refusal(file.display(), invalid),
            None => refusal(&read.file, invalid),
        }
    })?;
    let named = NamedInstance { name: None, item_names: Some(read.names), node_names, instance };
    let (notes, warnings) = (reader.notes.split_off(0), reader.warnings.split_off(0));
    Ok(Imported { named, notes, warnings, summary })
}
