//! What a search has found so far.

use crate::model::LinearModel;
use crate::relaxation::Range;

pub(crate) struct Found {
    pub(crate) range: Range,
    /// The solution of the upper bound.
    pub(crate) best: Option<Vec<f64>>,
}

impl Found {
    pub(crate) const NOTHING: Self = Self { range: Range::UNKNOWN, best: None };

    pub(crate) fn at_least(lower: f64) -> Self {
        Self { range: Range { lower, ..Range::UNKNOWN }, best: None }
    }

    pub(crate) fn raise_lower_bound(&mut self, bound: f64) {
        self.range.lower = self.range.lower.max(bound);
    }

    /// Keeps a solution if it is the best so far, and says whether it is.
    pub(crate) fn keep(&mut self, solution: &[f64], value: f64) -> bool {
        let is_better = value < self.range.upper;
        if is_better {
            (self.range.upper, self.best) = (value, Some(solution.to_vec()));
        }
        is_better
    }

    /// Takes note of the nearest whole point, and says whether that is a solution.
    pub(crate) fn offer(&mut self, model: &LinearModel, point: &[f64]) -> bool {
        let solution = model.nearest(point);
        let is_solution = model.admits(&solution);
        if is_solution {
            self.keep(&solution, model.cost_of(&solution));
        }
        is_solution
    }
}
