//! The master's rounds: weights for the rivals, a corridor, and a search in it.

use std::sync::Arc;

use super::convex_relaxation::{Relaxation, relax};
use super::fictitious_play::rival_weights;
use super::margins::{Margins, Mixture};
use super::rival_pool::{Effort, Path, RivalPool};
use super::tied_rivals;
use crate::native::paths::ellipsoid_adversary::PathAdversary;
use crate::native::paths::quadratic::{Corridor, GilmoreLawler, NextStep, Pass, Prefix, Quadratic};
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::add_scaled;
use crate::numerics::selection::{Selection, chosen, total};
use crate::relaxation::AlternatingAscent;
use crate::relaxation::Ellipsoid;
use crate::relaxation::Rivals;
use crate::relaxation::Stop;
use crate::relaxation::Task;
use crate::relaxation::{Evaluated, MASTER_GAP, Master, Proposal};

/// After this many turns a search pauses, to have its best solution proven in case time runs out.
const FIRST_PAUSE: usize = 16;

/// Paths within this of the incumbent are ties, which can be too many to visit.
const TIE_GAP: f64 = 1e-9;

/// In a corridor of more arcs, a search first goes only this share of the way from the lower bound to
/// the incumbent, until the two are near.
const WIDE: usize = 1_500;
const STRIDE: f64 = 0.65;
const NEAR: f64 = 0.88;

/// How a round has ended.
enum Outcome {
    Proven,
    Paused,
    Open,
}

pub(crate) struct PathMaster<'a> {
    task: &'a Task<'a>,
    set: &'a Ellipsoid<'a>,
    graph: &'a Graph,
    midpoint: Selection,
    pool: RivalPool<'a>,
    pause: usize,
    lower_bound: f64,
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
        Self { task, set, graph, midpoint: midpoint.to_vec(), pool, pause, lower_bound: 0.0 }
    }

    /// The part that all margins share, about the rivals' weighted mean.
    fn shared_part(&self, weights: &[f64], cutoff: f64, dearest: f64) -> Quadratic<'a> {
        let shortest = total(&self.set.center, &self.midpoint);
        let (mut origin, mut room) = (vec![0.0; self.set.factor.columns()], cutoff);
        for (rival, &weight) in self.pool.rivals().iter().zip(weights) {
            add_scaled(&mut origin, weight, &rival.image);
            room += weight * (rival.cost - shortest).max(0.0);
        }
        // The secant of −(room − r)² over all detours r that are left.
        let slope = 2.0 * room - (dearest - shortest).clamp(0.0, cutoff);
        Quadratic { set: self.set, slope, sign: 1.0, origin }
    }

    /// Searches all paths that beat the incumbent, or in a wide corridor those that beat it by much.
    fn round(
        &mut self,
        incumbent: &Incumbent,
        has_news: impl Fn() -> bool,
    ) -> Result<Outcome, Stop> {
        let Self { task, set, graph, .. } = *self;
        let weights = rival_weights(set, graph, &self.pool, incumbent, &task.deadline)?;
        let cutoff = || incumbent.value() * (1.0 - TIE_GAP);
        if cutoff() > self.lower_bound {
            let level = incumbent.value();
            let (bound, path) = tied_rivals::bound(set, graph, level, &task.deadline.share(0.5))?;
            self.lower_bound = self.lower_bound.max(bound);
            path.inspect(|x| {
                self.pool.try_solution(&chosen(x).collect::<Vec<_>>(), incumbent, Effort::Proof)
            });
            if incumbent.value() < level {
                return Ok(Outcome::Open);
            }
        }
        if self.lower_bound >= incumbent.value() * (1.0 - 0.9 * MASTER_GAP) {
            return Ok(Outcome::Proven);
        }
        let mut relaxation = relax(set, graph, &self.pool, incumbent, cutoff(), &task.deadline)?;
        self.lower_bound = self.lower_bound.max(relaxation.lower_bound);
        let mut level = cutoff();
        if let Some(wide) = relaxation.graph.as_ref().filter(|graph| graph.arcs.len() > WIDE)
            && self.lower_bound < NEAR * level
        {
            level = self.lower_bound + STRIDE * (level - self.lower_bound);
            relaxation = relax(set, wide, &self.pool, incumbent, level, &task.deadline)?;
        }
        let level = level.min(cutoff());
        if level > 0.0
            && let Some((bound, root, mixture)) = self.narrow(relaxation, &weights, level)?
        {
            let margins = Margins::new(&bound, &self.pool.rivals(), level);
            // On cycles a proof costs more than the searches that it saves.
            let effort = if graph.is_acyclic { Effort::Proof } else { Effort::LocalSearch };
            let visit = |arcs: &[usize]| {
                let items: Vec<usize> =
                    arcs.iter().map(|&arc| bound.corridor.graph.arcs[arc].item).collect();
                self.pool.try_solution(&items, incumbent, effort);
            };
            let (mut pass, mut turns) = (Pass::new(&bound, root, mixture, level), 0);
            while !pass.take_turn(
                &bound,
                task,
                &|prefix, mixture| margins.narrow(prefix, mixture),
                &visit,
            ) {
                task.deadline.check()?;
                turns += 1;
                if incumbent.value() < 0.999 * level {
                    return Ok(Outcome::Open);
                }
                if turns >= self.pause && has_news() {
                    self.pause = self.pause.saturating_mul(16);
                    return Ok(Outcome::Paused);
                }
            }
        }
        self.lower_bound = self.lower_bound.max(level.min(incumbent.value()));
        Ok(if level >= cutoff() { Outcome::Proven } else { Outcome::Open })
    }

    /// The bound on the narrowest corridor, with its root, unless no path is left.
    fn narrow(
        &self,
        relaxation: Relaxation,
        weights: &[f64],
        level: f64,
    ) -> Result<Option<(GilmoreLawler<'a>, Prefix, Arc<Mixture>)>, Stop> {
        let new_bound = |graph: Graph, dearest| {
            GilmoreLawler::new(Corridor::new(
                self.shared_part(weights, level, dearest),
                &graph,
                |_| Vec::new(),
            ))
        };
        let mut dearest = relaxation.dearest;
        let mut next = relaxation.graph.map(|graph| new_bound(graph, dearest));
        while let Some(mut bound) = next {
            let mut root = bound.root(self.task)?;
            root.room = root.room.min(dearest - bound.corridor.shortest());
            let mixture =
                Margins::new(&bound, &self.pool.rivals(), level).narrow_root(&mut root, weights);
            dearest = bound.corridor.shortest() + root.room;
            next = match bound.next_step(&root)? {
                NextStep::Narrow(rest) => rest.map(|rest| new_bound(rest, dearest)),
                NextStep::Repeat => Some(bound),
                NextStep::Search => return Ok(Some((bound, root, mixture))),
            };
        }
        Ok(None)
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
        loop {
            match self.round(&incumbent, || found().is_some()) {
                Ok(Outcome::Open) => {}
                Ok(Outcome::Proven | Outcome::Paused) | Err(Stop::Time) => break,
                Err(other) => return Err(other),
            }
        }
        Ok(Proposal {
            solutions: Vec::from_iter(found()),
            lower_bound: self.lower_bound.max(self.midpoint_bound()),
        })
    }
}
