//! A model's variable, and what its declarations add up to.

use crate::model::Column;

/// A variable of a [`ModelFile`](super::ModelFile).
#[derive(Clone, Debug)]
pub struct Variable {
    name: String,
    /// Where the file first names it.
    pub(super) line: usize,
    pub(super) objective: f64,
    pub(super) is_integer: bool,
    pub(super) lower: Option<f64>,
    pub(super) upper: Option<f64>,
    /// Whether it is at most 1 unless a bound says otherwise.
    pub(super) is_binary: bool,
}

impl Variable {
    pub(super) fn new(name: &str, line: usize) -> Self {
        Self {
            name: name.into(),
            line,
            objective: 0.0,
            is_integer: false,
            lower: None,
            upper: None,
            is_binary: false,
        }
    }

    /// As the file spells it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its coefficient in the objective.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// Whether it is continuous, and fixed at 0 or 1.
    ///
    /// Writers add such variables to hold constants. Some also write a fixed binary this way.
    pub fn is_helper(&self) -> bool {
        !self.is_integer
    }

    /// As declared, and not rounded.
    pub(super) fn bounds(&self) -> (f64, f64) {
        let (lower, upper) = (self.lower.unwrap_or(0.0), self.upper.unwrap_or(f64::INFINITY));
        let lower = if self.is_binary && lower == f64::NEG_INFINITY { 0.0 } else { lower };
        let upper = if self.is_binary && upper == f64::INFINITY { 1.0 } else { upper };
        (lower, upper)
    }

    /// The least and the greatest value that it can take.
    pub(super) fn range(&self) -> (f64, f64) {
        let (lower, upper) = self.bounds();
        let column = Column::new(0.0, [lower, upper], self.is_integer).with_whole_bounds();
        (column.lower, column.upper)
    }

    pub(super) fn has_range_name(&self) -> bool {
        !self.is_integer && is_range_name(&self.name)
    }
}

/// Whether GLPK, CPLEX or Gurobi give this name to the slack with which they write a range row.
pub(super) fn is_range_name(name: &str) -> bool {
    name.starts_with("~r_") || name.starts_with("Rg")
}
