//! Binary programs with few rows: their nominal problem, and the master for intervals.

mod master;
mod nominal;
mod plane_tree;

pub(super) use master::IntervalMaster;
pub(crate) use nominal::NominalSolver;

/// How much less than another a sum of these numbers must be to count as better.
///
/// Sums of whole or half numbers differ by at least that step.
fn margin<'a>(mut numbers: impl Iterator<Item = &'a f64> + Clone, otherwise: f64) -> f64 {
    let is_moderate = numbers.clone().map(|number| number.abs()).sum::<f64>() < 1e11;
    let step = if numbers.clone().all(|number| number.fract() == 0.0) { 1.0 } else { 0.5 };
    let has_step = is_moderate && numbers.all(|number| (number / step).fract() == 0.0);
    if has_step { otherwise.max(0.99 * step) } else { otherwise }
}
