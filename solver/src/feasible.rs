//! The feasible set as the methods see it, and its nominal problem.

use crate::graph::Graph;
use crate::limits::{Deadline, Stop};
use crate::selection::Selection;
use crate::{BinaryProgram, Problem, milp};

pub(crate) enum Feasible<'a> {
    Items,
    Paths(Graph),
    Program(&'a BinaryProgram),
}

impl<'a> Feasible<'a> {
    pub(crate) fn of(problem: &'a Problem) -> Self {
        match problem {
            Problem::Unconstrained { .. } => Self::Items,
            Problem::ShortestPath(network) => Self::Paths(Graph::new(network)),
            Problem::BinaryProgram(program) => Self::Program(program),
        }
    }

    /// A solution of least cost.
    pub(crate) fn optimum(&self, costs: &[f64], deadline: &Deadline) -> Result<Selection, Stop> {
        let direct = match self {
            Self::Items => Some(costs.iter().map(|&cost| cost < 0.0).collect()),
            Self::Paths(graph) => graph.shortest_path(costs),
            Self::Program(_) => None,
        };
        direct.map_or_else(|| milp::nominal_optimum(self, costs, deadline), Ok)
    }

    /// A solution of low cost, for heuristics, which need not wait for a proof on negative cycles.
    pub(crate) fn cheap(&self, costs: &[f64], deadline: &Deadline) -> Result<Selection, Stop> {
        match self {
            Self::Paths(graph) => Ok(graph.short_path(costs)),
            _ => self.optimum(costs, deadline),
        }
    }
}
