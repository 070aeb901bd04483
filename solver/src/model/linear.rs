//! A linear or mixed-integer model.

use super::error::{Checked, InvalidInput, check_at_most, check_number};
use super::problem::Sense;
use super::row::{ROW_TOLERANCE, Row, check_rows};
use super::size_limits::MAX_ITEMS;
use crate::numerics::accurate_sum::accurate_sum;
use crate::numerics::scale::{deciding_scale, greatest, unit_near};
use crate::numerics::tolerance::COMPOUND_ERROR;
use crate::numerics::work::charge;

/// From here on, a bound stands for infinity.
pub(crate) const INFINITE: f64 = 1e20;

/// A variable of a [`LinearModel`]. The default is continuous, costs nothing and is at least 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// Of one unit; a profit if the model maximizes.
    pub cost: f64,
    /// The least value, or `f64::NEG_INFINITY`.
    pub lower: f64,
    /// The greatest value, or `f64::INFINITY`.
    pub upper: f64,
    /// Whether only whole values are allowed.
    pub is_integer: bool,
}

/// A linear objective over continuous and integer variables that satisfy linear rows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinearModel {
    /// Whether the objective is a cost or a profit.
    pub sense: Sense,
    /// The objective's value when all variables are 0.
    pub constant: f64,
    /// The variables.
    pub columns: Vec<Column>,
    /// The constraints, which hold to 1e-6.
    pub rows: Vec<Row>,
}

impl Default for Column {
    fn default() -> Self {
        Self::new(0.0, [0.0, f64::INFINITY], false)
    }
}

impl Column {
    /// A variable between two bounds. One of magnitude 1e20 or more is infinite.
    pub fn new(cost: f64, bounds: [f64; 2], is_integer: bool) -> Self {
        let [lower, upper] = bounds.map(infinite_if_huge);
        Self { cost, lower, upper, is_integer }
    }

    pub(crate) fn is_fixed(&self) -> bool {
        self.lower == self.upper
    }

    pub(crate) fn is_bounded(&self) -> bool {
        self.lower.is_finite() && self.upper.is_finite()
    }

    pub(crate) fn admits(&self, value: f64) -> bool {
        let slack = ROW_TOLERANCE + COMPOUND_ERROR * value.abs();
        (self.lower - slack..=self.upper + slack).contains(&value)
    }

    /// Moves an integer's bounds in to whole numbers. One that misses such a number by rounding allows it.
    pub(crate) fn with_whole_bounds(self) -> Self {
        if !self.is_integer {
            return self;
        }
        let (lower, upper) = (self.lower - ROW_TOLERANCE, self.upper + ROW_TOLERANCE);
        // Adding zero turns −0 into 0.
        Self { lower: lower.ceil() + 0.0, upper: upper.floor(), ..self }
    }

    /// Allows only the values that the other does too.
    pub(crate) fn keep_within(&mut self, other: Self) {
        (self.lower, self.upper) = (self.lower.max(other.lower), self.upper.min(other.upper));
        self.is_integer |= other.is_integer;
    }

    /// The allowed value that is nearest to this one.
    pub(crate) fn nearest(&self, value: f64) -> f64 {
        let value = value.max(self.lower).min(self.upper);
        // Adding zero turns −0 into 0.
        (if self.is_integer { value.round() } else { value }) + 0.0
    }
}

impl LinearModel {
    /// A model whose constant is 0.
    pub fn new(sense: Sense, columns: Vec<Column>, rows: Vec<Row>) -> Self {
        Self { sense, constant: 0.0, columns, rows }
    }

    pub(crate) fn minimizing(columns: Vec<Column>, rows: Vec<Row>) -> Self {
        Self::new(Sense::Minimize, columns, rows)
    }

    pub(crate) fn has_integers(&self) -> bool {
        self.columns.iter().any(|column| column.is_integer)
    }

    pub(crate) fn entries(&self) -> usize {
        self.rows.iter().map(|row| row.terms.len()).sum()
    }

    pub(crate) fn costs(&self) -> Vec<f64> {
        self.columns.iter().map(|column| column.cost).collect()
    }

    /// A power of two to divide the costs by, so that a simplex method's tolerances suit them.
    pub(crate) fn cost_unit(&self) -> f64 {
        const GREATEST_COST: f64 = 1e7;
        let costs = self.costs();
        unit_near(deciding_scale(&costs).min((greatest(costs) / GREATEST_COST).max(1.0)))
    }

    /// Whether the values, which are whole where they must be, keep to the bounds and the rows.
    pub(crate) fn admits(&self, values: &[f64]) -> bool {
        charge(5 * (self.columns.len() + self.rows.len() + self.entries()));
        self.columns.iter().zip(values).all(|(column, &value)| column.admits(value))
            && self.rows.iter().all(|row| row.admits(values))
    }

    /// The nearest point within the bounds that is whole where it must be.
    pub(crate) fn nearest(&self, point: &[f64]) -> Vec<f64> {
        self.columns.iter().zip(point).map(|(column, &value)| column.nearest(value)).collect()
    }

    /// Without the constant.
    pub(crate) fn cost_of(&self, values: &[f64]) -> f64 {
        accurate_sum(self.columns.iter().zip(values).map(|(column, value)| column.cost * value))
    }

    /// What the rounding of [`Self::cost_of`] is relative to.
    pub(crate) fn magnitude_of(&self, values: &[f64]) -> f64 {
        self.columns.iter().zip(values).map(|(column, value)| (column.cost * value).abs()).sum()
    }

    pub(super) fn validate(&self, field: &str) -> Checked {
        check_at_most(field, self.columns.len(), MAX_ITEMS, "variables")?;
        check_number(format_args!("{field}.constant"), self.constant)?;
        for (index, column) in self.columns.iter().enumerate() {
            let field = format_args!("{field}.columns[{index}]");
            check_number(field, column.cost)?;
            check_bounds(field, [column.lower, column.upper])?;
        }
        check_rows(&format!("{field}.rows"), &self.rows, self.columns.len(), "variable")
    }
}

pub(crate) fn infinite_if_huge(bound: f64) -> f64 {
    if bound.abs() >= INFINITE { bound * f64::INFINITY } else { bound }
}

pub(super) fn check_bounds(field: impl std::fmt::Display, [lower, upper]: [f64; 2]) -> Checked {
    if lower <= upper && lower < INFINITE && upper > -INFINITE {
        return Ok(());
    }
    Err(InvalidInput::new(field, format!("no number lies from {lower} to {upper}")))
}
