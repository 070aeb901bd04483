//! The adversary: bounds a plan's regret in each scenario, only as closely as the criterion needs.
//!
//! A scenario is *harmless* once its regret is proven to be below a level that the deciding ones
//! reach. Mostly any completion and the bound of a relaxation show that.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::hindsight;
use super::task::Task;
use super::verdict::{EXACT, Verdict};
use super::wave::Wave;
use crate::model::Crew;
use crate::numerics::deadline::Deadline;
use crate::numerics::tree_search::lock;
use crate::relaxation::{Goal, Stop};

/// Once a plan is beaten, the judge goes on until it has so many scenarios to show for it.
pub(super) const WITNESSES: usize = 3;

/// Of a regret's two ranges, a crew leaves alone one that is so many times narrower than the other.
const NEGLIGIBLE: f64 = 100.0;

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
        if let Some(crew) = &task.crew {
            let mut wave = Wave::new(task, Some(verdict));
            (0..task.scenarios()).for_each(|scenario| _ = wave.add_completion(scenario));
            return wave.send(&**crew, deadline).map(drop);
        }
        task.threads.try_each(order.len(), deadline, |rank, deadline| {
            if self.cutoff.is_some() && infeasible.load(Relaxed) >= WITNESSES {
                return Ok(());
            }
            let mut future = task.future(order[rank]);
            let cost = future.relax_whole(&verdict.plan, deadline)?;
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
        if let Some(crew) = &self.task.crew {
            return self.delegate(&**crew, pass, deadline);
        }
        let (Self { task, verdict, .. }, order) = (self, self.suspects());
        let state = Mutex::new(self.marks());
        let takes_worst = task.instance.criterion().tail_weight().is_none();
        task.threads.try_each(order.len(), deadline, |rank, deadline| {
            let (scenario, (level, yardstick)) = (order[rank], *lock(&state));
            if rank >= WITNESSES && self.cutoff.is_some_and(|cutoff| yardstick >= cutoff) {
                return Ok(());
            }
            let level = self.harmless_level(pass, scenario, level);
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

    /// The least regret that is known to count, and the criterion's value so far.
    fn marks(&self) -> (f64, f64) {
        let (criterion, weights) = (self.task.instance.criterion(), &self.task.weights);
        let regrets = self.verdict.regrets(self.task);
        let lowers: Vec<f64> =
            regrets.iter().map(|it| if it.is_infeasible() { 0.0 } else { it.lower }).collect();
        let least = criterion.shares(&lowers, weights).last().map_or(0.0, |it| lowers[it.0]);
        (least, criterion.value(&lowers, weights))
    }

    /// The regret up to which a pass leaves a scenario alone, if none below `least` counts.
    fn harmless_level(&self, pass: Pass, scenario: usize, least: f64) -> f64 {
        let is_weighed = self.task.instance.criterion().tail_weight().is_some();
        match pass.spares_harmless {
            true if is_weighed && self.task.weights[scenario] == 0.0 => f64::MAX,
            true => least,
            false => 0.0,
        }
    }

    /// The same pass in waves, each with more effort on all scenarios that are still open.
    fn delegate(&self, crew: &dyn Crew, pass: Pass, deadline: &Deadline) -> Result<(), Stop> {
        let Self { task, verdict, .. } = self;
        while !self.is_beaten() {
            let (mut wave, (least, yardstick)) = (Wave::new(task, Some(verdict)), self.marks());
            let mut excuse = Ok(());
            for scenario in 0..task.scenarios() {
                let (future, cost) = (task.future(scenario), verdict.cost(scenario));
                let (regret, best) = (future.regret(cost), future.best);
                let size = regret.upper.max(yardstick);
                let is_settled = match cost.is_infeasible() {
                    true => Goal { share: pass.share / 2.0, ..Goal::within(future.resolution()) }
                        .is_met(best),
                    false => size.is_finite() && future.is_within(regret, pass.share * size),
                };
                drop(future);
                if is_settled || regret.upper <= self.harmless_level(pass, scenario, least) {
                    continue;
                }
                excuse = excuse.and(self.ask_for_more(&mut wave, scenario));
            }
            if !wave.send(crew, deadline)? {
                return excuse;
            }
        }
        Ok(())
    }

    /// Of a regret's two ranges, one that is far narrower waits for the other. Fails if trouble has ended both.
    fn ask_for_more(&self, wave: &mut Wave, scenario: usize) -> Result<(), Stop> {
        let (cost, best) = (self.verdict.cost(scenario), self.task.future(scenario).best.width());
        let cost = if cost.is_infeasible() { 0.0 } else { cost.width() };
        let (cost_waits, best_waits) = (best > NEGLIGIBLE * cost, cost > NEGLIGIBLE * best);
        let is_asked = (!cost_waits && wave.add_completion(scenario))
            | (!best_waits && wave.add_hindsight(scenario));
        if is_asked
            || cost_waits && wave.add_completion(scenario)
            || best_waits && wave.add_hindsight(scenario)
        {
            return Ok(());
        }
        self.verdict.pursuit(scenario).excuse()?;
        self.task.future(scenario).pursuit.excuse()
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
