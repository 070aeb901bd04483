//! The master for a finite set: one tree for min z, with a row z ≥ cᵀx − min cᵀy for each scenario.

use super::branch_and_cut::{
    Formulation, Granularity, NeighbourhoodSearch, Objective, Region, Search,
};
use super::dominance::dominance_rows;
use crate::numerics::deadline::{Deadline, Expired};
use crate::numerics::incumbent::Incumbent;
use crate::numerics::scale::{typical, unit_near};
use crate::numerics::selection::{Selection, total};
use crate::numerics::tableau::LinearCosts;
use crate::numerics::tree_search::lock;
use crate::numerics::work::Work;
use crate::relaxation::{Evaluated, MASTER_GAP, Master, Proposal, Shares, Stop, Task, loss_under};

const LEAST_SLICE: Work = 1_500_000;

/// How many times the work of the neighbourhood search the tree gets.
const TREE_SHARE: usize = 5;

pub(crate) struct ScenarioMaster<'a> {
    task: &'a Task<'a>,
    scenarios: &'a [Vec<f64>],
    tree: Option<(Formulation<'a>, WorstScenario<'a>, Search)>,
    neighbourhoods: NeighbourhoodSearch,
    shares: Shares<2>,
    /// For programs whose nominal problems were too hard for the native tree.
    on_highs: Box<dyn Master + 'a>,
}

struct WorstScenario<'a> {
    scenarios: &'a [Vec<f64>],
    optima: Vec<Selection>,
    costs: LinearCosts,
    incumbent: Incumbent,
    granularity: Granularity,
}

impl<'a> ScenarioMaster<'a> {
    pub(crate) fn new(
        task: &'a Task<'a>,
        scenarios: &'a [Vec<f64>],
        on_highs: Box<dyn Master + 'a>,
    ) -> Self {
        Self {
            task,
            scenarios,
            tree: None,
            neighbourhoods: NeighbourhoodSearch::default(),
            shares: Shares::new(LEAST_SLICE),
            on_highs,
        }
    }

    /// All scenarios' optima are known, since a regret is.
    fn plant(&self, known: &[Evaluated]) -> (Formulation<'a>, WorstScenario<'a>, Search) {
        let (Task { choices, rivals, .. }, scenarios) = (self.task, self.scenarios);
        let best = &known[known.len() - 1];
        let optima = lock(rivals).clone();
        let vectors: Vec<&[f64]> = scenarios.iter().map(Vec::as_slice).collect();
        let orderings = dominance_rows(choices, &vectors);
        let mut formulation =
            Formulation::new(best.solution.len(), &choices.program.rows, &orderings);
        let unit = unit_near(typical(&scenarios[0]).max(best.regret / 64.0).min(best.regret));
        // z is the mean loss plus t. With z alone all reduced costs would start at 0, and stall.
        let mut slopes = self.task.costs.midpoint();
        let minima: Vec<f64> =
            scenarios.iter().zip(&optima).map(|(costs, y)| total(costs, y)).collect();
        let constant = -minima.iter().sum::<f64>() / minima.len() as f64;
        let size: f64 = (0..slopes.len()).map(|item| self.task.costs.magnitude(item)).sum();
        let rounding = 2.0 * f64::EPSILON * size * scenarios.len() as f64;
        let t = formulation.add_column(-rounding / unit, (2.0 * best.regret + rounding) / unit);
        for (costs, minimum) in scenarios.iter().zip(minima) {
            let deviations = costs.iter().zip(&slopes).map(|(cost, mean)| cost - mean);
            let terms = deviations.enumerate().chain([(t, -unit)]).collect();
            formulation.add_row(terms, [f64::NEG_INFINITY, minimum + constant], scenarios.len());
        }
        slopes.resize(t, 0.0);
        slopes.push(unit);
        let objective = WorstScenario {
            scenarios,
            optima,
            costs: LinearCosts { constant, slopes, unit },
            incumbent: choices.shortlist(&best.solution, known),
            granularity: Granularity::of(scenarios.iter().flatten()),
        };
        let search = Search::new(Region::new(&formulation, &objective.costs));
        (formulation, objective, search)
    }
}

impl Master for ScenarioMaster<'_> {
    fn add_cut(&mut self, x: &[bool], y: &[bool]) {
        self.on_highs.add_cut(x, y);
    }

    fn solve(&mut self, known: &[Evaluated]) -> Result<Proposal, Stop> {
        let Task { nominal, threads, deadline, .. } = self.task;
        if known.is_empty() || !nominal.is_quick() {
            return self.on_highs.solve(known);
        }
        let tree = self.tree.take().unwrap_or_else(|| self.plant(known));
        let (formulation, objective, search) = self.tree.insert(tree);
        let objective @ WorstScenario { incumbent, granularity, .. } = &*objective;
        let gains = incumbent.gains();
        while !search.is_finished() && incumbent.gains() == gains && !deadline.must_pause() {
            let weights = [(false, TREE_SHARE), (true, search.guide().is_some().into())];
            self.shares.give(weights, |is_local, slice| {
                match search.guide().filter(|_| is_local) {
                    Some(guide) => {
                        let around = (&incumbent.solution()[..], guide);
                        self.neighbourhoods.step((formulation, objective), around, deadline, slice);
                    }
                    None => {
                        search.run(formulation, objective, (threads, deadline), |it| it >= slice)
                    }
                }
            });
        }
        let regret = incumbent.value();
        Ok(Proposal {
            solutions: incumbent.solutions(),
            lower_bound: granularity.lower_bound(search.bound(), regret, MASTER_GAP * regret),
        })
    }
}

impl Objective for WorstScenario<'_> {
    fn costs(&self) -> &LinearCosts {
        &self.costs
    }

    fn cutoff(&self) -> f64 {
        let regret = self.incumbent.value();
        self.granularity.cutoff(regret, MASTER_GAP * regret)
    }

    fn offer(&self, x: &[bool], _: &Deadline) -> Result<(), Expired> {
        let losses =
            self.scenarios.iter().zip(&self.optima).map(|(costs, y)| loss_under(costs, x, y));
        let regret = losses.fold(0.0, f64::max);
        if regret < self.cutoff() {
            self.incumbent.offer(x, regret);
        }
        Ok(())
    }
}
