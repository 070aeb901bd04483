//! Uncertainty sets fitted to observed cost vectors.

use nalgebra::DMatrix;

use super::error::{Checked, InvalidInput, check_radius};
use super::factor::Factor;
use super::uncertainty::{Uncertainty, check_table};
use crate::numerics::householder::triangularize;

impl Uncertainty {
    /// The ellipsoid { mean + radius · S^½ · ξ : ‖ξ‖ ≤ 1 } of at least two observations.
    ///
    /// S is the sample covariance, with divisor (observations − 1).
    pub fn ellipsoid_of(observations: &[Vec<f64>], radius: f64) -> Result<Self, InvalidInput> {
        let (center, mut deviations) = scaled_deviations(observations, radius)?;
        let (height, items) = deviations.shape();
        let is_tall = height > items;
        if is_tall {
            // D = QR gives RᵀR = DᵀD: the same ellipsoid with one column an item.
            triangularize(deviations.as_mut_slice(), height);
        }
        let mut factor = Factor::without_rows(height.min(items))?;
        for (item, column) in deviations.column_iter().enumerate() {
            let entries = if is_tall { item + 1 } else { height };
            factor.push_row(column.iter().copied().enumerate().take(entries))?;
        }
        Ok(Self::Ellipsoid { center, factor })
    }

    /// As [`Self::ellipsoid_of`], with only the diagonal of the covariance.
    pub fn axis_ellipsoid_of(observations: &[Vec<f64>], radius: f64) -> Result<Self, InvalidInput> {
        let (center, deviations) = scaled_deviations(observations, radius)?;
        let semi_axes = deviations.column_iter().map(|item| item.norm()).collect();
        Ok(Self::AxisEllipsoid { center, semi_axes })
    }

    /// Each item's range from its least to its greatest observed cost.
    pub fn interval_of(observations: &[Vec<f64>]) -> Result<Self, InvalidInput> {
        let table = table(observations)?;
        let (lower, upper) = table.column_iter().map(|item| (item.min(), item.max())).unzip();
        Ok(Self::Interval { lower, upper })
    }
}

fn table(observations: &[Vec<f64>]) -> Checked<DMatrix<f64>> {
    let items = observations.first().map_or(0, Vec::len);
    check_table("observations", observations, items)?;
    Ok(DMatrix::from_fn(observations.len(), items, |row, item| observations[row][item]))
}

/// The mean, and a matrix D with DᵀD = radius² · S.
fn scaled_deviations(observations: &[Vec<f64>], radius: f64) -> Checked<(Vec<f64>, DMatrix<f64>)> {
    check_radius(radius)?;
    if observations.len() < 2 {
        return Err(InvalidInput::new("observations", "a covariance needs at least two"));
    }
    let mut table = table(observations)?;
    let scale = radius / ((observations.len() - 1) as f64).sqrt();
    let mut center = Vec::with_capacity(table.ncols());
    for mut item in table.column_iter_mut() {
        // Measured from the first observation, a constant cost has exactly no deviation.
        let first = item[0];
        item.add_scalar_mut(-first);
        let shift = item.mean();
        item.apply(|value| *value = (*value - shift) * scale);
        center.push(first + shift);
    }
    Ok((center, table))
}
