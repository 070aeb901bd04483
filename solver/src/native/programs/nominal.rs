//! The nominal problem of a binary program, which a regret needs for many cost vectors.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::cardinality::Cardinality;
use super::cheapest::proof_gap;
use super::nominal_tree::NominalTree;
use crate::highs::nominal_minimum;
use crate::model::BinaryProgram;
use crate::native::branch_and_cut::{Granularity, suits_tableau};
use crate::numerics::deadline::Deadline;
use crate::numerics::scale::deciding_scale;
use crate::numerics::selection::{Selection, total};
use crate::numerics::tree_search::lock;
use crate::numerics::work::{UNIT, Work, measure};
use crate::relaxation::{Feasible, Minimum, Nominal, Stop};

/// How many of the latest solutions are tried as a start.
const REMEMBERED: usize = 200;

/// The work after which a search is left to HiGHS. Where a native method is made for the rows, HiGHS
/// is unlikely to do better.
const PATIENCE: Work = 500_000_000;
const SPECIAL_PATIENCE: Work = 100_000_000_000;

/// The work of a search that can do without its proof, and of one that needs none.
const ATTEMPT_WORK: Work = 200_000_000;
const CHEAP_WORK: Work = 300_000;

/// Such searches may take this much, and one part in so many of a solve. Then known solutions must do.
const FREE_WORK: Work = UNIT / 5;
const HEURISTIC_PARTS: usize = 5;

pub(crate) struct ProgramNominal<'a> {
    program: &'a BinaryProgram,
    solutions: Mutex<VecDeque<Selection>>,
    /// Set once the native search has run out of work, as it then usually would again.
    needs_highs: AtomicBool,
    cardinality: Option<Cardinality>,
    /// Nothing if the program is too large for it.
    pub(crate) tree: Option<NominalTree<'a>>,
    work_in_heuristics: AtomicUsize,
}

impl<'a> ProgramNominal<'a> {
    pub(crate) fn new(program: &'a BinaryProgram) -> Self {
        let suits = suits_tableau(program.items, program.rows.len());
        let extremes = [false, true].map(|value| vec![value; program.items]);
        Self {
            program,
            cardinality: Cardinality::of(program),
            tree: suits.then(|| NominalTree::new(program)),
            work_in_heuristics: 0.into(),
            solutions: Mutex::new(extremes.into_iter().filter(|x| program.admits(x)).collect()),
            needs_highs: (!suits).into(),
        }
    }

    fn best_known(&self, costs: &[f64]) -> Option<Selection> {
        let by_cost = |a: &&Selection, b: &&Selection| total(costs, a).total_cmp(&total(costs, b));
        lock(&self.solutions).iter().min_by(by_cost).cloned()
    }

    fn remembered(&self, minimum: Minimum) -> Minimum {
        let mut solutions = lock(&self.solutions);
        if let Some((x, _)) = minimum.solutions.first().filter(|(x, _)| !solutions.contains(x)) {
            solutions.push_front(x.clone());
            solutions.truncate(REMEMBERED);
        }
        minimum
    }

    /// `budget` is told whether a solution is known.
    fn search(
        &self,
        tree: &NominalTree,
        costs: &[f64],
        budget: impl Fn(bool) -> Work,
        deadline: &Deadline,
    ) -> Minimum {
        let mut search = tree.start(costs, self.best_known(costs), deadline);
        tree.advance(&mut search, budget(false), deadline);
        let more = budget(!search.minimum().solutions.is_empty()) - budget(false);
        if more > 0 {
            tree.advance(&mut search, more, deadline);
        }
        self.remembered(search.minimum())
    }

    /// The work that the native search gets for a proof. Without a solution it has little to go on.
    pub(crate) fn patience(&self, has_solution: bool) -> Work {
        let is_special = self.tree.as_ref().is_some_and(NominalTree::is_special);
        if is_special && has_solution { SPECIAL_PATIENCE } else { PATIENCE }
    }

    /// Solves this problem and all later ones on HiGHS.
    pub(crate) fn on_highs(
        &self,
        costs: &[f64],
        start: Option<Selection>,
        deadline: &Deadline,
    ) -> Result<Minimum, Stop> {
        self.needs_highs.store(true, Relaxed);
        nominal_minimum((&Feasible::Program(self.program), &[]), costs, start, deadline)
    }
}

impl Nominal for ProgramNominal<'_> {
    fn minimize(&self, costs: &[f64], deadline: &Deadline) -> Result<Minimum, Stop> {
        if let Some(x) = self.cardinality.as_ref().map(|it| it.cheapest(costs)) {
            let value = total(costs, &x);
            return Ok(Minimum::proven(x, value));
        }
        let mut bound = f64::NEG_INFINITY;
        if let Some(tree) = self.tree.as_ref().filter(|_| self.is_quick()) {
            let minimum = self.search(tree, costs, |it| self.patience(it), deadline);
            if minimum.is_proven || deadline.has_passed() {
                return Ok(minimum);
            }
            bound = minimum.lower_bound;
        }
        let minimum = self.on_highs(costs, self.best_known(costs), deadline)?;
        Ok(self.remembered(Minimum { lower_bound: minimum.lower_bound.max(bound), ..minimum }))
    }

    fn attempt(&self, costs: &[f64], deadline: &Deadline) -> Result<Minimum, Stop> {
        let tree = self.tree.as_ref().filter(|_| self.cardinality.is_none());
        let first = tree.map(|tree| self.search(tree, costs, |_| ATTEMPT_WORK, deadline));
        let settles = |it: &Minimum| it.is_proven || !it.solutions.is_empty();
        first.filter(settles).map_or_else(|| self.minimize(costs, deadline), Ok)
    }

    fn cheap(&self, costs: &[f64], deadline: &Deadline) -> Option<Selection> {
        if let Some(cardinality) = &self.cardinality {
            return Some(cardinality.cheapest(costs));
        }
        if self.work_in_heuristics.load(Relaxed) > FREE_WORK + deadline.work() / HEURISTIC_PARTS {
            return self.best_known(costs);
        }
        let (minimum, work) = measure(|| match &self.tree {
            Some(tree) => Some(self.search(tree, costs, |_| CHEAP_WORK, deadline)),
            None => self.minimize(costs, deadline).ok(),
        });
        self.work_in_heuristics.fetch_add(work, Relaxed);
        minimum?.into_best()
    }

    fn resolution(&self, costs: &[f64]) -> f64 {
        match self.cardinality {
            Some(_) => 0.0,
            None => proof_gap(costs, Granularity::of(costs.iter()), deciding_scale(costs)),
        }
    }

    fn is_quick(&self) -> bool {
        !self.needs_highs.load(Relaxed)
    }
}
