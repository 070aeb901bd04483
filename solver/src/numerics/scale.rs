//! Units in which numbers have a moderate size.

use crate::numerics::tolerance::COMPOUND_ERROR;

/// The median of the nonzero magnitudes.
pub(crate) fn typical(values: &[f64]) -> f64 {
    let mut magnitudes: Vec<f64> =
        values.iter().map(|value| value.abs()).filter(|&value| value > 0.0).collect();
    magnitudes.sort_unstable_by(f64::total_cmp);
    magnitudes.get(magnitudes.len().saturating_sub(1) / 2).copied().unwrap_or(0.0)
}

/// The greatest magnitude, or 0.
pub(crate) fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |greatest, value| value.abs().max(greatest))
}

/// A power of two near `magnitude`, so that dividing by it rounds nothing.
pub(crate) fn unit_near(magnitude: f64) -> f64 {
    if magnitude > 0.0 { magnitude.log2().round().exp2() } else { 1.0 }
}

/// The size of the costs that can decide between good solutions. Huge penalties do not move it,
/// even if most items have one.
pub(crate) fn deciding_scale(costs: &[f64]) -> f64 {
    let magnitudes = || costs.iter().map(|cost| cost.abs()).filter(|&cost| cost > 0.0);
    let Some(least) = magnitudes().reduce(f64::min) else { return 1.0 };
    typical(costs).min(1e3 * least).max(COMPOUND_ERROR * magnitudes().fold(0.0, f64::max))
}
