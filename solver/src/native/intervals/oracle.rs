//! The adversary for intervals, which the master also consults inside its tree.
//!
//! Any rival gives a valid cut, so most searches stop at the first that refutes their solution.
//! Only a new best solution needs a proven nominal optimum.

use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use super::rival_pool::{Rival, RivalPool};
use crate::model::BinaryProgram;
use crate::native::branch_and_cut::Granularity;
use crate::native::programs::{NominalSearch, NominalTree, ProgramNominal};
use crate::numerics::deadline::{Deadline, Expired};
use crate::numerics::incumbent::Incumbent;
use crate::numerics::selection::{Selection, total};
use crate::numerics::tree_search::{Threads, lock};
use crate::numerics::work::Work;
use crate::relaxation::{Adversary, MASTER_GAP, Nominal, Stop, Task, nominal_tolerance};

/// To give up on a search is to give up the native master, so it gets more time than others.
const PATIENCE_FACTOR: usize = 6;

pub(crate) struct RivalOracle<'a> {
    pub(super) task: &'a Task<'a>,
    pub(super) program: &'a BinaryProgram,
    pub(super) lower: &'a [f64],
    pub(super) upper: &'a [f64],
    /// The best solution whose regret is proven.
    pub(super) incumbent: Incumbent,
    pub(super) granularity: Granularity,
    nominal: ProgramNominal<'a>,
    pool: RwLock<RivalPool<'a>>,
    /// Each solution that has been the incumbent, with its worst rival.
    proven: Mutex<Vec<(Selection, Selection)>>,
    failure: Mutex<Option<Stop>>,
    work: AtomicUsize,
    /// What the latest proof of a regret took.
    proof_work: AtomicUsize,
}

/// A search for the worst rival of one solution.
pub(super) struct Challenge<'a> {
    pub(super) x: Selection,
    search: NominalSearch<'a>,
    /// The greatest loss found.
    pub(super) loss: f64,
    pub(super) is_proven: bool,
}

impl<'a> RivalOracle<'a> {
    /// The program must suit a tableau.
    pub(crate) fn new(
        task: &'a Task<'a>,
        program: &'a BinaryProgram,
        lower: &'a [f64],
        upper: &'a [f64],
    ) -> Self {
        Self {
            task,
            program,
            lower,
            upper,
            incumbent: Incumbent::least(vec![false; program.items], f64::INFINITY),
            granularity: Granularity::of(lower.iter().chain(upper)),
            nominal: ProgramNominal::new(program),
            pool: RwLock::new(RivalPool::new(lower, upper)),
            proven: Mutex::default(),
            failure: Mutex::default(),
            work: AtomicUsize::new(0),
            proof_work: AtomicUsize::new(0),
        }
    }

    pub(super) fn tree(&self) -> &NominalTree<'a> {
        self.nominal.tree.as_ref().expect("the program suits a tableau")
    }

    pub(super) fn needs_highs(&self) -> bool {
        !self.nominal.is_quick()
    }

    /// All that its searches have taken.
    pub(super) fn work(&self) -> Work {
        self.work.load(Relaxed)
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
        self.pool.write().unwrap_or_else(PoisonError::into_inner).insert(y)
    }

    pub(super) fn known_rival(&self, point: impl Iterator<Item = f64>) -> Option<Arc<Rival>> {
        self.pool.read().unwrap_or_else(PoisonError::into_inner).cheapest(point)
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
        self.work.fetch_add(search.work, Relaxed);
        search.minimum().into_best().map(|y| self.remember(y))
    }

    pub(super) fn challenge(&self, x: &[bool], deadline: &Deadline) -> Challenge<'a> {
        let known = self.known_rival(as_point(x)).map(|it| it.solution.clone());
        let known =
            known.filter(|y| self.task.costs.loss(x, y) > 0.0).unwrap_or_else(|| x.to_vec());
        let search = self.tree().start(&self.worst_costs(as_point(x)), Some(known), deadline);
        self.work.fetch_add(search.work, Relaxed);
        Challenge { x: x.to_vec(), search, loss: 0.0, is_proven: false }
    }

    /// Goes on for this much work, or until the loss is `enough`. A proof may give a new incumbent.
    pub(super) fn pursue(
        &self,
        challenge: &mut Challenge,
        (budget, enough): (Work, f64),
        (threads, deadline): (&Threads, &Deadline),
    ) -> Result<Selection, Expired> {
        let Challenge { x, search, loss, is_proven } = challenge;
        let (before, patience) = (search.work, PATIENCE_FACTOR * self.nominal.patience(true));
        let cost = total(self.upper, x) - enough;
        self.tree().resume(search, (budget.min(patience), cost), (threads, deadline));
        self.work.fetch_add(search.work - before, Relaxed);
        let mut minimum = search.minimum();
        if !minimum.is_proven && (search.work >= patience || self.needs_highs()) {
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
            self.proof_work.store(search.work, Relaxed);
        }
        if *is_proven && *loss < self.cutoff() {
            lock(&self.proven).push((x.clone(), y.clone()));
            self.incumbent.offer(x, *loss);
            self.pool.write().unwrap_or_else(PoisonError::into_inner).anchor_at(x);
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
        if self.known_loss(x) >= self.cutoff() {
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
