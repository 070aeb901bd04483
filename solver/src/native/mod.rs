//! Branch and bound for ellipsoids, on the unconstrained and the shortest-path problem.
//!
//! `docs/methods.md` explains the algorithms and why their bounds hold.

mod record;
mod search;

pub(crate) use search::Workers;

use crate::costs::Ellipsoid;
use crate::limits::Stop;
use crate::relaxation::{Adversary, Master};
use crate::task::Task;

/// Where a master's rivals come from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rivals {
    /// Only from the adversary, as in the paper.
    Given,
    /// Also from the master's own local search, so that few subproblems need a proof.
    Sought,
}

pub(crate) fn master<'a>(
    task: &'a Task<'a>,
    midpoint: &[bool],
    rivals: Rivals,
) -> Result<Option<Box<dyn Master + 'a>>, Stop> {
    Ok(None)
}
pub(crate) fn adversary<'a>(
    task: &'a Task<'a>,
    set: &'a Ellipsoid<'a>,
) -> Option<Box<dyn Adversary + 'a>> {
    None
}
