//! The master problem of type 2 cuts, for paths.
//!
//! A path x beats the cutoff B only if (x − y)ᵀQ(x − y) − (B − ĉᵀ(x − y))² is negative for each
//! rival y. These *margins* differ only in their linear terms, so one enumeration serves them all.

use std::cell::Cell;

use super::adversary::PathAdversary;
use super::budget::Budget;
use super::enumeration::LinearTerm;
use super::fictitious_play::rival_weights;
use super::gilmore_lawler_bound::{GilmoreLawler, Quadratic, TRANSFER_SHARE};
use super::rival_pool::{Effort, Path, RivalPool};
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::add_scaled;
use crate::numerics::selection::{Selection, chosen};
use crate::relaxation::AlternatingAscent;
use crate::relaxation::Ellipsoid;
use crate::relaxation::Rivals;
use crate::relaxation::Stop;
use crate::relaxation::Task;
use crate::relaxation::{Evaluated, Master, Proposal};

/// After this many nodes a search pauses, to have its best solution proven in case time runs out.
const FIRST_PAUSE: usize = 4_000;

/// Paths within this of the incumbent are ties, which can be too many to visit.
const TIE_GAP: f64 = 1e-9;

pub(crate) struct PathMaster<'a> {
    task: &'a Task<'a>,
    set: &'a Ellipsoid<'a>,
    graph: &'a Graph,
    midpoint: Selection,
    pool: RivalPool<'a>,
    pause: usize,
}

impl<'a> PathMaster<'a> {
    pub(crate) fn new(
        task: &'a Task<'a>,
        set: &'a Ellipsoid<'a>,
        graph: &'a Graph,
        midpoint: &[bool],
        rivals: Rivals,
    ) -> Self {
        let pool = RivalPool::new(
            AlternatingAscent { task, set },
            PathAdversary::new(task, set, graph),
            rivals,
        );
        let mut pause = usize::MAX;
        if rivals == Rivals::Sought {
            pool.admit(midpoint.to_vec());
            pause = FIRST_PAUSE;
        }
        Self { task, set, graph, midpoint: midpoint.to_vec(), pool, pause }
    }

    /// The weighted mean of the rivals' margins, and how each margin differs from it.
    /// They hold for the paths whose nominal cost is at most `dearest`.
    fn margins(
        &self,
        weights: &[f64],
        cutoff: f64,
        dearest: f64,
    ) -> (Quadratic<'a>, Vec<LinearTerm>) {
        let Self { set, graph, .. } = *self;
        // ĉᵀx = offset + r, where r ≥ 0 is the reduced cost of x.
        let (reduced, offset) = graph.reduced_by_item(&set.center);
        // Where r can grow far beyond the rivals' norms, as it does on cycles, −r² would swamp the
        // bounds. So only a share of it is kept exact, and the rest is lowered to its secant.
        let negated: Vec<f64> = graph.by_arc(&reduced).iter().map(|r| -r).collect();
        let greatest = -graph.bounds_to_target(&negated)[graph.source];
        let allowed = (dearest - offset).max(0.0);
        let exact_share = if greatest > allowed { allowed / greatest } else { 1.0 };
        let secant_slope = (1.0 - exact_share) * allowed;

        let margin = |rival: &Path| {
            let room = cutoff + rival.cost - offset;
            let linear = |(r, field): (&f64, &f64)| (2.0 * room - secant_slope) * r - 2.0 * field;
            LinearTerm {
                constant: rival.square - room * room - 1e-14 * (rival.square + room * room),
                linear: reduced.iter().zip(&rival.field).map(linear).collect(),
            }
        };
        let mut terms: Vec<LinearTerm> = self.pool.rivals().iter().map(margin).collect();
        let (mut constant, mut linear) = (0.0, vec![0.0; set.items()]);
        let sum: f64 = weights.iter().sum();
        for (term, weight) in terms.iter().zip(weights) {
            constant += weight / sum * term.constant;
            add_scaled(&mut linear, weight / sum, &term.linear);
        }
        for term in &mut terms {
            term.constant -= constant;
            add_scaled(&mut term.linear, -1.0, &linear);
        }
        let squared = reduced.iter().map(|r| exact_share.sqrt() * r).collect();
        (
            Quadratic { constant, linear, sign: 1.0, set, squared, transfer_share: TRANSFER_SHARE },
            terms,
        )
    }

    /// Searches all paths that beat the incumbent, and returns the lower bound that this proves.
    /// Gives nothing if it stopped for a fresh start.
    fn search(
        &self,
        incumbent: &Incumbent,
        must_pause: impl Fn(usize) -> bool,
    ) -> Result<Option<f64>, Stop> {
        let Self { task, set, graph, .. } = *self;
        let weights = rival_weights(set, graph, &self.pool, incumbent, &task.deadline)?;
        let cutoff = incumbent.value() * (1.0 - TIE_GAP);
        if cutoff <= 0.0 {
            return Ok(Some(0.0));
        }
        // A path loses at least its nominal excess over each rival.
        let dearest =
            cutoff + self.pool.rivals().iter().map(|y| y.cost).fold(f64::INFINITY, f64::min);
        let (mean, terms) = self.margins(&weights, cutoff, dearest);
        let mut budget = Budget { weights: set.center.clone(), total: dearest };
        let Some(bound) = GilmoreLawler::narrowest(graph, &mean, &mut budget, task)? else {
            return Ok(Some(cutoff));
        };
        // On cycles a proof costs more than the searches that it saves.
        let effort = if graph.is_acyclic { Effort::Proof } else { Effort::LocalSearch };
        let visit = |items: &[usize]| self.pool.try_solution(items, incumbent, effort);
        let is_outdated = |nodes| incumbent.value() < cutoff * 0.999 || must_pause(nodes);
        Ok(bound.search(task, &terms, visit, is_outdated)?.then(|| cutoff.min(incumbent.value())))
    }

    /// Half the midpoint solution's loss to a known rival, since that is a 2-approximation.
    fn midpoint_bound(&self) -> f64 {
        let loss = |rival: &Path| self.set.loss(&self.midpoint, &rival.selection);
        self.pool.rivals().iter().map(loss).fold(0.0, f64::max) / 2.0
    }
}

impl Master for PathMaster<'_> {
    fn add_cut(&mut self, _x: &[bool], y: &[bool]) {
        self.pool.admit(y.to_vec());
    }

    fn solve(&mut self, best: Option<&Evaluated>) -> Result<Proposal, Stop> {
        let incumbent = match best {
            Some(best) => Incumbent::least(best.solution.clone(), best.regret),
            None => Incumbent::least(self.midpoint.clone(), f64::INFINITY),
        };
        let midpoint: Vec<usize> = chosen(&self.midpoint).collect();
        self.pool.try_solution(&midpoint, &incumbent, Effort::LocalSearch);
        let found =
            || Some(incumbent.solution()).filter(|x| best.is_none_or(|best| best.solution != *x));
        let has_paused = Cell::new(false);
        let must_pause = |nodes| {
            has_paused.set(nodes >= self.pause && found().is_some());
            has_paused.get()
        };
        let lower_bound = loop {
            match self.search(&incumbent, must_pause) {
                Ok(Some(bound)) => break bound,
                Ok(None) if !has_paused.get() => {}
                Ok(None) | Err(Stop::Time) => break self.midpoint_bound(),
                Err(other) => return Err(other),
            }
        };
        self.pause = self.pause.saturating_mul(if has_paused.get() { 16 } else { 1 });
        Ok(Proposal { solutions: Vec::from_iter(found()), lower_bound })
    }
}
