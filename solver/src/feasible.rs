//! The feasible set as the methods see it, and its nominal problem.

use crate::graph::Graph;
use crate::limits::{Deadline, Stop};
use crate::native::NominalSolver;
use crate::selection::Selection;
use crate::{Problem, milp};

pub(crate) enum Feasible<'a> {
    Items,
    Paths(Graph),
    Program(NominalSolver<'a>),
}

impl<'a> Feasible<'a> {
    pub(crate) fn of(problem: &'a Problem) -> Self {
        match problem {
            Problem::Unconstrained { .. } => Self::Items,
            Problem::ShortestPath(network) => Self::Paths(Graph::new(network)),
            Problem::BinaryProgram(program) => Self::Program(NominalSolver::new(program)),
        }
    }

    /// A solution of least cost.
    pub(crate) fn optimum(&self, costs: &[f64], deadline: &Deadline) -> Result<Selection, Stop> {
        match self {
            Self::Items => Ok(costs.iter().map(|&cost| cost < 0.0).collect()),
            Self::Paths(graph) => match graph.shortest_path(costs) {
                Some(path) => Ok(path),
                None => milp::nominal_optimum(self, costs, Some(graph.short_path(costs)), deadline),
            },
            Self::Program(nominal) => nominal.optimum(self, costs, deadline),
        }
    }

    /// A solution of low cost, for heuristics, which need not wait for a proof on negative cycles.
    pub(crate) fn cheap(&self, costs: &[f64], deadline: &Deadline) -> Result<Selection, Stop> {
        match self {
            Self::Paths(graph) => Ok(graph.short_path(costs)),
            _ => self.optimum(costs, deadline),
        }
    }
}
