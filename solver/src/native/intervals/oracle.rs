//! The adversary for intervals, which the master also consults inside its tree.
//!
//! Any rival gives a valid cut, so most searches stop at the first that refutes their solution.
//! Only a new best solution needs a proven nominal optimum.

use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use crate::model::{BinaryProgram, Row};
use crate::native::branch_and_cut::{Formulation, Granularity};
use crate::native::programs::{NominalSearch, NominalTree, ProgramNominal};
use crate::numerics::deadline::{Deadline, Expired};
use crate::numerics::incumbent::Incumbent;
use crate::numerics::scale::unit_near;
use crate::numerics::selection::{Selection, chosen, total};
use crate::numerics::tableau::Constraint;
use crate::numerics::tolerance::INTEGRALITY;
use crate::numerics::tree_search::{Threads, lock};
use crate::numerics::work::{Work, measure};
use crate::relaxation::{Adversary, MASTER_GAP, Nominal, RivalPool, Stop, Task, nominal_tolerance};

/// To give up on a search is to give up the native master, so it gets more time than others.
const PATIENCE_FACTOR: usize = 6;

/// The most rivals, and the most numbers for all of them.
const MAX_RIVALS: usize = 1024;
const MAX_ENTRIES: usize = 4_000_000;

pub(crate) struct RivalOracle<'a> {
    pub(super) task: &'a Task<'a>,
    pub(super) program: &'a BinaryProgram,
    pub(super) lower: &'a [f64],
    pub(super) upper: &'a [f64],
    /// The best solutions whose regrets are proven.
    pub(super) incumbent: Incumbent,
    pub(super) granularity: Granularity,
    nominal: ProgramNominal<'a>,
    /// The same within the rules, if there are any.
    ruled: Option<NominalTree<'a>>,
    /// A rival y costs c(x)ᵀy = c(a)ᵀy + Σ (x_i − a_i)(u_i − l_i) y_i, and few x_i differ from those of
    /// a good solution a. That is the first rival: the master's start.
    pool: RivalPool<Rival>,
    anchor: OnceLock<Selection>,
    unit: f64,
    /// Each solution that has been the incumbent, with its worst rival.
    proven: Mutex<Vec<(Selection, Selection)>>,
    failure: Mutex<Option<Stop>>,
    /// What the latest proof of a regret took.
    proof_work: AtomicUsize,
}

pub(super) struct Rival {
    pub(super) solution: Selection,
    /// Its row in the master, once that was needed.
    pub(super) cut: OnceLock<Arc<Constraint>>,
}

/// A search for the worst rival of one solution.
pub(super) struct Challenge<'a> {
    pub(super) x: Selection,
    search: NominalSearch<'a>,
    work: Work,
    /// The greatest loss found.
    pub(super) loss: f64,
    pub(super) is_proven: bool,
}

impl<'a> RivalOracle<'a> {
    /// The program must suit a tableau.
    pub(crate) fn new(task: &'a Task<'a>, lower: &'a [f64], upper: &'a [f64]) -> Self {
        let Task { program, choices, .. } = task;
        Self {
            task,
            program,
            lower,
            upper,
            incumbent: choices.shortlist(&vec![false; program.items], &[]),
            granularity: Granularity::of(lower.iter().chain(upper)),
            nominal: ProgramNominal::new(program),
            ruled: (!choices.rules.is_empty()).then(|| NominalTree::new(choices.program)),
            pool: RivalPool::new(MAX_RIVALS.min(MAX_ENTRIES / program.items)),
            anchor: OnceLock::new(),
            unit: unit_near(lower.iter().chain(upper).map(|cost| cost.abs()).fold(0.0, f64::max)),
            proven: Mutex::default(),
            failure: Mutex::default(),
            proof_work: AtomicUsize::new(0),
        }
    }

