//! The master's rounds: weights for the rivals, a corridor, and a search in it.

use super::convex_relaxation::relax;
use super::fictitious_play::rival_weights;
use super::judge::PathJudge;
use super::proof::Proof;
use super::tied_rivals;
use crate::native::paths::ellipsoid_adversary::PathAdversary;
use crate::native::paths::quadratic::Quadratic;
use crate::native::paths::routes::Routes;
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::add_scaled;
use crate::numerics::selection::{Selection, chosen, total};
use crate::numerics::work::{UNIT, Work};
use crate::relaxation::{
    AlternatingAscent, Ellipsoid, Evaluated, MASTER_GAP, Master, Proposal, Rivals, Start, Stop,
    Task,
};

/// Paths within this of the incumbent are ties, which can be too many to visit.
const TIE_GAP: f64 = 1e-9;
/// For the bound that settles them all at once.
const TIES_WORK: Work = 5 * UNIT;

/// In a corridor of more arcs, a search first goes only this share of the way from the lower bound to
/// the incumbent, until the two are near.
const WIDE: usize = 1_500;
const STRIDE: f64 = 0.65;
const NEAR: f64 = 0.88;

pub(crate) struct PathMaster<'a> {
    task: &'a Task<'a>,
    set: &'a Ellipsoid<'a>,
    graph: &'a Graph,
    midpoint: Selection,
    starts: Vec<Selection>,
    /// What the rules add to the nominal cost of the shortest path.
    surcharge: f64,
    judge: PathJudge<'a>,
    lower_bound: f64,
    /// The last incumbents, each with its value unless a new rival has refuted that, and a search that has paused.
    candidates: Vec<(Selection, Option<f64>)>,
    proof: Option<Proof<'a>>,
}

impl<'a> PathMaster<'a> {
    pub(crate) fn new(
        task: &'a Task<'a>,
        set: &'a Ellipsoid<'a>,
        graph: &'a Graph,
        Start { midpoint, solutions, rivals }: Start,
    ) -> Self {
        // On cycles a proof of each new incumbent's regret costs more than the searches that it saves.
        let adversary = graph.is_acyclic.then(|| PathAdversary::new(task, set, graph));
        let routes = Routes::new(graph, task.choices.rules, task.choices.count);
        let judge = PathJudge::new(AlternatingAscent { task, set }, adversary, rivals, routes);
        if rivals == Rivals::Sought {
            judge.admit(midpoint.to_vec());
        }
        Self {
            task,
            set,
            graph,
            midpoint: midpoint.to_vec(),
            starts: solutions.to_vec(),
            surcharge: 0.0,
            judge,
            lower_bound: 0.0,
            candidates: Vec::new(),
            proof: None,
        }
    }

