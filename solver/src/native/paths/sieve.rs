//! Finding the simple paths on which a quadratic function is negative.
//!
//! With a path's first arcs fixed, their pairs with later arcs are linear costs. For the pairs among
//! the later arcs, each arc is charged the least that its pairs with any continuation can add up
//! to, as in the bound of Gilmore and Lawler. One shortest-path problem then bounds the function.

use std::borrow::Cow;
use std::sync::OnceLock;

use crate::Factor;
use crate::gram::Gram;
use crate::graph::Graph;
use crate::limits::Stop;
use crate::linalg::add_scaled;
use crate::task::Task;

/// The most numbers of pair rows to keep. Beyond that, each row is formed anew when needed.
const MAX_CACHED_PAIRS: usize = 4_000_000;

/// The share of an arc's reduced cost that is moved into its pairs.
const TOLL_SHARE: f64 = 0.8;

/// `constant` + linearᵀp + `sign` · (pᵀQp − (squaredᵀp)²), with vectors indexed by item.
pub(super) struct Quadratic<'a> {
    pub(super) constant: f64,
    pub(super) linear: Vec<f64>,
    pub(super) sign: f64,
    pub(super) factor: &'a Factor,
    pub(super) squared: Vec<f64>,
}

/// Only the paths whose weights add up to less than `total` are wanted.
pub(super) struct Budget {
    pub(super) weights: Vec<f64>,
    pub(super) total: f64,
}

impl Budget {
    /// The part of the graph that paths within the budget can use.
    pub(super) fn restrict(&self, graph: &Graph) -> Option<Graph> {
        let bounds = graph.bounds_through_arcs(&graph.by_arc(&self.weights));
        graph.retain(&bounds.iter().map(|&bound| bound < self.total).collect::<Vec<_>>())
    }
}

/// A function ready for the search: `constant` + Σ `singles[e]` + Σ `pairs(e)[f]` over the arcs e
/// of a path and the arcs f after them. On paths within the budget it is at most the quadratic.
pub(super) struct Sieve<'a> {
    pub(super) graph: Graph,
    pub(super) constant: f64,
    pub(super) singles: Vec<f64>,
    /// For each arc, a lower bound on its pairs with the rest of any path.
    pub(super) outlooks: Vec<f64>,
    gram: Gram<'a>,
    sign: f64,
    squared: Vec<f64>,
    /// Each pair (e, f) includes `lengths[e] · tolls[f]`.
    lengths: Vec<f64>,
    tolls: Vec<f64>,
    cache: Vec<OnceLock<Vec<f64>>>,
}

impl<'a> Sieve<'a> {
    /// Drops arcs that no wanted path uses, while that pays. Gives nothing if no path is wanted.
    pub(super) fn new(
        graph: &Graph,
        function: &Quadratic<'a>,
        budget: &Budget,
        task: &Task,
    ) -> Result<Option<Self>, Stop> {
        let mut remaining = budget.restrict(graph);
        while let Some(graph) = remaining {
            let mut sieve = Self::without_outlooks(graph, function);
            sieve.charge_tolls(budget);
            let outlook = |arc| task.deadline.check().map(|()| sieve.outlook(arc));
            sieve.outlooks = task.workers.try_map(sieve.graph.arcs.len(), outlook)?;

            let bounds = sieve.graph.bounds_through_arcs(&sieve.first_costs());
            let keep: Vec<bool> = bounds.iter().map(|bound| sieve.constant + bound < 0.0).collect();

            remaining = sieve.graph.retain(&keep);
            if remaining.as_ref().is_some_and(|rest| 10 * rest.arcs.len() > 9 * keep.len()) {
                return Ok(Some(sieve));
            }
        }
        Ok(None)
    }

    /// The arc costs that bound the function before any arc is fixed.
    pub(super) fn first_costs(&self) -> Vec<f64> {
        self.singles.iter().zip(&self.outlooks).map(|(single, outlook)| single + outlook).collect()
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

    fn without_outlooks(graph: Graph, function: &Quadratic<'a>) -> Self {
        let Quadratic { sign, factor, .. } = *function;
        let count = graph.arcs.len();
        let squared = graph.by_arc(&function.squared);
        let mut singles = graph.by_arc(&function.linear);
        // No term, and so no rounding error, is larger than these sums allow.
        let (mut magnitude, mut root) = (function.constant.abs(), 0.0);
        for (index, arc) in graph.arcs.iter().enumerate() {
            let deviation = factor.row_norm(arc.item);
            magnitude += singles[index].abs();
            root += deviation + squared[index].abs();
            singles[index] += sign * (deviation.powi(2) - squared[index].powi(2));
        }
        let is_cached = count * count <= MAX_CACHED_PAIRS;
        Self {
            constant: function.constant - 1e-14 * (magnitude + root * root),
            singles,
            outlooks: Vec::new(),
            gram: Gram::new(factor, graph.arcs.iter().map(|arc| arc.item).collect()),
            sign,
            squared,
            lengths: Vec::new(),
            tolls: Vec::new(),
            cache: vec![OnceLock::new(); if is_cached { count } else { 0 }],
            graph,
        }
    }

    /// Moves each arc's reduced cost into its pairs with the arcs before it, in proportion to their
    /// lengths. Outlooks then pay for detours, instead of roaming the graph for good pairs.
    fn charge_tolls(&mut self, budget: &Budget) {
        let graph = &self.graph;
        let total;
        if graph.is_acyclic {
            // Differences of levels add up to the same total on every path.
            let levels = graph.bounds_to_target(&vec![-1.0; graph.arcs.len()]);
            self.lengths =
                graph.arcs.iter().map(|arc| levels[arc.head] - levels[arc.tail]).collect();
            total = -levels[graph.source];
        } else {
            let weights = graph.by_arc(&budget.weights);
            self.lengths = weights.iter().map(|weight| weight.max(0.0)).collect();
            total = budget.total + graph.greatest_rebate(&weights);
        }
        let length_left = graph.bounds_to_target(&self.lengths);
        let cost_left = graph.bounds_to_target(&self.singles);
        for (index, arc) in graph.arcs.iter().enumerate() {
            let reduced_cost = self.singles[index] + cost_left[arc.head] - cost_left[arc.tail];
            let most_before = (total - self.lengths[index] - length_left[arc.head]).max(0.0);
            let toll = if total > 0.0 { TOLL_SHARE * reduced_cost.max(0.0) / total } else { 0.0 };
            self.singles[index] -= toll * most_before;
            self.tolls.push(toll);
        }
    }

    fn form_pairs(&self, arc: usize) -> Vec<f64> {
        let link = self.graph.arcs[arc];
        let mut pairs = vec![0.0; self.graph.arcs_beyond(link.head)];
        self.gram.add_row(&mut pairs, 2.0 * self.sign, arc);
        add_scaled(&mut pairs, -2.0 * self.sign * self.squared[arc], &self.squared);
        add_scaled(&mut pairs, self.lengths[arc], &self.tolls);
        // A simple path never comes back to the arc's tail.
        if let Some(leaving) = pairs.get_mut(self.graph.leaving(link.tail)) {
            leaving.fill(f64::INFINITY);
        }
        pairs
    }

    fn outlook(&self, arc: usize) -> f64 {
        self.graph.bounds_to_target(&self.pairs(arc))[self.graph.arcs[arc].head]
    }
}
