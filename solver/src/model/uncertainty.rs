//! The uncertainty set U.

use super::error::{Checked, InvalidInput, check_at_most, check_vector};
use super::factor::Factor;
use super::size_limits::{MAX_ENTRIES, MAX_MAGNITUDE};

/// The cost vectors that may occur.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Uncertainty {
    /// { center + factor · ξ : ‖ξ‖ ≤ 1 }.
    Ellipsoid {
        /// ĉ.
        center: Vec<f64>,
        /// C.
        factor: Factor,
    },
    /// An ellipsoid whose factor is diagonal.
    AxisEllipsoid {
        /// ĉ.
        center: Vec<f64>,
        /// How far each cost can move when no other does.
        semi_axes: Vec<f64>,
    },
    /// Each cost lies in its own range.
    Interval {
        /// Each item's least cost.
        lower: Vec<f64>,
        /// Each item's greatest cost.
        upper: Vec<f64>,
    },
    /// One of a list of cost vectors.
    Finite {
        /// The cost vectors.
        scenarios: Vec<Vec<f64>>,
    },
}

impl Uncertainty {
    /// Whether the kind of set is symmetric about its midpoint.
    ///
    /// If so, the midpoint solution's regret is at most twice the least regret.
    pub fn is_symmetric(&self) -> bool {
        match self {
            Self::Ellipsoid { .. } | Self::AxisEllipsoid { .. } | Self::Interval { .. } => true,
            Self::Finite { .. } => false,
        }
    }

    /// The vectors that place the set. Adding one vector to them all moves it by as much.
    pub(crate) fn cost_vectors(&mut self) -> Vec<&mut Vec<f64>> {
        match self {
            Self::Ellipsoid { center, .. } | Self::AxisEllipsoid { center, .. } => vec![center],
            Self::Interval { lower, upper } => vec![lower, upper],
            Self::Finite { scenarios } => scenarios.iter_mut().collect(),
        }
    }

    pub(super) fn validate(&self, items: usize) -> Checked {
        match self {
            Self::Ellipsoid { center, factor } => {
                check_vector("uncertainty.center", center, items)?;
                if factor.rows() != items {
                    let reason = format!("has {} rows, but there are {items} items", factor.rows());
                    return Err(InvalidInput::new("uncertainty.factor", reason));
                }
                check_scale(center.iter().chain(factor.entries()))
            }
            Self::AxisEllipsoid { center, semi_axes } => {
                check_vector("uncertainty.center", center, items)?;
                check_vector("uncertainty.semi_axes", semi_axes, items)?;
                if let Some(item) = semi_axes.iter().position(|&axis| axis < 0.0) {
                    let field = format!("uncertainty.semi_axes[{item}]");
                    return Err(InvalidInput::new(field, "must not be negative"));
                }
                check_scale(center.iter().chain(semi_axes))
            }
            Self::Interval { lower, upper } => {
                check_vector("uncertainty.lower", lower, items)?;
                check_vector("uncertainty.upper", upper, items)?;
                if let Some(item) = (0..items).find(|&item| lower[item] > upper[item]) {
                    let reason = format!("{} is above the upper cost {}", lower[item], upper[item]);
                    return Err(InvalidInput::new(format!("uncertainty.lower[{item}]"), reason));
                }
                check_scale(lower.iter().chain(upper))
            }
            Self::Finite { scenarios } => {
                check_table("uncertainty.scenarios", scenarios, items)?;
                check_scale(scenarios.iter().flatten())
            }
        }
    }
}

/// Checks a non-empty list of cost vectors.
pub(super) fn check_table(field: &str, rows: &[Vec<f64>], items: usize) -> Checked {
    if rows.is_empty() {
        return Err(InvalidInput::new(field, "there must be at least one"));
    }
    check_at_most(field, rows.len().saturating_mul(items), MAX_ENTRIES, "numbers")?;
    let mut rows = rows.iter().enumerate();
    rows.try_for_each(|(index, row)| check_vector(format_args!("{field}[{index}]"), row, items))
}

/// Refuses units so small that products of costs could underflow.
fn check_scale<'a>(values: impl Iterator<Item = &'a f64>) -> Checked {
    let largest = values.fold(0.0, |largest, value| value.abs().max(largest));
    if largest > 0.0 && largest < MAX_MAGNITUDE.recip() {
        let reason = format!("the largest number is only {largest:e}; use smaller units");
        return Err(InvalidInput::new("uncertainty", reason));
    }
    Ok(())
}
