//! The bound on the margins of all paths that begin with a prefix.
//!
//! Any weighted mean of the margins gives a bound. So each prefix shifts weight toward the rival that
//! its most promising path loses most to, and hands the result to its children.

use std::sync::Arc;

use super::fictitious_play::Weights;
use super::judge::PathJudge;
use crate::native::paths::quadratic::{GilmoreLawler, Prefix};
use crate::numerics::linalg::{Matrix, add_scaled, argmax, dot};
use crate::numerics::tolerance::{AMPLE_ERROR, PATH_ERROR};

/// How often a prefix may shift weight, and the root.
const REWEIGHTINGS: usize = 3;
const ROOT_REWEIGHTINGS: usize = 12;

/// The longest detour is sought in steps of this factor, and with slopes lower by these shares.
const ROOM_STEP: f64 = 0.85;
const RELIEFS: [f64; 3] = [0.12, 0.25, 0.5];

/// With z the mean of their images, each margin is ‖Cᵀx − z‖² − (room − r)² and a linear term.
pub(super) struct Margins<'a> {
    bound: &'a GilmoreLawler<'a>,
    /// B + ĉᵀy, less the cost of the shortest path.
    rooms: Vec<f64>,
    constants: Vec<f64>,
    /// The linear terms, with a row for each rival, and with a row for each arc.
    by_rival: Matrix,
    by_arc: Matrix,
    /// No part of a path has a smaller detour.
    least_detour: f64,
    /// Before the rivals comes the first one's margin for each budget, with this price on passing it.
    fines: Vec<f64>,
}

/// Weights for the first rivals, and their mean of the linear terms.
#[derive(Clone)]
pub(super) struct Mixture {
    weights: Vec<f64>,
    linear: Vec<f64>,
}

impl Mixture {
    fn mean(&self, by_rival: &[f64]) -> f64 {
        dot(&self.weights, &by_rival[..self.weights.len()])
    }
}

impl<'a> Margins<'a> {
    pub(super) fn new(bound: &'a GilmoreLawler<'a>, judge: &PathJudge, cutoff: f64) -> Self {
        let (pool, budgets) = (judge.pool.rivals(), judge.routes.budgets());
        let fines = Vec::from_iter(budgets.iter().map(|it| it.fine(cutoff * cutoff)));
        let rivals =
            Vec::from_iter(std::iter::repeat_n(&pool[0], budgets.len()).chain(pool.iter()));
        let corridor = &bound.corridor;
        let (graph, function) = (&corridor.graph, &corridor.function);
        let own = dot(&function.origin, &function.origin);
        let shared: Vec<f64> = graph
            .arcs
            .iter()
            .map(|arc| function.set.factor.row_times(arc.item, &function.origin))
            .collect();
        let mut by_rival = Matrix::zeros(0, graph.arcs.len());
        for (at, rival) in rivals.iter().enumerate() {
            let slack = PATH_ERROR * (rival.square.sqrt() + own.sqrt());
            let term = |arc: usize| {
                2.0 * (shared[arc]
                    - rival.field[graph.arcs[arc].item]
                    - slack * corridor.deviations[arc])
            };
            let mut terms = Vec::from_iter((0..shared.len()).map(term));
            if let Some(budget) = budgets.get(at) {
                add_scaled(&mut terms, fines[at], &graph.by_arc(&budget.weights));
            }
            by_rival.push(&terms);
        }
        Self {
            bound,
            rooms: rivals.iter().map(|rival| cutoff + (rival.cost - corridor.shortest())).collect(),
            constants: rivals
                .iter()
                .zip(
                    budgets
                        .iter()
                        .zip(&fines)
                        .map(|(it, fine)| fine * it.side)
                        .chain(std::iter::repeat(0.0)),
                )
                .map(|(rival, side)| rival.square - own - PATH_ERROR * (rival.square + own) - side)
                .collect(),
            fines,
            by_arc: by_rival.transposed(),
            by_rival,
            least_detour: -graph.greatest_correction(&corridor.nominal.reduced),
        }
    }

    pub(super) fn rivals(&self) -> usize {
        self.rooms.len() - self.fines.len()
    }

    /// Narrows the empty prefix, starting from these weights for the first rivals.
    pub(super) fn narrow_root(&self, root: &mut Prefix, start: &Weights) -> Arc<Mixture> {
        let share = |(price, fine): (&f64, &f64)| (price / fine).min(0.5 / self.fines.len() as f64);
        let mut weights = Vec::from_iter(start.prices.iter().zip(&self.fines).map(share));
        let rest = 1.0 - weights.iter().sum::<f64>();
        weights.extend(start.rivals.iter().map(|weight| rest * weight));
        // A path loses at least its nominal excess over each rival.
        root.room = self.rooms.iter().fold(root.room, |room, other| room.min(*other));
        let mut mixture =
            Mixture { weights: weights.to_vec(), linear: vec![0.0; self.by_arc.height()] };

        weights.iter().enumerate().for_each(|(rival, &weight)| {
            add_scaled(&mut mixture.linear, weight, &self.by_rival[rival])
        });
        let mut mixture = Arc::new(mixture);
        for _ in 0..ROOT_REWEIGHTINGS / REWEIGHTINGS {
            while root.room > 0.005 * self.bound.corridor.function.slope
                && self.rules_out(root, &mixture, ROOM_STEP * root.room)
            {
                root.room *= ROOM_STEP;
            }
            self.shorten_room(root, &mixture);
            self.narrow(root, &mut mixture);
        }
        mixture
    }