    pub(super) fn tree(&self) -> &NominalTree<'a> {
        self.nominal.tree.as_ref().expect("the program suits a tableau")
    }

    /// The tree for the solutions that keep the rules.
    pub(super) fn own_tree(&self) -> &NominalTree<'a> {
        self.ruled.as_ref().unwrap_or_else(|| self.tree())
    }

    /// Of those solutions.
    pub(super) fn formulation(&self, orderings: &[Row]) -> Formulation<'a> {
        Formulation::new(self.program.items, &self.task.choices.program.rows, orderings)
    }

    pub(super) fn needs_highs(&self) -> bool {
        !self.nominal.is_quick()
    }

    /// The work for a challenge in a turn of this length. If a proof is within reach it is allowed,
    /// since a loss that is taken too low hides the truly good solutions behind it.
    pub(super) fn fair_challenge(&self, turn: Work) -> Work {
        let proof = 3 * self.proof_work.load(Relaxed);
        if proof < 20 * turn { proof.max(turn / 4) } else { turn }
    }

    /// Why a search gave up before its deadline.
    pub(super) fn check(&self) -> Result<(), Stop> {
        lock(&self.failure).take().map_or(Ok(()), Err)
    }

    /// The regret that a solution must stay below to count as better than one with this regret.
    pub(super) fn below(&self, regret: f64) -> f64 {
        if regret.is_finite() {
            self.granularity.cutoff(regret, MASTER_GAP * regret)
        } else {
            regret
        }
    }

    pub(super) fn cutoff(&self) -> f64 {
        self.below(self.incumbent.value())
    }

    /// The least regret, if the open nodes of a proof have this bound.
    pub(super) fn lower_bound(&self, open: f64) -> f64 {
        let regret = self.incumbent.value();
        self.granularity.lower_bound(open, regret, MASTER_GAP * regret)
    }

    /// c(x), also for a fractional x.
    pub(super) fn worst_costs(&self, point: impl Iterator<Item = f64>) -> Vec<f64> {
        let ends = self.lower.iter().zip(self.upper);
        ends.zip(point).map(|((lower, upper), x)| (1.0 - x) * lower + x * upper).collect()
    }

    pub(super) fn remember(&self, y: Selection) -> Arc<Rival> {
        let (anchor, items) = (self.anchor.get_or_init(|| y.clone()), Vec::from_iter(chosen(&y)));
        self.pool.find(&items).unwrap_or_else(|| {
            let slope = |i: usize| f64::from(y[i]) * (self.lower[i] - self.upper[i]);
            let plane = (0..y.len()).map(slope).chain([self.task.costs.loss(anchor, &y)]);
            let plane = Vec::from_iter(plane.map(|slope| slope / self.unit));
            self.pool.insert(items, Rival { solution: y, cut: OnceLock::new() }, &plane)
        })
    }

    /// The rival that costs least in the worst case of a point.
    pub(super) fn known_rival(&self, point: impl Iterator<Item = f64>) -> Option<Arc<Rival>> {
        let anchor = self.anchor.get()?;
        let shifts = point.zip(anchor).map(|(x, &a)| x - f64::from(a)).chain([1.0]).enumerate();
        self.pool.highest(&Vec::from_iter(shifts.filter(|it| it.1.abs() > INTEGRALITY)), 1).pop()
    }

    /// The most that x loses to a known rival.
    pub(super) fn known_loss(&self, x: &[bool]) -> f64 {
        self.known_rival(as_point(x)).map_or(0.0, |y| self.task.costs.loss(x, &y.solution).max(0.0))
    }

    /// A strong rival of a fractional point, from a short search.
    pub(super) fn seek_rival(
        &self,
        point: &[f64],
        budget: Work,
        deadline: &Deadline,
    ) -> Option<Arc<Rival>> {
        let known = self.known_rival(point.iter().copied()).map(|it| it.solution.clone());
        let mut search =
            self.tree().start(&self.worst_costs(point.iter().copied()), known, deadline);
        self.tree().advance(&mut search, budget, deadline);
        search.minimum().into_best().map(|y| self.remember(y))
    }

    pub(super) fn challenge(&self, x: &[bool], deadline: &Deadline) -> Challenge<'a> {
        let known = self.known_rival(as_point(x)).map(|it| it.solution.clone());
        let known =
            known.filter(|y| self.task.costs.loss(x, y) > 0.0).unwrap_or_else(|| x.to_vec());
        let costs = self.worst_costs(as_point(x));
        let (search, work) = measure(|| self.tree().start(&costs, Some(known), deadline));
        Challenge { x: x.to_vec(), search, work, loss: 0.0, is_proven: false }
    }

    /// Goes on for this much work, or until the loss is `enough`. A proof may give a new incumbent.
    pub(super) fn pursue(
        &self,
        challenge: &mut Challenge,
        (budget, enough): (Work, f64),
        (threads, deadline): (&Threads, &Deadline),
    ) -> Result<Selection, Expired> {
        let Challenge { x, search, work, loss, is_proven } = challenge;
        let patience = PATIENCE_FACTOR * self.nominal.patience(true);
        let until = (budget.min(patience), total(self.upper, x) - enough);
        *work += measure(|| self.tree().resume(search, until, (threads, deadline))).1;
        let mut minimum = search.minimum();
        if !minimum.is_proven && (*work >= patience || self.needs_highs()) {
            let costs = self.worst_costs(as_point(x));
            minimum =
                self.nominal.on_highs(&costs, minimum.into_best(), deadline).map_err(|stop| {
                    *lock(&self.failure) = Some(stop);
                    Expired
                })?;
        }
        *is_proven = minimum.is_proven;
        let y = minimum.into_best().unwrap_or_else(|| x.clone());
        *loss = self.task.costs.loss(x, &y).max(0.0);
        self.remember(y.clone());
        if *is_proven {
            self.proof_work.store(*work, Relaxed);
        }
        if *is_proven && *loss < self.cutoff() {
            lock(&self.proven).push((x.clone(), y.clone()));
            self.incumbent.offer(x, *loss);
        }
        Ok(y)
    }

    /// The worst rival that a challenge has found, and the bound on the regret that it has proven.
    pub(super) fn bound(&self, Challenge { x, search, .. }: &Challenge) -> (Selection, f64) {
        let (costs, minimum) = (self.worst_costs(as_point(x)), search.minimum());
        let bound = total(&costs, x) - minimum.lower_bound + nominal_tolerance(&costs);
        (minimum.into_best().unwrap_or_else(|| x.clone()), bound)
    }

    /// Refutes a solution, or makes it the incumbent.
    pub(super) fn judge(&self, x: &[bool], deadline: &Deadline) -> Result<(), Expired> {
        if self.known_loss(x) >= self.cutoff()
            || !self.task.choices.allow(x)
            || self.incumbent.has(x)
        {
            return Ok(());
        }
        let mut challenge = self.challenge(x, deadline);
        while !challenge.is_proven && challenge.loss < self.cutoff() {
            deadline.check()?;
            self.pursue(&mut challenge, (Work::MAX, self.cutoff()), (&Threads::alone(), deadline))?;
        }
        Ok(())
    }
}

impl Adversary for Rc<RivalOracle<'_>> {
    fn rival_above(&mut self, x: &[bool], _floor: f64) -> Result<Selection, Stop> {
        if let Some((_, y)) = lock(&self.proven).iter().rfind(|it| it.0 == x) {
            return Ok(y.clone());
        }
        let Task { threads, deadline, .. } = self.task;
        let mut challenge = self.challenge(x, deadline);
        loop {
            deadline.check()?;
            let rival =
                self.pursue(&mut challenge, (Work::MAX, f64::INFINITY), (threads, deadline));
            self.check()?;
            if challenge.is_proven {
                return Ok(rival?);
            }
        }
    }
}

pub(super) fn as_point(x: &[bool]) -> impl Iterator<Item = f64> {
    x.iter().map(|&is_chosen| f64::from(is_chosen))
}
