//! The master with type 2 cuts: min uᵀx + t, subject to t ≥ −c(x)ᵀy for each rival y.

use std::sync::Arc;

use super::oracle::{Rival, RivalOracle};
use crate::model::Row;
use crate::native::branch_and_cut::{Formulation, Optimum};
use crate::numerics::scale::{typical, unit_near};
use crate::numerics::selection::{chosen, total};
use crate::numerics::tableau::{Constraint, LinearCosts};
use crate::numerics::tolerance::SLACK;

/// How many cuts a fractional node below the root may take.
const ROUNDS: usize = 8;

/// A cut must cover this share of the way to the cutoff to be worth a round.
const LEAST_PROGRESS: f64 = 0.2;
const LEAST_ROOT_PROGRESS: f64 = 0.03;

pub(super) struct RivalCuts<'a> {
    pub(super) formulation: Formulation<'a>,
    pub(super) costs: LinearCosts,
    /// The column of t, in multiples of the costs' unit.
    t: usize,
}

impl<'a> RivalCuts<'a> {
    pub(super) fn new(oracle: &RivalOracle<'a>, orderings: &[Row]) -> Self {
        let RivalOracle { program, lower, upper, .. } = *oracle;
        let mut formulation = oracle.formulation(orderings);
        let widths: Vec<f64> =
            lower.iter().zip(upper).map(|(lower, upper)| upper - lower).collect();
        let unit = unit_near(typical(&widths));
        let reach: f64 = (0..program.items).map(|item| oracle.task.costs.magnitude(item)).sum();
        let t = formulation.add_column(-2.0 * reach / unit, 2.0 * reach / unit);
        let mut slopes = upper.to_vec();
        slopes.resize(t, 0.0);
        slopes.push(unit);
        Self { formulation, costs: LinearCosts { constant: 0.0, slopes, unit }, t }
    }

    pub(super) fn has_rounds_left(node: &Optimum) -> bool {
        node.depth == 0 || node.round < ROUNDS
    }

    /// The deepest cut of a known rival, if it is worth a round.
    pub(super) fn known_cut(
        &self,
        oracle: &RivalOracle,
        node: &Optimum,
        cutoff: f64,
    ) -> Option<Arc<Constraint>> {
        let is_wanted = node.is_whole || Self::has_rounds_left(node);
        let rival = is_wanted.then(|| oracle.known_rival(node.point.iter().copied()))??;
        self.if_deep(oracle, &rival, node, cutoff)
    }

    pub(super) fn if_deep(
        &self,
        oracle: &RivalOracle,
        rival: &Rival,
        node: &Optimum,
        cutoff: f64,
    ) -> Option<Arc<Constraint>> {
        let cut = rival.cut.get_or_init(|| Arc::new(self.cut(oracle, &rival.solution)));
        let violation = cut.violation(node.point);
        let share = if node.depth == 0 { LEAST_ROOT_PROGRESS } else { LEAST_PROGRESS };
        let enough = share * (cutoff - node.value).min(cutoff);
        (violation > SLACK && (node.is_whole || violation * cut.unit > enough))
            .then(|| Arc::clone(cut))
    }

    fn cut(&self, oracle: &RivalOracle, y: &[bool]) -> Constraint {
        let widths = chosen(y).map(|item| (item, oracle.upper[item] - oracle.lower[item]));
        let terms = widths.chain([(self.t, self.costs.unit)]).collect();
        self.formulation.cut(terms, [-total(oracle.lower, y), f64::INFINITY])
    }
}
