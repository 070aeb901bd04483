//! Branch and bound with no outside solver.
//!
//! `docs/methods.md` explains the algorithms and why their bounds hold.

mod items;
mod paths;
mod programs;
mod record;
mod search;
mod simplex;

pub(crate) use programs::NominalSolver;
pub(crate) use search::Workers;

use crate::costs::{Costs, Ellipsoid};
use crate::feasible::Feasible;
use crate::limits::Stop;
use crate::relaxation::{Adversary, Master};
use crate::task::Task;

/// The unconstrained searches hold all of Q, which takes 800 MB at this size.
const MAX_DENSE_ITEMS: usize = 10_000;

/// Where a master's rivals come from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rivals {
    /// Only from the adversary, as in the paper.
    Given,
    /// Also from the master's own local search, so that few subproblems need a proof.
    Sought,
}

/// The master of type 2 cuts for an ellipsoid, if there is a native one for the task.
pub(crate) fn master<'a>(
    task: &'a Task<'a>,
    midpoint: &[bool],
    rivals: Rivals,
) -> Result<Option<Box<dyn Master + 'a>>, Stop> {
    let Costs::Ellipsoid(set) = &task.costs else {
        return Ok(None);
    };
    Ok(match &task.feasible {
        Feasible::Items if set.items() <= MAX_DENSE_ITEMS => {
            Some(Box::new(items::ItemMaster::new(task, set, midpoint, rivals)?))
        }
        Feasible::Paths(graph) => {
            Some(Box::new(paths::PathMaster::new(task, set, graph, midpoint, rivals)))
        }
        _ => None,
    })
}

/// The master for intervals, if there is a native one for the task.
pub(crate) fn interval_master<'a>(
    task: &'a Task<'a>,
    lower: &'a [f64],
    upper: &'a [f64],
) -> Option<Box<dyn Master + 'a>> {
    match &task.feasible {
        Feasible::Program(nominal) if nominal.is_native() => {
            Some(Box::new(programs::IntervalMaster::new(task, nominal.program, lower, upper)))
        }
        _ => None,
    }
}

/// The native subproblem solver, if there is one for the task.
pub(crate) fn adversary<'a>(
    task: &'a Task<'a>,
    set: &'a Ellipsoid<'a>,
) -> Option<Box<dyn Adversary + 'a>> {
    match &task.feasible {
        Feasible::Items if set.is_axis_parallel() => {
            Some(Box::new(items::AxisAdversary { task, set }))
        }
        Feasible::Items if set.items() <= MAX_DENSE_ITEMS => {
            Some(Box::new(items::ItemAdversary { task, set }))
        }
        Feasible::Paths(graph) => Some(Box::new(paths::PathAdversary::new(task, set, graph))),
        _ => None,
    }
}
