//! The master by dual substitution, which is exact on totally unimodular rows.
//!
//! The rival's problem is then its linear relaxation, so its dual may stand in for it:
//! min uᵀx − bᵀπ + Σ s_i, subject to (Aᵀπ)_i − s_i ≤ l_i + (u_i − l_i) x_i.

use super::oracle::RivalOracle;
use crate::model::Row;
use crate::native::branch_and_cut::Formulation;
use crate::numerics::scale::{typical, unit_near};
use crate::numerics::tableau::LinearCosts;

/// `rows` have weights of ±1, and the same solutions as the program's.
pub(super) fn substituted<'a>(
    oracle: &RivalOracle<'a>,
    rows: &[Row],
    orderings: &[Row],
) -> (Formulation<'a>, LinearCosts) {
    let RivalOracle { program, lower, upper, .. } = *oracle;
    let mut formulation = oracle.formulation(orderings);
    let mut magnitudes: Vec<f64> =
        (0..program.items).map(|i| oracle.task.costs.magnitude(i)).collect();
    let unit = unit_near(typical(&magnitudes));
    // The inverse of a basis has entries of 0 and ±1, so some optimal duals are sums of few costs.
    magnitudes.sort_unstable_by(|a, b| b.total_cmp(a));
    let reach = 1.001 * magnitudes.iter().take(rows.len() + 1).sum::<f64>() / unit;

    let mut slopes = upper.to_vec();
    slopes.resize(formulation.columns(), 0.0);
    let mut terms: Vec<_> = (0..program.items).map(|i| vec![(i, lower[i] - upper[i])]).collect();
    let mut is_capped = vec![false; program.items];
    for row in rows {
        let prices = match row.lower == row.upper {
            true => vec![(row.lower, -reach, reach)],
            false => vec![(row.lower, 0.0, reach), (row.upper, -reach, 0.0)],
        };
        for (side, least, most) in prices.into_iter().filter(|price| price.0.is_finite()) {
            let price = formulation.add_column(least, most);
            slopes.push(-side * unit);
            row.terms.iter().for_each(|&(item, weight)| terms[item].push((price, weight * unit)));
        }
        if row.upper <= 1.0 && row.terms.iter().all(|term| term.1 > 0.0) {
            row.terms.iter().for_each(|term| is_capped[term.0] = true);
        }
    }
    // s_i is the price of y_i ≤ 1, which needs none where a row implies it.
    for item in (0..program.items).filter(|&item| !is_capped[item]) {
        terms[item].push((formulation.add_column(0.0, reach), -unit));
        slopes.push(unit);
    }
    for (terms, &cost) in terms.into_iter().zip(lower) {
        formulation.add_row(terms, [f64::NEG_INFINITY, cost], program.items);
    }
    (formulation, LinearCosts { constant: 0.0, slopes, unit })
}
