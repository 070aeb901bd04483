//! Each solution in each scenario. Where the set is no list, the solutions' worst cases stand in.

use regret_shared::any_instance::nonzero;
use regret_solver::{Instance, ScenarioRegret};

use super::entries::Entry;
use super::terms::Terms;

pub(super) struct Matrix<'a> {
    pub(super) terms: &'a Terms<'a>,
    pub(super) entries: Vec<Entry<'a>>,
    pub(super) columns: Vec<Column>,
    /// For each entry, in each column.
    pub(super) outcomes: Vec<Vec<Outcome>>,
    /// Each entry's mean and worst cost, as far as they are known.
    pub(super) costs: Vec<[Outcome; 2]>,
}

pub(super) struct Column {
    pub(super) name: String,
    pub(super) weight: f64,
    /// The best value in hindsight, if that is exact.
    pub(super) best: Option<f64>,
}

/// Unless it is exact, the cost and the regret are no worse than this.
#[derive(Clone, Copy, Default)]
pub(super) struct Outcome {
    pub(super) cost: Option<f64>,
    pub(super) regret: Option<f64>,
    pub(super) is_exact: bool,
    pub(super) is_infeasible: bool,
}

impl<'a> Matrix<'a> {
    pub(super) fn new(terms: &'a Terms<'a>, entries: Vec<Entry<'a>>) -> Self {
        let mut matrix =
            Self { terms, entries, columns: Vec::new(), outcomes: Vec::new(), costs: Vec::new() };
        match terms.scenarios {
            Some(count) => matrix.fill_from_scenarios(count),
            None => matrix.fill_from_worst_cases(),
        }
        let costs =
            |(entry, outcomes): (&Entry, &Vec<Outcome>)| match terms.named.instance.of_items() {
                Some(instance) => own_costs(instance, entry),
                None => matrix.costs_over(outcomes),
            };
        matrix.costs = matrix.entries.iter().zip(&matrix.outcomes).map(costs).collect();
        matrix
    }

    /// The greatest exact regret in a cell.
    pub(super) fn greatest_regret(&self) -> f64 {
        self.outcomes
            .iter()
            .flatten()
            .filter(|it| it.is_exact)
            .filter_map(|it| it.regret)
            .fold(0.0, f64::max)
    }

    /// The columns by the first entry's regret, the greatest first.
    pub(super) fn by_regret(&self) -> Vec<usize> {
        let regret = |at: usize| match self.outcomes[0][at] {
            Outcome { is_infeasible: true, .. } => f64::INFINITY,
            Outcome { regret, .. } => regret.unwrap_or(0.0),
        };
        let mut order = Vec::from_iter(0..self.columns.len());
        order.sort_by(|&a, &b| regret(b).total_cmp(&regret(a)));
        order
    }

    fn fill_from_scenarios(&mut self, count: usize) {
        let named = self.terms.named;
        let column = |at: usize| {
            let rows = || self.entries.iter().filter_map(|it| it.answer.scenarios.get(at));
            let (weight, best) = (
                rows().next().map(|it| it.weight),
                rows().find(|it| it.is_exact).and_then(|it| it.best),
            );
            Column {
                name: named.scenario_name(at),
                weight: weight.unwrap_or(1.0 / count as f64),
                best,
            }
        };
        self.columns = (0..count).map(column).collect();
        let outcome = |entry: &Entry, at: usize| match (
            entry.answer.scenarios.get(at),
            named.instance.finite_set(),
        ) {
            (Some(&ScenarioRegret { cost, regret, is_exact, is_infeasible, .. }), _) => {
                Outcome { cost, regret, is_exact, is_infeasible }
            }
            (None, Some(scenarios)) => self.under(&scenarios[at], self.columns[at].best, entry),
            (None, None) => Outcome::default(),
        };
        self.outcomes =
            self.entries.iter().map(|it| (0..count).map(|at| outcome(it, at)).collect()).collect();
    }

    fn fill_from_worst_cases(&mut self) {
        let mut vectors: Vec<&[f64]> = Vec::new();
        for entry in &self.entries {
            let Some(worst) =
                entry.answer.worst_case.as_ref().filter(|it| !vectors.contains(&&it.costs[..]))
            else {
                continue;
            };
            let best =
                Some(worst.solution.iter().map(|&item| worst.costs[item]).sum::<f64>() + 0.0);
            self.columns.push(Column {
                name: format!("Worst case of {}", entry.name),
                weight: 0.0,
                best,
            });
            vectors.push(&worst.costs);
        }
        let row = |entry: &Entry| {
            let outcome = |(costs, column): (&&[f64], &Column)| {
                let is_own = entry.answer.worst_case.as_ref().is_some_and(|it| it.costs == **costs);
                let outcome = self.under(costs, column.best, entry);
                Outcome {
                    regret: if is_own { entry.answer.regret } else { outcome.regret },
                    ..outcome
                }
            };
            vectors.iter().zip(&self.columns).map(outcome).collect()
        };
        self.outcomes = self.entries.iter().map(row).collect();
    }

    /// Under one vector of costs.
    fn under(&self, costs: &[f64], best: Option<f64>, entry: &Entry) -> Outcome {
        const ROUNDING: f64 = 1e-12;
        let cost = total(costs, entry);
        let regret = best.map(|best| {
            Some(self.terms.sign * (cost - best)).filter(|&it| it > ROUNDING * best.abs())
        });
        Outcome {
            cost: Some(cost),
            regret: regret.map(Option::unwrap_or_default),
            is_exact: true,
            is_infeasible: false,
        }
    }

    /// The mean and the worst of a plan's costs.
    fn costs_over(&self, outcomes: &[Outcome]) -> [Outcome; 2] {
        let (sign, is_exact) = (self.terms.sign, outcomes.iter().all(|it| it.is_exact));
        let costs: Option<Vec<f64>> = outcomes.iter().map(|it| it.cost).collect();
        let mean = costs
            .as_ref()
            .map(|costs| costs.iter().zip(&self.columns).map(|(cost, it)| cost * it.weight).sum());
        let worst =
            costs.map(|costs| sign * costs.iter().map(|cost| sign * cost).fold(f64::MIN, f64::max));
        [mean, worst].map(|cost| Outcome { cost, is_exact, ..Outcome::default() })
    }
}

fn own_costs(instance: &Instance, entry: &Entry) -> [Outcome; 2] {
    let outcome = |costs: Vec<f64>| Outcome {
        cost: Some(total(&costs, entry)),
        is_exact: true,
        ..Outcome::default()
    };
    instance.usual_and_worst_costs(&nonzero(&entry.values)).map(outcome)
}

fn total(costs: &[f64], entry: &Entry) -> f64 {
    // Adding zero turns −0 into 0.
    costs.iter().zip(&entry.values).map(|(cost, value)| cost * value).sum::<f64>() + 0.0
}
