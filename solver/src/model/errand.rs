//! Solves of single scenarios that other machines do. No part of the crate's interface.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use super::answer::Status;
use super::scenario_models::ScenarioModels;

/// Has errands run, such as on a cluster.
pub trait Crew: Debug + Send + Sync + RefUnwindSafe {
    /// Gives a finding for each errand, or for those that were done when `must_stop` said so.
    /// `plan` is that of all errands that are not in hindsight.
    fn run(
        &self,
        instance: &ScenarioModels,
        plan: &[f64],
        errands: &[Errand],
        must_stop: &dyn Fn() -> bool,
    ) -> Result<Vec<Option<Finding>>, String>;
}

/// To find the least cost of one scenario, in hindsight or under a plan.
///
/// It says nothing of what the cost is needed for, so its finding serves every later solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Errand {
    /// Its place in the instance.
    pub scenario: usize,
    /// Whether the decisions are free too.
    pub is_hindsight: bool,
    /// From 1. A finding that is too rough is followed by an errand with the next.
    pub effort: u32,
}

/// How an errand has ended. Costs are minimized, and leave out the constant.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    /// `Feasible` means that rounding has kept the bounds apart.
    pub status: Status,
    /// The cause of an error or of numerical trouble.
    pub message: Option<String>,
    /// No solution costs less.
    pub lower: f64,
    /// The cost of the best solution found.
    pub upper: f64,
    /// Its decisions.
    pub plan: Option<Vec<f64>>,
    /// What the rounding of its cost is relative to.
    pub magnitude: f64,
    /// What the costs leave out.
    pub constant: f64,
    /// In units of counted work.
    pub work: f64,
}

impl Finding {
    /// What a message calls the scenario.
    pub(crate) const SCENARIO: &str = "the scenario";
}

impl Errand {
    /// The last effort, which allows about two years.
    pub const MAX_EFFORT: u32 = 7;

    /// In units of counted work. An errand starts afresh, so each gets far more than the last.
    pub fn work_limit(effort: u32) -> f64 {
        4.0 * 16f64.powi(effort.clamp(1, Self::MAX_EFFORT) as i32 - 1)
    }
}
