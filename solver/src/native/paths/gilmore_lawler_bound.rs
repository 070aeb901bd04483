//! Finding the simple paths on which a quadratic function is negative.
//!
//! With a path's first arcs fixed, their pairs with later arcs are linear costs. For the pairs among
//! the later arcs, each arc is charged the least that its pairs with any continuation can add up
//! to, as in the bound of Gilmore and Lawler. One shortest-path problem then bounds the function.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::budget::{Budget, Detours};
use crate::model::Gram;
use crate::numerics::graph::Graph;
use crate::numerics::linalg::{add_scaled, sum};
use crate::relaxation::Ellipsoid;
use crate::relaxation::Stop;
use crate::relaxation::Task;

/// The most numbers of pair rows to keep. Beyond that, each row is formed anew when needed.
const MAX_CACHED_PAIRS: usize = 4_000_000;

/// Each term is lowered by this share of its size.
const ROUNDING: f64 = 2e-14;

/// The usual share of an arc's reduced cost to move into its pairs, as *transfers*.
pub(super) const TRANSFER_SHARE: f64 = 0.8;

/// An arc's pair bound pays for detours as if the arc were at least this share of its span long.
const LEAST_LENGTH: f64 = 0.7;

/// How often a pair bound raises that price to be rid of a negative cycle.
const PRICE_RISES: usize = 3;

/// `constant` + linearᵀp + `sign` · (pᵀQp − (squaredᵀp)²), with vectors indexed by item.
pub(super) struct Quadratic<'a> {
    pub(super) constant: f64,
    pub(super) linear: Vec<f64>,
    pub(super) sign: f64,
    pub(super) set: &'a Ellipsoid<'a>,
    pub(super) squared: Vec<f64>,
    pub(super) transfer_share: f64,
}

/// A function ready for the search: `constant` + Σ `singles[e]` + Σ `pairs(e)[f]` over the arcs e
/// of a path and the arcs f after them.
pub(super) struct GilmoreLawler<'a> {
    pub(super) graph: Graph,
    pub(super) constant: f64,
    pub(super) singles: Vec<f64>,
    /// For each arc, a lower bound on its pairs with the rest of any wanted path.
    pub(super) pair_bounds: Vec<f64>,
    gram: Gram<'a>,
    sign: f64,
    squared: Vec<f64>,
    /// Each pair (e, f) includes `lengths[e] · transfers[f]`.
    lengths: Vec<f64>,
    transfers: Vec<f64>,
    cache: Vec<OnceLock<Vec<f64>>>,
}

impl<'a> GilmoreLawler<'a> {
    /// Gives nothing if no path is wanted. Its own linear bound becomes the new budget.
    pub(super) fn new(
        graph: &Graph,
        function: &Quadratic<'a>,
        budget: &mut Budget,
        task: &Task,
    ) -> Result<Option<Self>, Stop> {
        let Some(graph) = budget.restrict(graph) else {
            return Ok(None);
        };
        let mut bound = Self::without_pair_bounds(graph, function);
        let (progress, spans) = progress_and_spans(&bound.graph, function.set);
        bound.transfer_costs(progress, function.transfer_share);
        let detours = (!bound.graph.is_acyclic).then(|| bound.priced_like_transfers(budget));
        let pair_bound = |arc| {
            task.deadline.check()?;
            Ok::<_, Stop>(bound.pair_bound(arc, spans[arc], detours.as_ref()))
        };
        bound.pair_bounds = task.workers.try_map(bound.graph.arcs.len(), pair_bound)?;
        // The search adds each pair bound and transfer and takes it off again, which rounds at
        // their size.
        for (arc, pair_bound) in
            bound.pair_bounds.iter().enumerate().filter(|(_, sum)| sum.is_finite())
        {
            bound.singles[arc] -= ROUNDING * (pair_bound.abs() + bound.transfers[arc]);
        }

        let own = bound.as_budget();
        if !own.has_negative_cycle(&bound.graph) {
            *budget = own;
        }
        Ok(Some(bound))
    }

    /// As [`Self::new`], and drops arcs that no wanted path uses, while that pays.
    pub(super) fn narrowest(
        graph: &Graph,
        function: &Quadratic<'a>,
        budget: &mut Budget,
        task: &Task,
    ) -> Result<Option<Self>, Stop> {
        let mut latest = Self::new(graph, function, budget, task)?;
        while let Some(bound) = &latest {
            latest = match bound.as_budget().restrict(&bound.graph) {
                Some(rest) if 10 * rest.arcs.len() > 9 * bound.graph.arcs.len() => break,
                Some(rest) => Self::new(&rest, function, budget, task)?,
                None => None,
            };
        }
        Ok(latest)
    }

    /// The arc costs that bound the function before any arc is fixed.
    pub(super) fn first_costs(&self) -> Vec<f64> {
        self.singles
            .iter()
            .zip(&self.pair_bounds)
            .map(|(single, pair_bound)| single + pair_bound)
            .collect()
    }

    /// The bound before any arc is fixed.
    pub(super) fn least_value(&self) -> f64 {
        self.constant + self.graph.bounds_to_target(&self.first_costs())[self.graph.source]
    }

