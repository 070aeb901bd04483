//! Checking a reported worst case, with none of the code that searched for it.

use super::error::{InvalidInput, check_vector};
use super::factor::Factor;
use super::instance::Instance;
use super::uncertainty::Uncertainty;
use crate::model::WorstCase;
use crate::numerics::selection::select;

const TOLERANCE: f64 = 1e-9;

impl Instance {
    /// Checks that these items are a feasible solution. It may break the rules.
    pub fn check_solution(&self, solution: &[usize]) -> Result<(), InvalidInput> {
        self.check_solution_by_names(solution, &[])
    }

    /// As [`Self::check_solution`], and calls a violated row by its name unless that is empty.
    pub fn check_solution_by_names(
        &self,
        solution: &[usize],
        row_names: &[String],
    ) -> Result<(), InvalidInput> {
        self.problem().selection("solution", solution, row_names).map(drop)
    }

    /// The places of the rules that these items do not keep.
    pub fn broken_rules(&self, solution: &[usize]) -> Vec<usize> {
        let x = select(self.items(), solution.iter().copied().filter(|&it| it < self.items()));
        (0..self.rules().len()).filter(|&at| !self.rules()[at].holds_for(&x)).collect()
    }

    /// Checks that both solutions are feasible, and that `worst_case.costs` are costs of the
    /// uncertainty set under which `solution` loses the most to `worst_case.solution`: `regret`.
    ///
    /// This proves that the regret of `solution` is at least `regret`. Only [`crate::evaluate`]
    /// can prove that it is no more.
    pub fn check_witness(
        &self,
        solution: &[usize],
        regret: f64,
        worst_case: &WorstCase,
    ) -> Result<(), InvalidInput> {
        let x = self.problem().selection("solution", solution, &[])?;
        let y = self.problem().selection("worst_case.solution", &worst_case.solution, &[])?;
        let costs = &worst_case.costs;
        if costs.len() != self.items() {
            return check_vector("worst_case.costs", costs, self.items());
        }
        let sign = self.problem().cost_sign();
        let difference: Vec<(usize, f64)> = (0..self.items())
            .filter(|&item| x[item] != y[item])
            .map(|item| (item, if x[item] { sign } else { -sign }))
            .collect();
        if !self.uncertainty().contains(costs, &difference) {
            let reason = "are not the uncertainty set's worst case for these two solutions";
            return Err(InvalidInput::new("worst_case.costs", reason));
        }
        let terms = || difference.iter().map(|&(item, sign)| sign * costs[item]);
        let loss: f64 = terms().sum();
        if is_close(loss, regret, terms().map(f64::abs).sum()) {
            Ok(())
        } else {
            Err(InvalidInput::new("regret", format!("is {regret}, but its witness loses {loss}")))
        }
    }
}

impl Uncertainty {
    fn contains(&self, costs: &[f64], difference: &[(usize, f64)]) -> bool {
        match self {
            Self::Ellipsoid { center, factor } => is_support(center, factor, costs, difference),
            Self::AxisEllipsoid { center, semi_axes } => {
                is_support(center, &Factor::diagonal(semi_axes), costs, difference)
            }
            Self::Interval { lower, upper } => {
                (0..costs.len()).all(|item| (lower[item]..=upper[item]).contains(&costs[item]))
            }
            Self::Finite { scenarios } => scenarios.iter().any(|scenario| scenario == costs),
        }
    }
}

/// Whether `costs` is the point of the ellipsoid that maximizes `difference · costs`.
///
/// That point is unique, so comparing with it spares us solving for ξ.
fn is_support(center: &[f64], factor: &Factor, costs: &[f64], difference: &[(usize, f64)]) -> bool {
    let direction = factor.transposed_times(difference.iter().copied());
    let norm = direction.iter().map(|value| value * value).sum::<f64>().sqrt();
    let shifts = factor.times(&direction);
    (0..costs.len()).all(|item| {
        let shift = if norm > 0.0 { shifts[item] / norm } else { 0.0 };
        is_close(costs[item], center[item] + shift, center[item].abs() + factor.row_norm(item))
    })
}

fn is_close(a: f64, b: f64, magnitude: f64) -> bool {
    (a - b).abs() <= TOLERANCE * magnitude
}
