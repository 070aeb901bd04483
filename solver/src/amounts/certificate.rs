//! Bounds from multipliers of the rows.
//!
//! For any multipliers π, cᵀx = πᵀAx + (c − Aᵀπ)ᵀx, and each term has a least value between its bounds.

use crate::model::LinearModel;
use crate::numerics::accurate_sum::accurate_sum;
use crate::numerics::scale::greatest;
use crate::numerics::tolerance::{AMPLE_ERROR, SLACK, STEP_ERROR, SUM_ERROR};
use crate::numerics::work::charge;

pub(crate) struct Lagrangian {
    /// No solution costs less.
    pub(crate) value: f64,
    /// How fast that rises with the side of each row, and the bound of each column, that it uses.
    /// A positive rate is that of the lower one.
    pub(crate) row_rates: Vec<f64>,
    pub(crate) column_rates: Vec<f64>,
}

/// The bound from a linear program's duals.
///
/// A reduced cost that is only rounding counts at the optimum's value. So does one within HiGHS's
/// tolerance toward an infinite bound. `unit` is the model's [`LinearModel::cost_unit`].
pub(crate) fn lagrangian(
    model: &LinearModel,
    duals: Vec<f64>,
    optimum: &[f64],
    unit: f64,
) -> Lagrangian {
    combine(model, model.costs(), duals, |column, rate, size| {
        let is_rounding = rate.abs() <= SUM_ERROR * size;
        let column_bounds = &model.columns[column];
        let bound = if rate > 0.0 { column_bounds.lower } else { column_bounds.upper };
        let is_tolerated =
            bound.is_infinite() && rate.abs() <= 2.0 * SLACK * unit + 10.0 * SUM_ERROR * size;
        (is_rounding || is_tolerated).then_some(optimum[column])
    })
}

/// A proof that the rows cannot hold, from a ray of either sign: a positive bound on the cost 0.
pub(crate) fn farkas(model: &LinearModel, ray: &[f64]) -> Option<Lagrangian> {
    let greatest = greatest(ray.iter().copied());
    let proof = |sign: f64| {
        let multipliers = ray.iter().map(|it| sign * it / greatest).collect();
        combine(model, vec![0.0; model.columns.len()], multipliers, |column, rate, size| {
            let column = &model.columns[column];
            let is_rounding = rate.abs() <= AMPLE_ERROR * size + SUM_ERROR;
            (is_rounding && !column.is_bounded()).then(|| column.nearest(0.0))
        })
    };
    [1.0, -1.0].into_iter().map(proof).find(|proof| proof.value > 0.0)
}

/// `resting` may give a column's value in place of its bound, from its reduced cost and what that is the sum of.
fn combine(
    model: &LinearModel,
    mut column_rates: Vec<f64>,
    mut row_rates: Vec<f64>,
    resting: impl Fn(usize, f64, f64) -> Option<f64>,
) -> Lagrangian {
    let mut sizes: Vec<f64> = column_rates.iter().map(|cost| cost.abs()).collect();
    let mut terms = Vec::new();
    for (row, rate) in model.rows.iter().zip(&mut row_rates) {
        let side = if *rate > 0.0 { row.lower } else { row.upper };
        if *rate == 0.0 || side.is_infinite() {
            *rate = 0.0;
            continue;
        }
        terms.push(*rate * side);
        for &(column, coefficient) in &row.terms {
            column_rates[column] -= *rate * coefficient;
            sizes[column] += (*rate * coefficient).abs();
        }
    }
    for (index, (column, rate)) in model.columns.iter().zip(&mut column_rates).enumerate() {
        terms.push(match resting(index, *rate, sizes[index]) {
            Some(value) => std::mem::take(rate) * value,
            None if *rate == 0.0 => 0.0,
            None => *rate * if *rate > 0.0 { column.lower } else { column.upper },
        });
    }
    charge(10 * terms.len() + 2 * model.entries());
    let rounding = STEP_ERROR * terms.iter().map(|term| term.abs()).sum::<f64>();
    let value = accurate_sum(terms) - rounding;
    Lagrangian {
        value: if value.is_nan() { f64::NEG_INFINITY } else { value },
        row_rates,
        column_rates,
    }
}
