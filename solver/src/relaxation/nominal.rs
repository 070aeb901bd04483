//! The nominal problem: min cᵀx over the feasible set, for one vector of costs.

use super::stop::Stop;
use crate::numerics::deadline::Deadline;
use crate::numerics::scale::deciding_scale;
use crate::numerics::selection::Selection;
use crate::numerics::tolerance::{NOMINAL_ERROR, TOTAL_ERROR};

pub(crate) trait Nominal: Sync {
    /// At the deadline, returns the solution and the bound that it has.
    fn minimize(&self, costs: &[f64], deadline: &Deadline) -> Result<Minimum, Stop>;

    /// As [`Self::minimize`], but may give up on the proof once it has a solution.
    fn attempt(&self, costs: &[f64], deadline: &Deadline) -> Result<Minimum, Stop> {
        self.minimize(costs, deadline)
    }

    /// Either of the two.
    fn search(
        &self,
        costs: &[f64],
        needs_proof: bool,
        deadline: &Deadline,
    ) -> Result<Minimum, Stop> {
        if needs_proof { self.minimize(costs, deadline) } else { self.attempt(costs, deadline) }
    }

    /// A solution of low cost, for heuristics, which need not wait for a proof.
    fn cheap(&self, costs: &[f64], deadline: &Deadline) -> Option<Selection>;

    /// How much cheaper than its optimum a solution may be, beyond the rounding of their costs.
    fn resolution(&self, _costs: &[f64]) -> f64 {
        0.0
    }

    /// Whether solves have been quick enough so far to be made by the thousand.
    fn is_quick(&self) -> bool;

    /// A solution of least cost.
    fn optimum(&self, costs: &[f64], deadline: &Deadline) -> Result<Selection, Stop> {
        self.minimize(costs, deadline)?.into_optimum()
    }
}

/// How much cheaper than a proven optimum another solution may still be.
pub(crate) fn nominal_tolerance(costs: &[f64]) -> f64 {
    NOMINAL_ERROR * deciding_scale(costs)
        + TOTAL_ERROR * costs.iter().map(|cost| cost.abs()).sum::<f64>()
}

/// What a minimization over the feasible set has found.
pub(crate) struct Minimum {
    /// Solutions met on the way, with their exact values, the best first.
    pub(crate) solutions: Vec<(Selection, f64)>,
    pub(crate) lower_bound: f64,
    pub(crate) is_proven: bool,
}

impl Minimum {
    pub(crate) fn proven(solution: Selection, value: f64) -> Self {
        Self { solutions: vec![(solution, value)], lower_bound: value, is_proven: true }
    }

    pub(crate) fn into_best(self) -> Option<Selection> {
        self.solutions.into_iter().next().map(|(x, _)| x)
    }

    /// The best that was found.
    pub(crate) fn into_solution(self) -> Result<Selection, Stop> {
        let otherwise = if self.is_proven { Stop::Infeasible } else { Stop::Unfinished };
        self.into_best().ok_or(otherwise)
    }

    pub(crate) fn into_optimum(self) -> Result<Selection, Stop> {
        if self.is_proven { self.into_solution() } else { Err(Stop::Unfinished) }
    }
}
