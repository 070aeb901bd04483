//! The feasible set, which is read before the costs and built after them.

use std::ops::RangeInclusive;

use regret_shared::InputError;
use regret_solver::{BinaryProgram, ModelFile, Problem, Row, Sense};

use crate::items::Items;
use crate::model;
use crate::network::{self, Roads, Streets};
use crate::numbers_read::NumbersRead;
use crate::reader::Reader;
use crate::request::{Costs, FeasibleSet};

/// A problem, and the names of its nodes or rows.
pub(crate) struct NamedProblem {
    pub(crate) problem: Problem,
    pub(crate) node_names: Vec<String>,
    pub(crate) row_names: Vec<String>,
}

pub(crate) enum Structure {
    /// How many may be chosen, of the items that the costs name.
    Choice(Option<RangeInclusive<usize>>),
    Roads(Roads),
    Model(ModelFile, Items),
}

impl Structure {
    pub(crate) fn read(
        reader: &mut Reader<'_>,
        feasible: &FeasibleSet,
        costs: &Costs,
        streets: Streets,
    ) -> Result<Self, InputError> {
        match feasible {
            FeasibleSet::Unconstrained => Ok(Self::Choice(None)),
            FeasibleSet::Choose(count) => Ok(Self::Choice(Some(count.clone()))),
            FeasibleSet::Paths(_) if reader.hints.sense == Some(Sense::Maximize) => {
                let reason =
                    "a path always minimizes; for the most profitable one, negate the numbers";
                Err(InputError::new("", "--sense", reason))
            }
            FeasibleSet::Paths(trip) => {
                network::read(reader, trip, costs, streets).map(Self::Roads)
            }
            FeasibleSet::Model(path) => {
                let model = model::read(reader, path)?;
                model::items(&model, path).map(|items| Self::Model(model, items))
            }
        }
    }

    pub(crate) fn items(&self) -> Option<&Items> {
        match self {
            Self::Choice(_) => None,
            Self::Roads(Roads { items, .. }) | Self::Model(_, items) => Some(items),
        }
    }

    /// Each item's name and its cost in the file of the model or the network.
    pub(crate) fn own_costs(&self) -> Vec<(&String, f64)> {
        match self {
            Self::Choice(_) => Vec::new(),
            Self::Roads(roads) => {
                roads.items.names.iter().zip(roads.costs.iter().copied()).collect()
            }
            Self::Model(model, items) => {
                let variables = items.names.iter().zip(model.variables());
                let binaries = variables.filter(|(_, variable)| !variable.is_helper());
                binaries.map(|(name, variable)| (name, variable.objective())).collect()
            }
        }
    }

    /// Whether the costs have a two-way street twice, and so perhaps once for each direction.
    pub(crate) fn may_need_splitting(&self) -> bool {
        matches!(self, Self::Roads(roads) if roads.can_split && roads.items.has_repeat.get())
    }

    pub(crate) fn into_problem(
        self,
        reader: &mut Reader<'_>,
        read: &NumbersRead,
    ) -> Result<NamedProblem, InputError> {
        let (problem, node_names, row_names) = match self {
            Self::Roads(Roads { uneven: Some(fault), .. }) => return Err(fault),
            Self::Roads(roads) => (roads.problem, roads.node_names, Vec::new()),
            Self::Choice(count) => {
                (choice(count, read.names.len(), reader.hints.sense)?, Vec::new(), Vec::new())
            }
            Self::Model(model, items) => {
                let (program, row_names) = model::program(reader, model, &items.file, read);
                (Problem::BinaryProgram(program), Vec::new(), row_names)
            }
        };
        Ok(NamedProblem { problem, node_names, row_names })
    }
}

fn choice(
    count: Option<RangeInclusive<usize>>,
    items: usize,
    sense: Option<Sense>,
) -> Result<Problem, InputError> {
    let sense = sense.unwrap_or(Sense::Minimize);
    let rows = match count.map(RangeInclusive::into_inner) {
        None if sense == Sense::Minimize => return Ok(Problem::Unconstrained { items }),
        None => Vec::new(),
        Some((least, _)) if least > items => {
            let reason = format!("{least} cannot be chosen from {items} items");
            return Err(InputError::new("", "--choose", reason));
        }
        Some((least, most)) => {
            let terms = (0..items).map(|item| (item, 1.0)).collect();
            vec![Row { terms, lower: least as f64, upper: most.min(items) as f64 }]
        }
    };
    Ok(Problem::BinaryProgram(BinaryProgram { items, sense, rows }))
}
