//! A first proposal for intervals, by dual substitution.
//!
//! The regret of x is uᵀx − min { c(x)ᵀy : y ∈ X }, with c(x) = l + (u − l)∘x. Replacing the
//! minimum by the dual of its linear relaxation gives one model whose value is at least the regret.
//! Its optimum is usually the true one, and always is for paths with no negative cycle.

use good_lp::{Expression, constraint, variable};

use super::binary_model::BinaryModel;
use super::feasible_rows::rows;
use super::mip::weighted_sum;
use crate::numerics::scale::unit_near;
use crate::numerics::work::{UNIT, Work};
use crate::relaxation::{Evaluated, Feasible, Master, Proposal, Stop, Task};

/// For a model that proves no bound.
const HEURISTIC_WORK: Work = 6 * UNIT;

/// Proposes the substituted model's solutions once, and then leaves the proof to another master.
pub(crate) struct DualSubstitution<'a> {
    task: &'a Task<'a>,
    lower: &'a [f64],
    upper: &'a [f64],
    prover: Box<dyn Master + 'a>,
    has_proposed: bool,
}

impl<'a> DualSubstitution<'a> {
    pub(crate) fn new(
        task: &'a Task<'a>,
        lower: &'a [f64],
        upper: &'a [f64],
        prover: Box<dyn Master + 'a>,
    ) -> Self {
        Self { task, lower, upper, prover, has_proposed: false }
    }

    /// The model, with its objective in multiples of `unit`.
    fn build(&self, known: &[Evaluated], unit: f64) -> Result<BinaryModel<'a>, Stop> {
        let Self { task, lower, upper, .. } = *self;
        let mut model = BinaryModel::of_choices(task, known)?;
        let mut objective = weighted_sum(&model.x, upper.iter().map(|cost| cost / unit));
        let mut prices = vec![Expression::default(); lower.len()];
        for row in rows(task.feasible, lower.len()) {
            let sides = if row.lower == row.upper {
                vec![(row.lower, variable())]
            } else {
                vec![(row.lower, variable().min(0.0)), (row.upper, variable().max(0.0))]
            };
            for (side, dual) in sides.into_iter().filter(|(side, _)| side.is_finite()) {
                let dual = model.mip.add_variable(dual)?;
                objective.add_mul(-side, dual);
                row.terms.iter().for_each(|&(item, weight)| prices[item].add_mul(weight, dual));
            }
        }
        for (item, price) in prices.into_iter().enumerate() {
            let bound_dual = model.mip.add_variable(variable().min(0.0))?;
            objective += bound_dual;
            let cost = (lower[item] + (upper[item] - lower[item]) * model.x[item]) / unit;
            model.mip.add(constraint!(price - bound_dual <= cost))?;
        }
        model.mip.minimize(&objective)?;
        Ok(model)
    }

    fn is_exact(&self) -> bool {
        matches!(self.task.feasible, Feasible::Paths(graph) if graph.shortest_path(self.lower).is_some())
    }

    fn propose(&self, known: &[Evaluated]) -> Result<Proposal, Stop> {
        let last = Evaluated::last(known)?;
        let is_exact = self.is_exact();
        let unit = unit_near(last.regret / 64.0);
        let mut model = self.build(known, unit)?;
        model.start_from(&last.solution);
        let budget = if is_exact { Work::MAX } else { HEURISTIC_WORK };
        let run = model.mip.solve(&self.task.deadline.after(budget))?;
        let mut solutions = Vec::new();
        for values in run.solutions.iter().rev() {
            let x = model.accept_values(values)?;
            solutions.extend(x.filter(|x| *x != last.solution && !solutions.contains(x)));
        }
        let is_bound = is_exact && run.lower_bound.is_finite();
        Ok(Proposal { solutions, lower_bound: if is_bound { run.lower_bound * unit } else { 0.0 } })
    }
}

impl Master for DualSubstitution<'_> {
    fn add_cut(&mut self, x: &[bool], y: &[bool]) {
        self.prover.add_cut(x, y);
    }

    fn solve(&mut self, known: &[Evaluated]) -> Result<Proposal, Stop> {
        // A ranking needs it for each place, where it proves as well.
        let is_due =
            !std::mem::replace(&mut self.has_proposed, true) || known.len() > 1 && self.is_exact();
        if !is_due {
            return self.prover.solve(known);
        }
        let first = self.propose(known)?;
        if !first.solutions.is_empty() || first.proves(Evaluated::last(known)?) {
            return Ok(first);
        }
        Ok(self.prover.solve(known)?.at_least(first.lower_bound))
    }
}
