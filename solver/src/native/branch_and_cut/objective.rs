//! What a tree minimizes, and how much better a solution must be to count.

use std::sync::Arc;

use crate::numerics::deadline::{Deadline, Expired};
use crate::numerics::tableau::{Constraint, Domain, DualBound, LinearCosts};

/// A function of the solutions that is nowhere below the linear program's objective.
pub(crate) trait Objective: Sync {
    fn costs(&self) -> &LinearCosts;

    /// Only solutions below this are of interest. It never rises.
    fn cutoff(&self) -> f64;

    /// Takes note of a solution's items, which the tree may then discard.
    fn offer(&self, x: &[bool], deadline: &Deadline) -> Result<(), Expired>;

    /// Learns that a node with nothing to branch on is given up, though its bound is below the cutoff.
    /// That is no loss where the items are the whole solution.
    fn abandon(&self, _domain: &Domain, _bound: f64) {}

    /// A row that holds for all solutions, and that this optimum of a node violates.
    fn separate(&self, _node: &Optimum, _deadline: &Deadline) -> Option<Arc<Constraint>> {
        None
    }

    /// Searches all of a node by other means, if that is quicker than branching. Says whether it did.
    fn exhaust(&self, _domain: &Domain, _bound: &DualBound) -> bool {
        false
    }
}

/// The optimum of a node's linear program.
pub(crate) struct Optimum<'a> {
    pub(crate) point: &'a [f64],
    pub(crate) value: f64,
    pub(crate) is_whole: bool,
    pub(crate) depth: usize,
    /// How many rows the objective has given this node.
    pub(crate) round: usize,
}

/// How far below the best value a search must look.
#[derive(Clone, Copy)]
pub(crate) struct Granularity {
    /// All values are multiples of this, unless it is 0.
    pub(crate) step: f64,
}

impl Granularity {
    /// For values that are sums and differences of these numbers.
    pub(crate) fn of<'a>(numbers: impl Iterator<Item = &'a f64> + Clone) -> Self {
        let total: f64 = numbers.clone().map(|number| number.abs()).sum();
        // A decimal is a multiple only up to its rounding, which must stay far below the step.
        let divides = |&scale: &f64| {
            let is_whole = |it: f64| (it - it.round()).abs() <= 4.0 * f64::EPSILON * it.abs();
            total * scale < 1e13 && numbers.clone().all(|number| is_whole(number * scale))
        };
        if total < 4e15 && numbers.clone().all(|number| number.fract() == 0.0) {
            return Self { step: 1.0 };
        }
        let scale = [1.0, 2.0, 10.0, 100.0, 1e3, 1e4].into_iter().find(divides);
        Self { step: scale.map_or(0.0, f64::recip) }
    }

    /// The cutoff for a search that may leave `gap` open below `best`.
    pub(crate) fn cutoff(self, best: f64, gap: f64) -> f64 {
        best - gap.max(0.99 * self.step)
    }

    /// A cutoff just above the first possible value from about this one on.
    pub(crate) fn round_up(self, cutoff: f64) -> f64 {
        if self.step == 0.0 {
            cutoff
        } else {
            ((cutoff / self.step - 0.02).ceil() + 0.01) * self.step
        }
    }

    /// The least possible value from this bound on.
    pub(crate) fn at_least(self, bound: f64) -> f64 {
        if self.step == 0.0 { bound } else { (bound / self.step - 0.001).ceil() * self.step }
    }

    /// The least bound from which [`Self::at_least`] reaches this cutoff.
    pub(crate) fn enough_for(self, cutoff: f64) -> f64 {
        if self.step == 0.0 { cutoff } else { ((cutoff / self.step).ceil() - 0.99) * self.step }
    }

    /// The least value left, if only nodes with this bound are open above that cutoff.
    pub(crate) fn lower_bound(self, open: f64, best: f64, gap: f64) -> f64 {
        let rounded = self.at_least(open.min(self.cutoff(best, gap)));
        if rounded > best - 0.5 * self.step { best } else { rounded }
    }
}
