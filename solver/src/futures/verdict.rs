//! What is proven of one plan, and the answer that it makes.

use std::sync::{Mutex, MutexGuard};

use super::future::Future;
use super::panel::weighed;
use super::pursuit::Pursuit;
use super::task::Task;
use crate::model::{AMOUNTS_GAP, Answer, ScenarioRegret, WorstCase};
use crate::numerics::tree_search::lock;
use crate::relaxation::Range;

/// A regret is exact once its bounds are within this share of it, or of the plan's.
pub(super) const EXACT: f64 = 0.1 * AMOUNTS_GAP;

pub(super) struct Verdict {
    pub(super) plan: Vec<f64>,
    /// In each scenario.
    costs: Vec<Mutex<Range>>,
    pursuits: Vec<Mutex<Pursuit>>,
}

impl Verdict {
    pub(super) fn new(plan: Vec<f64>, scenarios: usize) -> Self {
        let costs = (0..scenarios).map(|_| Range::UNKNOWN.into()).collect();
        Self { plan, costs, pursuits: (0..scenarios).map(|_| Mutex::default()).collect() }
    }

    pub(super) fn pursuit(&self, scenario: usize) -> MutexGuard<'_, Pursuit> {
        lock(&self.pursuits[scenario])
    }

    pub(super) fn cost(&self, scenario: usize) -> Range {
        *lock(&self.costs[scenario])
    }

    pub(super) fn learn(&self, scenario: usize, cost: Range, rounding: f64) {
        lock(&self.costs[scenario]).narrow(cost, rounding);
    }

    /// In each scenario.
    pub(super) fn regrets(&self, task: &Task) -> Vec<Range> {
        let unknown = Range { lower: 0.0, upper: f64::INFINITY };
        let regret = |at| task.peek(at, |future| future.regret(self.cost(at))).unwrap_or(unknown);
        (0..task.scenarios()).map(regret).collect()
    }

    /// Under the criterion.
    pub(super) fn regret(&self, task: &Task) -> Range {
        weighed(task.instance.criterion(), &self.regrets(task), &task.weights)
    }

    /// Whether the bounds on its regret agree.
    pub(super) fn is_exact(&self, task: &Task) -> bool {
        let regret = self.regret(task);
        regret.upper.is_finite() && regret.width() <= 3.0 * EXACT * regret.upper + resolution(task)
    }

    /// What the rounding of large costs may hide, unless the regret stands clear of that.
    /// For a regret of 0, the usual cost must.
    pub(super) fn blur(&self, task: &Task) -> Option<f64> {
        let regret = self.regret(task).upper;
        let blur = |future: &Future| {
            let (rounding, divisor) = (future.rounding(), future.divisors()[0]);
            let allowed = if regret == 0.0 {
                0.01 * future.usual_cost
            } else {
                AMOUNTS_GAP * regret * divisor
            };
            (rounding > allowed).then_some(2.0 * rounding / divisor)
        };
        (0..task.scenarios()).filter_map(|at| task.peek(at, blur).flatten()).reduce(f64::max)
    }

    /// The scenario of the greatest regret among those that count. A harmless one's upper bound may be as great.
    fn worst(&self, task: &Task) -> usize {
        let lowers: Vec<f64> = self.regrets(task).iter().map(|regret| regret.lower).collect();
        task.instance.criterion().shares(&lowers, &task.weights)[0].0
    }

    /// Puts the plan, the upper bound and the table of scenarios into an answer.
    pub(super) fn report(&self, task: &Task, answer: &mut Answer) {
        let regret = self.regret(task);
        answer.scenarios =
            (0..task.scenarios()).map(|at| self.row(task, at, regret.lower)).collect();
        (answer.solution, answer.values) = (Some(nonzero(&self.plan)), Some(self.plan.clone()));
        answer.upper_bound = regret.upper.is_finite().then_some(regret.upper);
        if let Some(blur) = self.blur(task) {
            answer.upper_bound = answer.upper_bound.map(|upper| upper + blur);
            answer.lower_bound = (answer.lower_bound - blur).max(0.0);
        } else if self.is_exact(task) {
            let worst = self.worst(task);
            let rival = task.future(worst).best_plan.clone().unwrap_or_else(|| self.plan.clone());
            let costs = task.instance.costs_of_decisions(worst);
            answer.worst_case = Some(WorstCase { solution: nonzero(&rival), costs });
            (answer.worst_values, answer.worst_scenario) = (Some(rival), Some(worst));
            answer.regret = answer.upper_bound;
        }
    }

    fn row(&self, task: &Task, scenario: usize, yardstick: f64) -> ScenarioRegret {
        let (cost, sign) = (self.cost(scenario), task.instance.common().sense.cost_sign());
        let mut row = ScenarioRegret {
            name: task.instance.scenarios()[scenario].name.clone(),
            weight: task.weights[scenario],
            cost: None,
            best: None,
            regret: None,
            is_exact: false,
            is_infeasible: cost.is_infeasible(),
        };
        task.peek(scenario, |future| {
            // Adding zero turns −0 into 0.
            let whole =
                |cost: f64| cost.is_finite().then_some(sign * (cost + future.constant) + 0.0);
            let regret = future.regret(cost);
            (row.cost, row.best) = (whole(cost.upper), whole(future.best.lower));
            row.regret = regret.upper.is_finite().then_some(regret.upper);
            let yardstick = if yardstick.is_finite() { yardstick } else { 0.0 };
            row.is_exact = match row.regret {
                Some(regret_at_most) => {
                    future.is_within(regret, EXACT * regret_at_most.max(yardstick))
                }
                None => {
                    row.is_infeasible
                        && future.best.width()
                            <= EXACT * future.best.lower.abs() + future.resolution()
                        && row.best.is_some()
                }
            };
        });
        row
    }
}

/// A regret that is no more than this cannot be told from 0.
pub(super) fn resolution(task: &Task) -> f64 {
    let own = |at| task.peek(at, |future| future.resolution() / future.divisors()[0]);
    (0..task.scenarios()).filter_map(own).fold(0.0, f64::max)
}

pub(super) fn nonzero(plan: &[f64]) -> Vec<usize> {
    (0..plan.len()).filter(|&item| plan[item] != 0.0).collect()
}
