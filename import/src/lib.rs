//! Instances from users' tables, networks and models.
//!
//! Whatever could change the meaning is read or refused, and an item unlike the others is questioned.

mod decimal;
pub mod frames;
mod intervals;
mod items;
mod model;
mod moments;
mod naming;
mod network;
mod numbering;
mod numbers_read;
mod observations;
mod odd_items;
mod reader;
mod request;
mod role;
mod rounded_rows;
mod rules;
mod scenarios;
mod solutions;
mod structure;
#[warn(clippy::wildcard_enum_match_arm)]
mod summary;
mod table;
mod vocabulary;

use std::collections::HashMap;

use regret_shared::InputError;
use regret_shared::fitted_set::FittedSet;
use regret_shared::instance_file::NamedInstance;
use regret_solver::Instance;

pub use self::decimal::DecimalMark;
use self::network::Streets;
use self::numbers_read::NumbersRead;
pub use self::reader::file_and_sheet;
use self::reader::{Reader, refusal};
pub use self::request::{Costs, FeasibleSet, Hints, Layout, Trip};
pub use self::role::Role;
pub use self::rules::Rules;
pub use self::scenarios::{Futures, ModelSource, Planning, TableSource, Weights, import_scenarios};
pub use self::solutions::read_solutions;
use self::structure::{NamedProblem, Structure};

pub struct Imported {
    pub named: NamedInstance,
    /// What was skipped or assumed, each with its file.
    pub notes: Vec<String>,
    /// What was read as it stands, but looks like a mistake.
    pub warnings: Vec<String>,
    /// What was understood, as labelled lines.
    pub summary: Vec<(&'static str, String)>,
}

impl From<NamedInstance> for Imported {
    fn from(named: NamedInstance) -> Self {
        Self { named, notes: Vec::new(), warnings: Vec::new(), summary: Vec::new() }
    }
}

pub fn import(
    feasible: &FeasibleSet,
    costs: &Costs,
    hints: &Hints,
) -> Result<Imported, InputError> {
    read(feasible, costs, hints, Streets::OneItem)
}

fn read(
    feasible: &FeasibleSet,
    costs: &Costs,
    hints: &Hints,
    streets: Streets,
) -> Result<Imported, InputError> {
    let mut reader = Reader::new(hints);
    reader.is_regret_table = matches!(
        (feasible, costs),
        (FeasibleSet::Choose(count), Costs::Observations { set: FittedSet::Finite, .. }) if *count == (1..=1)
    );
    let structure = Structure::read(&mut reader, feasible, costs, streets)?;
    let read = match read_costs(&mut reader, &structure, costs) {
        Err(_) if structure.may_need_splitting() => {
            return read(feasible, costs, hints, Streets::TwoItems);
        }
        outcome => outcome?,
    };
    reader.check_hints_were_used()?;
    let NamedProblem { problem, node_names, row_names } =
        structure.into_problem(&mut reader, &read)?;
    let summary = summary::lines(feasible, &problem, &node_names, &read);
    let instance = Instance::new(problem, read.uncertainty).map_err(|invalid| {
        match feasible.file().filter(|_| invalid.field.starts_with("problem")) {
            Some(file) => refusal(file.display(), invalid),
            None => refusal(&read.file, invalid),
        }
    })?;
    let mut doubts: HashMap<String, String> = reader.doubts.into_iter().collect();
    let doubts = read
        .names
        .iter()
        .enumerate()
        .filter_map(|(item, name)| Some((item, doubts.remove(name)?)))
        .collect();
    let (item_names, scenario_names) = (Some(read.names), read.scenario_names);
    let named = NamedInstance {
        item_names,
        node_names,
        row_names,
        scenario_names,
        doubts,
        ..instance.into()
    };
    Ok(Imported { named, notes: reader.notes, warnings: reader.warnings, summary })
}

fn read_costs(
    reader: &mut Reader<'_>,
    structure: &Structure,
    costs: &Costs,
) -> Result<NumbersRead, InputError> {
    let items = structure.items();
    let read = match costs {
        Costs::Observations { table, set } => observations::read(reader, table, items, *set)?,
        Costs::Intervals(table) => intervals::read(reader, table, items)?,
        Costs::Moments { mean, covariance, radius, is_axis_parallel } => {
            return moments::read(reader, [mean, covariance], items, *radius, *is_axis_parallel);
        }
        Costs::Spread { percent } => intervals::around(structure, *percent)?,
    };
    // A model or a network vouches for its items.
    if items.is_none() && !reader.hints.skips_checks {
        odd_items::question(reader, &read.file, &read.names, &read.ranges);
    }
    Ok(read)
}
