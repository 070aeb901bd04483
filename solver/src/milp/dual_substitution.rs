//! The native master for intervals: dual substitution for solutions, type 2 cuts for the proof.
//!
//! The regret of x is uᵀx − min { c(x)ᵀy : y ∈ X }, with c(x) = l + (u − l)∘x. Replacing the
//! minimum by the dual of its linear relaxation gives one model whose value is at least the regret.
//! Its optimum is usually the true one, and always is for paths with no negative cycle.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use good_lp::{Expression, constraint, variable};

use super::binary_model::BinaryModel;
use super::feasible_rows::{differs_from, rows};
use super::master::{CutType, MilpMaster};
use super::{unit_near, weighted_sum};
use crate::Row;
use crate::feasible::Feasible;
use crate::limits::Stop;
use crate::relaxation::{Evaluated, MASTER_GAP, Master, Proposal};
use crate::selection::{Selection, total};
use crate::task::Task;

pub(crate) struct DualSubstitution<'a> {
    task: &'a Task<'a>,
    lower: &'a [f64],
    upper: &'a [f64],
    cuts: MilpMaster<'a>,
    evaluated: HashSet<Selection>,
    /// Goes once it has nothing more to offer.
    heuristic: Option<Heuristic<'a>>,
    has_started: bool,
    time_in_cuts: Duration,
}

struct Heuristic<'a> {
    model: BinaryModel<'a>,
    unit: f64,
    time: Duration,
}

impl<'a> DualSubstitution<'a> {
    pub(crate) fn new(task: &'a Task<'a>, lower: &'a [f64], upper: &'a [f64]) -> Self {
        Self {
            task,
            lower,
            upper,
            cuts: MilpMaster::new(task, CutType::Rival).eager(),
            evaluated: HashSet::new(),
            heuristic: None,
            has_started: false,
            time_in_cuts: Duration::ZERO,
        }
    }

    fn build(&self, regret: f64) -> Result<Heuristic<'a>, Stop> {
        let Self {
            task, lower, upper, ..
        } = *self;
        let unit = unit_near(regret / 64.0);
        let mut model = BinaryModel::new(&task.feasible, lower.len(), MASTER_GAP)?;
        let mut objective = weighted_sum(&model.x, upper.iter().map(|cost| cost / unit));
        let mut prices = vec![Expression::default(); lower.len()];
        for row in rows(&task.feasible, lower.len()) {
            let sides = if row.lower == row.upper {
                vec![(row.lower, variable())]
            } else {
                vec![
                    (row.lower, variable().min(0.0)),
                    (row.upper, variable().max(0.0)),
                ]
            };
            for (side, dual) in sides.into_iter().filter(|(side, _)| side.is_finite()) {
                let dual = model.mip.add_variable(dual)?;
                objective.add_mul(-side, dual);
                row.terms
                    .iter()
                    .for_each(|&(item, weight)| prices[item].add_mul(weight, dual));
            }
        }
        for (item, price) in prices.into_iter().enumerate() {
            let bound_dual = model.mip.add_variable(variable().min(0.0))?;
            objective += bound_dual;
            let cost = (lower[item] + (upper[item] - lower[item]) * model.x[item]) / unit;
            model.mip.add(constraint!(price - bound_dual <= cost))?;
        }
        model.mip.minimize(&objective)?;
        Ok(Heuristic {
            model,
            unit,
            time: Duration::ZERO,
        })
    }

    /// Whether the linear relaxation of every nominal problem has a path as its optimum.
    fn is_exact(&self) -> bool {
        matches!(&self.task.feasible, Feasible::Paths(graph) if graph.shortest_path(self.lower).is_some())
    }

    /// Solves the model, and then excludes its optimum, so that the next call finds another.
    fn substitute(&self, heuristic: &mut Heuristic, is_first: bool) -> Result<Proposal, Stop> {
        let is_exact = is_first && self.is_exact();
        let started = Instant::now();
        let deadline = self.task.deadline.share(if is_exact { 0.95 } else { 0.5 });
        let run = heuristic.model.mip.solve(&deadline)?;
        heuristic.time += started.elapsed();
        let mut solutions: Vec<Selection> = Vec::new();
        for values in run.solutions.iter().rev() {
            let Some(x) = heuristic.model.accept_values(values)? else {
                continue;
            };
            if solutions.contains(&x) {
                continue;
            }
            heuristic.model.add_row(&differs_from(&x, 0..x.len()))?;
            heuristic
                .model
                .add_row(&self.not_dominated_by(&x, heuristic.unit))?;
            solutions.push(x);
        }
        let is_bound = is_exact && run.lower_bound.is_finite();
        Ok(Proposal {
            solutions,
            lower_bound: if is_bound {
                run.lower_bound * heuristic.unit
            } else {
                0.0
            },
        })
    }

    /// A solution can have less regret than x only if it is cheaper in the worst case of x.
    fn not_dominated_by(&self, x: &[bool], unit: f64) -> Row {
        let costs = self.task.costs.worst_scenario(x, x);
        Row {
            terms: costs.iter().map(|cost| cost / unit).enumerate().collect(),
            lower: f64::NEG_INFINITY,
            upper: total(&costs, x) / unit - 1e-4,
        }
    }
}

impl Master for DualSubstitution<'_> {
    fn add_cut(&mut self, x: &[bool], y: &[bool]) {
        self.evaluated.insert(x.to_vec());
        self.cuts.add_cut(x, y);
    }

    fn solve(&mut self, best: Option<&Evaluated>) -> Result<Proposal, Stop> {
        let is_first = !std::mem::replace(&mut self.has_started, true);
        if is_first {
            self.heuristic = Some(self.build(best.map_or(0.0, |best| best.regret))?);
        }
        let mut lower_bound = 0.0;
        // After the first solve the heuristic gets a fifth of the time.
        while let Some(mut heuristic) = self.heuristic.take_if(|h| 4 * h.time <= self.time_in_cuts)
        {
            let mut proposal = self.substitute(&mut heuristic, is_first)?;
            if !proposal.solutions.is_empty() {
                self.heuristic = Some(heuristic);
            }
            proposal.solutions.retain(|x| !self.evaluated.contains(x));
            if !proposal.solutions.is_empty() || best.is_some_and(|best| proposal.proves(best)) {
                return Ok(proposal);
            }
            lower_bound = proposal.lower_bound.max(lower_bound);
        }
        let started = Instant::now();
        let proposal = self.cuts.solve(best)?;
        self.time_in_cuts += started.elapsed();
        Ok(Proposal {
            lower_bound: proposal.lower_bound.max(lower_bound),
            ..proposal
        })
    }
}