    /// What an arc adds to the cost of each arc that can follow it.
    pub(super) fn pairs(&self, arc: usize) -> Cow<'_, [f64]> {
        match self.cache.get(arc) {
            Some(cached) => Cow::Borrowed(cached.get_or_init(|| self.form_pairs(arc))),
            None => Cow::Owned(self.form_pairs(arc)),
        }
    }

    fn as_budget(&self) -> Budget {
        Budget { weights: self.graph.by_item(&self.first_costs()), total: -self.constant }
    }

    fn without_pair_bounds(graph: Graph, function: &Quadratic<'a>) -> Self {
        let Quadratic { sign, set, .. } = *function;
        let count = graph.arcs.len();
        let squared = graph.by_arc(&function.squared);
        let mut singles = graph.by_arc(&function.linear);
        // Each arc bears the rounding of its own terms, so that a huge one weakens only its paths.
        let size = |arc: usize| set.deviations[graph.arcs[arc].item] + squared[arc].abs();
        let total_size: f64 = (0..count).map(size).sum();
        for (index, (single, arc)) in singles.iter_mut().zip(&graph.arcs).enumerate() {
            *single += sign * (set.deviations[arc.item].powi(2) - squared[index].powi(2))
                - ROUNDING * (single.abs() + size(index) * total_size);
        }
        let is_cached = count * count <= MAX_CACHED_PAIRS;
        Self {
            constant: function.constant - ROUNDING * function.constant.abs(),
            singles,
            pair_bounds: Vec::new(),
            gram: Gram::new(&set.factor, graph.arcs.iter().map(|arc| arc.item).collect()),
            sign,
            squared,
            lengths: Vec::new(),
            transfers: Vec::new(),
            cache: vec![OnceLock::new(); if is_cached { count } else { 0 }],
            graph,
        }
    }

    /// Moves each arc's reduced cost into its pairs with the arcs before it, in proportion to their
    /// progress. Pair bounds then pay for detours, instead of roaming the graph for good pairs.
    fn transfer_costs(&mut self, progress: Vec<f64>, share: f64) {
        let (reduced, _) = self.graph.reduced(&self.singles);
        for ((arc, single), reduced) in self.graph.arcs.iter().zip(&mut self.singles).zip(reduced) {
            let transfer = share * reduced.max(0.0);
            *single -= transfer * progress[arc.tail];
            self.lengths.push(progress[arc.head] - progress[arc.tail]);
            self.transfers.push(transfer);
        }
    }

    /// The budget's detours, scaled to the size of the transfers.
    fn priced_like_transfers(&self, budget: &Budget) -> Detours {
        let mut detours = budget.detours(&self.graph);
        let scale = sum(&self.transfers) / sum(&detours.weights);
        let scale = if scale.is_finite() { scale.max(0.0) } else { 0.0 };
        detours.weights.iter_mut().chain(&mut detours.rooms).for_each(|entry| *entry *= scale);
        detours
    }

    fn form_pairs(&self, arc: usize) -> Vec<f64> {
        let link = self.graph.arcs[arc];
        let mut pairs = vec![0.0; self.graph.arcs_beyond(link.head)];
        self.gram.add_row(&mut pairs, 2.0 * self.sign, arc);
        add_scaled(&mut pairs, -2.0 * self.sign * self.squared[arc], &self.squared);
        add_scaled(&mut pairs, self.lengths[arc], &self.transfers);
        // A simple path never comes back to the arc's tail.
        if let Some(leaving) = pairs.get_mut(self.graph.leaving(link.tail)) {
            leaving.fill(f64::INFINITY);
        }
        pairs
    }

    /// On cycles an arc may make little progress or even lose some, so its transfers do not stop
    /// detours. Then detours get a price, and the most that a wanted path can pay is refunded.
    fn pair_bound(&self, arc: usize, span: f64, detours: Option<&Detours>) -> f64 {
        let (mut pairs, head) = (self.pairs(arc), self.graph.arcs[arc].head);
        let mut refund = 0.0;
        if let Some(detours) = detours {
            let mut rise = (LEAST_LENGTH * span - self.lengths[arc]).max(0.0);
            for _ in 0..=PRICE_RISES {
                add_scaled(pairs.to_mut(), rise, &detours.weights);
                refund += rise * detours.rooms[arc];
                if let Some(distances) = self.graph.distances_to_target(&pairs) {
                    return distances[head] - refund;
                }
                rise = (2.0 * rise).max(span / 2.0);
            }
        }
        self.graph.bounds_to_target(&pairs)[head] - refund
    }
}

/// For each node, its share of the way from the source to the target. For each arc, the share that
/// it would cover if it led straight there.
fn progress_and_spans(graph: &Graph, set: &Ellipsoid) -> (Vec<f64>, Vec<f64>) {
    // Without cycles, the longest count of arcs to the target falls along every arc.
    let size = |item: usize| set.center[item].abs().max(set.deviations[item]);
    let sizes: Vec<f64> =
        graph.arcs.iter().map(|arc| if graph.is_acyclic { -1.0 } else { size(arc.item) }).collect();
    let left = graph.bounds_to_target(&sizes);
    let whole = left[graph.source];
    let share = |part: f64| if whole == 0.0 { 1.0 } else { (part / whole).min(1.0) };
    let progress = left.iter().map(|&left| 1.0 - share(left)).collect();
    (progress, sizes.into_iter().map(share).collect())
}
