//! How much a caller needs to know of a minimum.

use crate::numerics::tolerance::STEP_ERROR;

/// Two proven bounds on a number. Both are infinite for a minimum over nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Range {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl Range {
    pub(crate) const UNKNOWN: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };
    pub(crate) const INFEASIBLE: Self = Self { lower: f64::INFINITY, upper: f64::INFINITY };

    pub(crate) fn at_most(upper: f64) -> Self {
        Self { upper, ..Self::UNKNOWN }
    }

    pub(crate) fn is_infeasible(self) -> bool {
        self.lower == f64::INFINITY
    }

    pub(crate) fn width(self) -> f64 {
        self.upper - self.lower
    }

    /// Learns more bounds. Where they cross or come within `rounding`, the solution's value counts.
    pub(crate) fn narrow(&mut self, other: Self, rounding: f64) {
        let (lower, upper) = (self.lower.max(other.lower), self.upper.min(other.upper));
        *self = Self { lower: if lower >= upper - rounding { upper } else { lower }, upper };
    }
}

/// A search may end once it has met any one of these, and has a lower bound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    /// To prove that no solution is below this.
    pub(crate) cutoff: f64,
    /// To find a solution that is no more than this.
    pub(crate) target: f64,
    /// To bring its bounds this close, or within this share of the upper one.
    pub(crate) gap: f64,
    pub(crate) share: f64,
}

impl Goal {
    /// Any solution.
    pub(crate) const SOLUTION: Self = Self::within(f64::INFINITY);
    /// Any lower bound.
    pub(crate) const BOUND: Self = Self { cutoff: f64::NEG_INFINITY, ..Self::SOLUTION };

    pub(crate) const fn within(gap: f64) -> Self {
        Self { cutoff: f64::INFINITY, target: f64::NEG_INFINITY, gap, share: 0.0 }
    }

    /// The same goal for a search that need not find a solution of this value again.
    pub(crate) fn knowing(self, upper: f64) -> Self {
        Self { cutoff: self.cutoff_below(upper), ..self }
    }

    /// The lower bound that is enough beside a solution of this value.
    pub(crate) fn cutoff_below(self, upper: f64) -> f64 {
        let gap = self.gap.max(self.share * upper.abs());
        if upper.is_finite() { self.cutoff.min(upper - gap) } else { self.cutoff }
    }

    pub(crate) fn is_met(self, Range { lower, upper }: Range) -> bool {
        let rounding = if lower.is_finite() { STEP_ERROR * lower.abs() } else { 0.0 };
        lower > f64::NEG_INFINITY
            && (lower + rounding >= self.cutoff_below(upper) || upper <= self.target)
    }

    /// For the objective (value − `offset`) / `unit`. The share stays as it is.
    pub(crate) fn rescaled(self, offset: f64, unit: f64) -> Self {
        let [cutoff, target] = [self.cutoff, self.target].map(|value| (value - offset) / unit);
        Self { cutoff, target, gap: self.gap / unit, ..self }
    }
}
