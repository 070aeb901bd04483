//! Reliability branching, after Achterberg, Koch and Martin.

use super::formulation::Formulation;
use super::region::Region;
use crate::numerics::selection::fraction;
use crate::numerics::tableau::{LinearCosts, Outcome};

/// A column is tried out, for a few pivots, until its pseudocosts have this many observations.
const RELIABLE: u32 = 2;
const MAX_TRIALS: usize = 8;
const TRIAL_PIVOTS: usize = 12;

/// A branch that gains nothing still lets the other one count.
const LEAST_GAIN: f64 = 1e-6;

/// The solutions in which a column is above, or below, a fractional value.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    column: usize,
    value: f64,
    is_up: bool,
}

pub(super) struct Branching<'a> {
    pub(super) formulation: &'a Formulation<'a>,
    pub(super) costs: &'a LinearCosts,
    pub(super) cutoff: f64,
}

impl Branch {
    pub(super) fn opposite(self) -> Self {
        Self { is_up: !self.is_up, ..self }
    }

    /// Returns false if no solution is left.
    pub(super) fn apply(self, formulation: &Formulation, region: &mut Region) -> bool {
        let Self { column, value, is_up } = self;
        if column < formulation.items {
            return region.fix(formulation, vec![(column, is_up)]);
        }
        let domain = &mut region.tableau.domain;
        if is_up {
            domain.lower[column] = value.ceil();
        } else {
            domain.upper[column] = value.floor();
        }
        true
    }
}

impl Branching<'_> {
    /// The branch to visit first, or nothing if all items and integers are fixed.
    pub(super) fn choose(&self, region: &Region) -> Option<Branch> {
        let Formulation { pseudocosts, count, items, integers, .. } = self.formulation;
        let mut candidates: Vec<_> = region.fractional(self.formulation).collect();
        if let Some(&count) = candidates.iter().find(|it| Some(it.0) == *count) {
            candidates = vec![count];
        }
        if candidates.len() > 1 {
            self.try_out(region, &candidates);
        }
        let scored = candidates.into_iter().map(|(column, value)| {
            let [down, up] = pseudocosts.gains(column, value);
            let is_up = if up == down { value - value.floor() > 0.5 } else { up < down };
            ((down + LEAST_GAIN) * (up + LEAST_GAIN), Branch { column, value, is_up })
        });
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1).or_else(|| {
            // The optimum is whole or in doubt, and yet the bound falls short.
            let (point, domain) = (region.tableau.point(), &region.tableau.domain);
            let free =
                (0..*items).chain(integers.iter().copied()).filter(|&it| !domain.is_fixed(it));
            let column = free.max_by(|&a, &b| point[a].total_cmp(&point[b]))?;
            let below =
                point[column].round().min(domain.upper[column] - 1.0).max(domain.lower[column]);
            Some(Branch { column, value: below + 0.5, is_up: point[column] < below + 0.5 })
        })
    }

    /// Learns from the objective before a branch and the bound after it.
    pub(super) fn record(&self, Branch { column, value, is_up }: Branch, before: f64, after: f64) {
        let gain = if after.is_finite() { after } else { self.cutoff } - before;
        let distance = if is_up { value.floor() + 1.0 - value } else { value - value.floor() };
        if gain.is_finite() {
            self.formulation.pseudocosts.record(
                column,
                is_up,
                gain / (self.costs.unit * distance.max(0.02)),
            );
        }
    }

    /// Strong branching on the most fractional of the unreliable candidates.
    fn try_out(&self, region: &Region, candidates: &[(usize, f64)]) {
        let is_unreliable =
            |it: &&(usize, f64)| self.formulation.pseudocosts.observations(it.0) < RELIABLE;
        let mut unreliable: Vec<_> = candidates.iter().filter(is_unreliable).collect();
        unreliable
            .sort_by(|a, b| (fraction(a.1) - 0.5).abs().total_cmp(&(fraction(b.1) - 0.5).abs()));
        for &(column, value) in unreliable.into_iter().take(MAX_TRIALS) {
            for branch in [false, true].map(|is_up| Branch { column, value, is_up }) {
                let mut trial = region.clone();
                let is_open = branch.apply(self.formulation, &mut trial)
                    && !matches!(
                        trial.pivot(self.costs, self.cutoff, TRIAL_PIVOTS),
                        Outcome::Infeasible(_)
                    );
                let after = if is_open { trial.tableau.objective() } else { f64::INFINITY };
                self.record(branch, region.tableau.objective(), after);
            }
        }
    }
}
