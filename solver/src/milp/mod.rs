//! Everything that runs on HiGHS.

mod adversary;
mod binary_model;
mod complaints;
mod dual_substitution;
mod feasible_rows;
mod linearization;
mod master;
mod mip;
mod model_file;
mod tree;

pub(crate) use adversary::{Linearization, MilpAdversary};
pub(crate) use binary_model::nominal_optimum;
pub(crate) use dual_substitution::DualSubstitution;
pub(crate) use master::{CutType, MilpMaster};
pub use mip::highs_version;
pub use model_file::read_model;

use good_lp::{Expression, Variable};

use crate::linalg::typical;

/// Σ weight · variable, without the zero terms.
fn weighted_sum(variables: &[Variable], weights: impl IntoIterator<Item = f64>) -> Expression {
    let terms = variables.iter().zip(weights).filter(|&(_, weight)| weight != 0.0);
    terms.map(|(&variable, weight)| weight * variable).sum()
}

/// A power of two near `magnitude`, so that dividing by it rounds nothing.
fn unit_near(magnitude: f64) -> f64 {
    if magnitude > 0.0 { magnitude.log2().round().exp2() } else { 1.0 }
}

/// The size of the costs that can decide between good solutions. Huge penalties do not move it,
/// even if most items have one.
pub(crate) fn deciding_scale(costs: &[f64]) -> f64 {
    let magnitudes = || costs.iter().map(|cost| cost.abs()).filter(|&cost| cost > 0.0);
    let Some(least) = magnitudes().reduce(f64::min) else { return 1.0 };
    typical(costs).min(1e3 * least).max(1e-12 * magnitudes().fold(0.0, f64::max))
}
