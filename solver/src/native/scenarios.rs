//! The master for a finite set: one tree for min z, with a row z ≥ cᵀx − min cᵀy for each scenario.
//!
//! It also serves free items under a set that is symmetric about each axis. A rival may then differ from
//! any x in the same items, and that loss is linear in x too.

use std::borrow::Cow;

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
use crate::relaxation::{
    Costs, Evaluated, Intervals, MASTER_GAP, Master, Proposal, Scenarios, Shares, Stop, Task,
    loss_under,
};

const LEAST_SLICE: Work = 1_500_000;

/// How many times the work of the neighbourhood search the tree gets.
const TREE_SHARE: usize = 5;

pub(crate) struct ScenarioMaster<'a> {
    task: &'a Task<'a>,
    /// Those that the cuts have given, if the set is not finite.
    learned: Vec<Plane<'a>>,
    tree: Option<(Formulation<'a>, WorstScenario<'a>, Search)>,
    neighbourhoods: NeighbourhoodSearch,
    shares: Shares<2>,
    /// For programs whose nominal problems were too hard for the native tree.
    on_highs: Box<dyn Master + 'a>,
}

/// A solution's regret is at least `constant` and what it costs more than `base`.
#[derive(Clone)]
struct Plane<'a> {
    costs: Cow<'a, [f64]>,
    base: Selection,
    constant: f64,
}

struct WorstScenario<'a> {
    planes: Vec<Plane<'a>>,
    costs: LinearCosts,
    incumbent: Incumbent,
    granularity: Granularity,
}

impl<'a> ScenarioMaster<'a> {
    pub(crate) fn new(task: &'a Task<'a>, on_highs: Box<dyn Master + 'a>) -> Self {
        Self {
            task,
            learned: Vec::new(),
            tree: None,
            neighbourhoods: NeighbourhoodSearch::default(),
            shares: Shares::new(LEAST_SLICE),
            on_highs,
        }
    }

    /// The planes, a bound below their mean, and what their values are multiples of.
    fn planes(&self) -> (Vec<Plane<'a>>, f64, Granularity) {
        let Costs::Finite(Scenarios(scenarios)) = &self.task.costs else {
            let least =
                |it: &Plane| it.constant - it.costs.iter().map(|cost| cost.abs()).sum::<f64>();
            let floor = self.learned.iter().map(least).fold(0.0, f64::min);
            return (self.learned.clone(), floor, Granularity { step: 0.0 });
        };
        // All scenarios' optima are known, since a regret is.
        let optima = lock(&self.task.rivals).clone();
        let plane =
            |(costs, base): (&'a Vec<f64>, _)| Plane { costs: costs.into(), base, constant: 0.0 };
        (
            scenarios.iter().zip(optima).map(plane).collect(),
            0.0,
            Granularity::of(scenarios.iter().flatten()),
        )
    }

    /// The one that a worst rival of x gives, for free items.
    fn plane_of(&self, x: &[bool], y: &[bool]) -> Option<Plane<'a>> {
        let items = 0..x.len();
        let (costs, constant) = match &self.task.costs {
            Costs::Finite(_) => return None,
            // Each item has a regret of its own, so one plane is exact.
            Costs::Interval(_) if !self.learned.is_empty() => return None,
            Costs::Interval(Intervals { lower, upper }) => {
                let own = |item: usize| [(-lower[item]).max(0.0), upper[item].max(0.0)];
                let regret = items.clone().map(|item| own(item)[usize::from(x[item])]).sum();
                (items.map(|item| own(item)[1] - own(item)[0]).collect(), regret)
            }
            Costs::Ellipsoid(set) => {
                let slope =
                    |item: usize| if x[item] == y[item] { 0.0 } else { 2.0 * set.center[item] };
                (items.map(slope).collect(), set.loss(x, y))
            }
        };
        Some(Plane { costs, base: x.to_vec(), constant })
    }

    fn plant(&self, known: &[Evaluated]) -> (Formulation<'a>, WorstScenario<'a>, Search) {
        let (choices, best) = (&self.task.choices, &known[known.len() - 1]);
        let (planes, floor, granularity) = self.planes();
        let vectors: Vec<&[f64]> = planes.iter().map(|plane| &*plane.costs).collect();
        let orderings = dominance_rows(choices, &vectors);
        let mut formulation =
            Formulation::new(best.solution.len(), &choices.program.rows, &orderings);
        let unit = unit_near(typical(vectors[0]).max(best.regret / 64.0).min(best.regret));
        // z is the mean loss plus t. With z alone all reduced costs would start at 0, and stall.
        let (items, count) = (0..best.solution.len(), planes.len() as f64);
        let mut slopes = Vec::from_iter(
            items.clone().map(|item| vectors.iter().map(|it| it[item]).sum::<f64>() / count),
        );
        let minima =
            Vec::from_iter(planes.iter().map(|it| total(&it.costs, &it.base) - it.constant));
        let constant = -minima.iter().sum::<f64>() / count;
        let size: f64 = items.map(|item| self.task.costs.magnitude(item)).sum();
        let rounding = 2.0 * f64::EPSILON * size * count;
        let t =
            formulation.add_column(-rounding / unit, (2.0 * best.regret - floor + rounding) / unit);
        for (costs, minimum) in vectors.iter().zip(minima) {
            let deviations = costs.iter().zip(&slopes).map(|(cost, mean)| cost - mean);
            let terms = deviations.enumerate().chain([(t, -unit)]).collect();
            formulation.add_row(terms, [f64::NEG_INFINITY, minimum + constant], planes.len());
        }
        slopes.resize(t, 0.0);
        slopes.push(unit);
        let objective = WorstScenario {
            planes,
            costs: LinearCosts { constant, slopes, unit },
            incumbent: choices.shortlist(&best.solution, known),
            granularity,
        };
        let search = Search::new(Region::new(&formulation, &objective.costs));
        (formulation, objective, search)
    }
}

impl Plane<'_> {
    fn height(&self, x: &[bool]) -> f64 {
        self.constant + loss_under(&self.costs, x, &self.base)
    }
}

impl Master for ScenarioMaster<'_> {
    fn add_cut(&mut self, x: &[bool], y: &[bool]) {
        self.on_highs.add_cut(x, y);
        let Some(plane) = self.plane_of(x, y) else { return };
        let enough = plane.constant * (1.0 - MASTER_GAP / 8.0);
        if !self.learned.iter().any(|it| it.height(x) >= enough) {
            self.learned.push(plane);
            (self.tree, self.neighbourhoods) = (None, NeighbourhoodSearch::default());
        }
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
        let regret = self.planes.iter().map(|plane| plane.height(x)).fold(0.0, f64::max);
        if regret < self.cutoff() {
            self.incumbent.offer(x, regret);
        }
        Ok(())
    }
}
