//! The adversary: bounds a plan's regret in each scenario, only as closely as the criterion needs.
//!
//! A scenario is *harmless* once its regret is proven to be below a level that the deciding ones
//! reach. Mostly any completion and the bound of a relaxation show that.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::hindsight;
use super::task::Task;
use super::verdict::{EXACT, Verdict};
use crate::numerics::deadline::Deadline;
use crate::numerics::tree_search::lock;
use crate::relaxation::{Goal, Range, Stop};

/// Once a plan is beaten, the judge goes on until it has so many scenarios to show for it.
pub(super) const WITNESSES: usize = 3;

pub(super) struct Judge<'a, 'b> {
    pub(super) task: &'a Task<'b>,
    pub(super) verdict: &'a Verdict,
    /// The plan is of no interest if its regret reaches this. `None` also keeps an infeasible one.
    pub(super) cutoff: Option<f64>,
}

/// How closely a pass bounds the regrets.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    /// Of the regret. With 1, any two bounds will do.
    pub(super) share: f64,
    pub(super) spares_harmless: bool,
}

impl Pass {
    pub(super) const ANY: Self = Self { share: 1.0, spares_harmless: true };
    pub(super) const ROUGH: Self = Self { share: 0.1, ..Self::ANY };
    pub(super) const EXACT: Self = Self { share: EXACT, ..Self::ANY };
    pub(super) const ALL_EXACT: Self = Self { spares_harmless: false, ..Self::EXACT };
}

impl Judge<'_, '_> {
    /// Bounds each cost from below, in this order of the scenarios.
    pub(super) fn relax(&self, order: &[usize], deadline: &Deadline) -> Result<(), Stop> {
        let (Self { task, verdict, .. }, infeasible) = (self, AtomicUsize::new(0));
        task.threads.try_each(order.len(), deadline, |rank, deadline| {
            if self.cutoff.is_some() && infeasible.load(Relaxed) >= WITNESSES {
                return Ok(());
            }
            let mut future = task.future(order[rank]);
            let cost = match future.is_whole(&verdict.plan) {
                true => future.relax(&verdict.plan, deadline)?,
                false => Range::INFEASIBLE,
            };
            future.unload();
            verdict.learn(order[rank], cost, 0.0);
            infeasible.fetch_add(verdict.cost(order[rank]).is_infeasible().into(), Relaxed);
            Ok(())
        })
    }

    pub(super) fn is_beaten(&self) -> bool {
        self.cutoff.is_some_and(|cutoff| self.verdict.regret(self.task).lower >= cutoff)
    }

    /// The scenarios by their likely regret, the greatest first.
    pub(super) fn suspects(&self) -> Vec<usize> {
        let likely = |at| {
            let regret = self.task.peek(at, |future| {
                let best = if future.best.lower.is_finite() {
                    future.best.lower
                } else {
                    future.best.upper
                };
                (self.verdict.cost(at).lower - best) / future.divisors()[1]
            });
            regret.filter(|regret| !regret.is_nan()).unwrap_or(f64::NEG_INFINITY)
        };
        let likely: Vec<f64> = (0..self.task.scenarios()).map(likely).collect();
        let mut order: Vec<usize> = (0..likely.len()).collect();
        order.sort_by(|&a, &b| likely[b].total_cmp(&likely[a]));
        order
    }

    pub(super) fn pass(&self, pass: Pass, deadline: &Deadline) -> Result<(), Stop> {
        let (Self { task, verdict, .. }, order) = (self, self.suspects());
        let (criterion, regrets) = (task.instance.criterion(), verdict.regrets(task));
        let lowers: Vec<f64> =
            regrets.iter().map(|it| if it.is_infeasible() { 0.0 } else { it.lower }).collect();
        let shares = criterion.shares(&lowers, &task.weights);
        let last_share = shares.last().map_or(0.0, |it| lowers[it.0]);
        // The least regret that is known to count, and the criterion's value so far.
        let state = Mutex::new((last_share, criterion.value(&lowers, &task.weights)));
        let takes_worst = criterion.tail_weight().is_none();
        task.threads.try_each(order.len(), deadline, |rank, deadline| {
            let (scenario, (level, yardstick)) = (order[rank], *lock(&state));
            if rank >= WITNESSES && self.cutoff.is_some_and(|cutoff| yardstick >= cutoff) {
                return Ok(());
            }
            let level = match pass.spares_harmless {
                true if !takes_worst && task.weights[scenario] == 0.0 => f64::MAX,
                true => level,
                false => 0.0,
            };
            let outcome = self.settle(scenario, pass.share, [level, yardstick], deadline);
            let mut future = task.future(scenario);
            future.unload();
            let regret = future.regret(verdict.cost(scenario)).lower;
            if takes_worst && regret.is_finite() || self.cutoff.is_some() && regret == f64::INFINITY
            {
                let state = &mut *lock(&state);
                *state = (state.0.max(regret), state.1.max(regret));
            }
            outcome
        })
    }

    /// Narrows one regret until it is below `level`, or known to a share of itself or of `yardstick`.
    fn settle(
        &self,
        scenario: usize,
        share: f64,
        [level, yardstick]: [f64; 2],
        deadline: &Deadline,
    ) -> Result<(), Stop> {
        let Self { task, verdict, .. } = self;
        let complete = |goal: Goal| {
            let (mut future, known) = (task.future(scenario), verdict.cost(scenario).upper);
            let cost =
                future.complete(&verdict.plan, (goal.knowing(known), task.solver()), deadline)?;
            verdict.learn(scenario, cost, future.resolution() / 2.0);
            Ok(deadline.check()?)
        };
        let refine = |goal| hindsight::refine(task, scenario, goal, deadline);
        let state = || (verdict.cost(scenario), task.future(scenario).best);
        if state().0.upper == f64::INFINITY && !state().0.is_infeasible() {
            complete(Goal::SOLUTION)?;
        }
        if state().0.is_infeasible() {
            return if self.cutoff.is_some() {
                Ok(())
            } else {
                refine(Goal { share: share / 2.0, ..Goal::within(0.0) })
            };
        }
        refine(Goal::BOUND)?;
        loop {
            let (cost, best) = state();
            let future = task.future(scenario);
            let (regret, divisor) = (future.regret(cost), future.divisors()[0]);
            let size = regret.upper.max(yardstick);
            if regret.upper <= level || future.is_within(regret, share * size) || !size.is_finite()
            {
                return Ok(());
            }
            let likely = regret.lower.max(yardstick).max(0.1 * size);
            let gap = Goal::within(future.cost_of_regret(0.4 * share * likely, size));
            drop(future);
            let cheaper = || complete(Goal { target: best.lower + level * divisor, ..gap });
            let dearer = || refine(Goal { cutoff: cost.upper - level * divisor, ..gap });
            let steps: [&dyn Fn() -> Result<(), Stop>; 2] =
                if cost.width() > best.width() { [&cheaper, &dearer] } else { [&dearer, &cheaper] };
            steps[0]()?;
            if state() == (cost, best) {
                steps[1]()?;
            }
            if state() == (cost, best) {
                return Ok(());
            }
        }
    }
}