    /// The part that all margins share, about the rivals' weighted mean.
    fn shared_part(&self, weights: &[f64], cutoff: f64, dearest: f64) -> Quadratic<'a> {
        let shortest = total(&self.set.center, &self.midpoint);
        let (cutoff, dearest) =
            ((cutoff - self.surcharge).max(cutoff / 16.0), dearest - self.surcharge);
        let (mut origin, mut room) = (vec![0.0; self.set.factor.columns()], cutoff);
        for (rival, &weight) in self.judge.pool.rivals().iter().zip(weights) {
            add_scaled(&mut origin, weight, &rival.image);
            room += weight * (rival.cost - shortest).max(0.0);
        }
        // The secant of −(room − r)² over all detours r that are left.
        let slope = 2.0 * room - (dearest - shortest).clamp(0.0, cutoff);
        Quadratic { set: self.set, slope, sign: 1.0, origin }
    }

    /// Proves the incumbent. It takes at least one step before it pauses.
    fn search(&mut self, incumbent: &Incumbent) -> Result<(), Stop> {
        let mut has_stepped = false;
        while self.lower_bound < incumbent.value() * (1.0 - 0.9 * MASTER_GAP) {
            self.task.deadline.check()?;
            if std::mem::replace(&mut has_stepped, true) && self.task.deadline.must_pause() {
                break;
            }
            let Some(proof) = &mut self.proof else {
                self.proof = self.next_proof(incumbent)?;
                continue;
            };
            let bound = proof.run(self.task, &self.judge, incumbent)?;
            (self.lower_bound, self.proof) = (self.lower_bound.max(bound.unwrap_or(0.0)), None);
        }
        Ok(())
    }

    /// A search of all paths that beat the incumbent, or in a wide corridor of those that beat it by much.
    /// Gives nothing if it gets further without one.
    fn next_proof(&mut self, incumbent: &Incumbent) -> Result<Option<Proof<'a>>, Stop> {
        let Self { task, set, graph: whole, .. } = *self;
        self.refine_routes()?;
        let Some(graph) = &self.judge.routes.graph().cloned() else {
            self.lower_bound = incumbent.value();
            return Ok(None);
        };
        let weights = rival_weights(set, graph, &self.judge, incumbent, &task.deadline)?;
        let cutoff = || incumbent.value() * (1.0 - TIE_GAP);
        if cutoff() <= self.lower_bound || self.gains_by_ties(incumbent) {
            return Ok(None);
        }
        let mut relaxation =
            relax(set, (graph, whole), &self.judge, incumbent, cutoff(), &task.deadline)?;
        self.lower_bound = self.lower_bound.max(relaxation.lower_bound);
        let mut level = cutoff();
        if let Some(wide) = relaxation.graph.as_ref().filter(|graph| graph.arcs.len() > WIDE)
            && self.lower_bound < NEAR * level
        {
            level = self.lower_bound + STRIDE * (level - self.lower_bound);
            relaxation = relax(set, (wide, whole), &self.judge, incumbent, level, &task.deadline)?;
        }
        let level = level.min(cutoff());
        if level <= self.lower_bound || self.judge.routes.are_outdated() {
            return Ok(None);
        }
        let function = |dearest| self.shared_part(&weights.rivals, level, dearest);
        let proof = Proof::new(task, &self.judge, relaxation, &weights, level, function)?;
        if proof.is_none() {
            self.lower_bound = level;
        }
        Ok(proof)
    }

    /// Has them learn from what they have rejected, and from their shortest walks.
    fn refine_routes(&mut self) -> Result<(), Stop> {
        let (routes, center) = (&mut self.judge.routes, &self.set.center);
        routes.refine()?;
        if !self.task.choices.rules.is_empty()
            && let Some(path) = routes.cheapest(center, &self.task.deadline)?
        {
            let cost: f64 = path.iter().map(|&item| center[item]).sum();
            self.surcharge = (cost - total(center, &self.midpoint)).max(0.0);
        }
        Ok(())
    }

    /// Whether the bound for countless shortest paths proves the incumbent, or finds a better one.
    fn gains_by_ties(&mut self, incumbent: &Incumbent) -> bool {
        let (level, deadline) = (incumbent.value(), self.task.deadline.after(TIES_WORK));
        let Some((bound, path)) = tied_rivals::bound(self.set, self.graph, level, &deadline) else {
            return false;
        };
        self.lower_bound = self.lower_bound.max(bound);
        if let Some(x) = path {
            self.judge.try_solution(&chosen(&x).collect::<Vec<_>>(), incumbent);
        }
        incumbent.value() < level || bound >= level * (1.0 - 0.9 * MASTER_GAP)
    }

    /// Half the midpoint solution's loss to a known rival, since that is a 2-approximation.
    fn midpoint_bound(&self) -> f64 {
        let rivals = self.judge.pool.rivals();
        rivals.iter().map(|y| self.set.loss(&self.midpoint, &y.selection)).fold(0.0, f64::max) / 2.0
    }
}

impl Master for PathMaster<'_> {
    fn add_cut(&mut self, _x: &[bool], y: &[bool]) {
        self.judge.admit(y.to_vec());
        for (x, value) in &mut self.candidates {
            value.take_if(|value| self.set.loss(x, y) > *value);
        }
    }

    fn solve(&mut self, known: &[Evaluated]) -> Result<Proposal, Stop> {
        let incumbent = self.task.choices.shortlist(&self.starts[0], known);
        let mut unjudged = std::mem::take(&mut self.candidates);
        unjudged.retain(|(x, value)| !value.is_some_and(|value| incumbent.offer(x, value)));
        let unjudged = unjudged.iter().map(|it| &it.0).chain(&self.starts);
        for items in unjudged.map(|x| chosen(x).collect()).chain(self.judge.take_postponed()) {
            self.judge.try_solution(&items, &incumbent);
        }
        let outcome = self.search(&incumbent);
        let mut found = incumbent.entries();
        found.retain(|(x, _)| known.iter().all(|it| it.solution != *x));
        match outcome {
            Ok(()) | Err(Stop::Unfinished) => {}
            // What was found is worth judging, and may make the next corridor narrower.
            Err(Stop::Memory(_)) if !found.is_empty() => {}
            Err(other) => return Err(other),
        }
        self.candidates = found.iter().map(|(x, value)| (x.clone(), Some(*value))).collect();
        let lower_bound = self.lower_bound.max(self.midpoint_bound());
        Ok(Proposal { solutions: found.into_iter().map(|it| it.0).collect(), lower_bound })
    }
}
