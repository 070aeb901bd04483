//! The feasible set as the methods see it.

use crate::model::{BinaryProgram, Network, Problem, Row};
use crate::numerics::graph::Graph;

pub(crate) enum Feasible<'a> {
    Items,
    Paths(Graph),
    Program(&'a BinaryProgram),
}

impl<'a> Feasible<'a> {
    pub(crate) fn of(problem: &'a Problem) -> Self {
        match problem {
            Problem::Unconstrained { .. } => Self::Items,
            Problem::ShortestPath(Network { nodes, arcs, source, target }) => Self::Paths(
                Graph::new(*nodes, arcs, *source, *target).expect("an instance has a path"),
            ),
            Problem::BinaryProgram(program) if program.rows.iter().all(Row::always_holds) => {
                Self::Items
            }
            Problem::BinaryProgram(program) => Self::Program(program),
            Problem::TwoWayPath(_) | Problem::MixedPath { .. } => {
                unreachable!("streets get directions before any task")
            }
        }
    }
}