    /// Each margin on the prefix, and what a unit of further detour r adds to it: −r² is lowered to its
    /// secant.
    fn lines(&self, prefix: &Prefix, least: f64) -> (Vec<f64>, Vec<f64>) {
        let most = prefix.room - prefix.detour;

        let shared = self.bound.constant(prefix) + least * most;
        let rooms = || self.rooms.iter().map(|room| room - prefix.detour);
        let value =
            |(room, constant): (f64, &f64)| shared + constant - room * room * (1.0 + PATH_ERROR);
        let mut values: Vec<f64> = rooms().zip(&self.constants).map(value).collect();
        prefix.trail.arcs().for_each(|arc| add_scaled(&mut values, 1.0, &self.by_arc[arc]));
        (values, rooms().map(|room| 2.0 * room - (least + most)).collect())
    }

    /// Whether no wanted path has a detour from this one up to the room, by the secant between the two.
    fn rules_out(&self, root: &Prefix, mixture: &Mixture, detour: f64) -> bool {
        let (values, slopes) = self.lines(root, detour);
        let (constant, slope) = (mixture.mean(&values), mixture.mean(&slopes));
        constant
            + self
                .bound
                .continuations(root)
                .priced(slope, |arc| mixture.linear[arc])
                .distances()
                .least
            >= 0.0
    }

    /// What the bound lacks at a lower slope limits the detours that make up for it.
    fn shorten_room(&self, prefix: &mut Prefix, mixture: &Mixture) {
        for share in RELIEFS {
            let (values, slopes) = self.lines(prefix, self.least_detour);
            let (slope, relief) =
                (mixture.mean(&slopes), share * self.bound.corridor.function.slope);
            let least = self
                .bound
                .continuations(prefix)
                .priced(slope - relief, |arc| mixture.linear[arc])
                .distances()
                .least;
            prefix.room = prefix.room.min(
                prefix.detour
                    + (-(mixture.mean(&values) + least) / relief).max(0.0) * (1.0 + AMPLE_ERROR),
            );
        }
    }

    /// Drops the arcs that no wanted path with this prefix uses, and returns a bound for the others.
    pub(super) fn narrow(&self, prefix: &mut Prefix, best: &mut Arc<Mixture>) -> Vec<f64> {
        let (values, slopes) = self.lines(prefix, self.least_detour);
        let (rest, mut next) = (self.bound.continuations(prefix), Some(Arc::clone(best)));
        let mut tightest = None;
        // Each mixture bounds the next steps for free.
        let mut steps: Vec<_> =
            self.bound.next_places(prefix).map(|place| (place, f64::MIN)).collect();
        for step in 0..=REWEIGHTINGS {
            let Some(mixture) = next.take() else { break };
            let (constant, slope) = (mixture.mean(&values), mixture.mean(&slopes));
            let mut subgraph = rest.priced(slope, |arc| mixture.linear[arc]);
            let distances = subgraph.distances();
            let least = constant + distances.least;
            for (place, bound) in &mut steps {
                *bound = bound.max(constant + subgraph.starting_with(*place, &distances));
            }
            if least >= 0.0 || steps.iter().all(|&(_, bound)| bound >= 0.0) {
                return prefix.retain_negative(Vec::new());
            }
            if step < REWEIGHTINGS {
                let mut values = values.clone();
                for arc in subgraph.shortest(&distances) {
                    add_scaled(&mut values, 1.0, &self.by_arc[arc]);
                    add_scaled(&mut values, self.bound.corridor.nominal.reduced[arc], &slopes);
                }
                next = self.reweighted(&mixture, &values, least).map(Arc::new);
            }
            if tightest.as_ref().is_none_or(|(record, _, _, _)| least > *record) {
                (tightest, *best) = (Some((least, constant, subgraph, distances)), mixture);
            }
        }
        let (_, constant, subgraph, distances) = tightest.expect("the first mixture was tried");
        let mut bounds = subgraph.through(&distances, constant);
        steps.into_iter().for_each(|(place, bound)| bounds[place] = bounds[place].max(bound));
        prefix.retain_negative(bounds)
    }

    /// A mixture that rules out a path, if there is one. The path has the bound `least` now, and the
    /// rivals' terms have these values on it.
    fn reweighted(&self, mixture: &Mixture, values: &[f64], least: f64) -> Option<Mixture> {
        let worst = argmax(values.iter().copied())?;
        let gain = values[worst] - mixture.mean(values);
        // Going a little past the weight that just rules it out also catches its near equals.
        let weight = (least + gain > 0.0).then(|| (-1.2 * least / gain).min(0.9))?;
        let fade = |values: &[f64]| values.iter().map(|value| (1.0 - weight) * value).collect();
        let mut mixed = Mixture { weights: fade(&mixture.weights), linear: fade(&mixture.linear) };
        mixed.weights.resize(values.len(), 0.0);
        mixed.weights[worst] += weight;
        add_scaled(&mut mixed.linear, weight, &self.by_rival[worst]);
        Some(mixed)
    }
}
