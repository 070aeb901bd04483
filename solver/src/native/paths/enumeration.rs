//! The depth-first search through the paths that the Gilmore–Lawler bound leaves.
//!
//! A path may have to be negative under several functions that differ from the bounded one in linear
//! terms. Any weighted mean of the terms then gives a bound, so each node shifts weight toward the
//! term that its most promising path violates most, and hands the result to its children.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::gilmore_lawler_bound::GilmoreLawler;
use crate::numerics::graph::TARGET;
use crate::numerics::linalg::{Matrix, add_scaled, argmax};
use crate::numerics::tree_search::Tree;
use crate::relaxation::Stop;
use crate::relaxation::Task;

/// Each arc of a prefix may hold two cost vectors. This many numbers take 4 GB.
const MAX_STACKED_COSTS: usize = 500_000_000;

/// How often a node may shift weight between the terms.
const REWEIGHTINGS: usize = 3;

/// `constant` + linearᵀp, indexed by item.
pub(super) struct LinearTerm {
    pub(super) constant: f64,
    pub(super) linear: Vec<f64>,
}

/// A path from the source, with what bounds its continuations.
struct Prefix {
    items: Vec<usize>,
    /// The function on this path, and its costs for the arcs to come.
    level: Bound,
    /// Those with a mean of the terms added.
    weighted: Bound,
    /// Each term's value on this path.
    terms: Vec<f64>,
}

#[derive(Clone)]
struct Bound {
    value: f64,
    costs: Vec<f64>,
}

struct Extension {
    prefix: Arc<Prefix>,
    arc: usize,
}

struct PathTree<'a, F> {
    function: &'a GilmoreLawler<'a>,
    /// The terms' arc costs, with a row for each term, and with a row for each arc.
    by_term: Matrix,
    by_arc: Matrix,
    visit: F,
    is_too_deep: AtomicBool,
}

impl GilmoreLawler<'_> {
    /// Calls `visit` with the items of each path that passes.
    ///
    /// Returns false if it gave up because `is_outdated`, which it asks with ever more nodes done.
    pub(super) fn search(
        &self,
        task: &Task,
        terms: &[LinearTerm],
        visit: impl Fn(&[usize]) + Sync,
        is_outdated: impl Fn(usize) -> bool,
    ) -> Result<bool, Stop> {
        let mut by_term = Matrix::zeros(0, self.graph.arcs.len());
        terms.iter().for_each(|term| by_term.push(&self.graph.by_arc(&term.linear)));
        let tree = PathTree {
            function: self,
            by_arc: by_term.transposed(),
            by_term,
            visit,
            is_too_deep: false.into(),
        };
        let level = Bound { value: self.constant, costs: self.first_costs() };
        let terms = terms.iter().map(|term| term.constant).collect();
        let mut open = Vec::new();
        let start = Prefix { items: Vec::new(), weighted: level.clone(), level, terms };
        tree.branch(start, self.graph.source, &mut open);
        let mut nodes = 8 * self.graph.arcs.len();
        loop {
            open = task.workers.explore(&tree, open, nodes, &task.deadline);
            if tree.is_too_deep.load(Relaxed) {
                return Err(Stop::Memory("the paths are too long for a graph of this size".into()));
            }
            if open.is_empty() {
                return Ok(true);
            }
            task.deadline.check()?;
            if is_outdated(nodes) {
                return Ok(false);
            }
            nodes = nodes.saturating_mul(2);
        }
    }
}

impl<F> PathTree<'_, F> {
    fn branch(&self, mut prefix: Prefix, end: usize, children: &mut Vec<Extension>) {
        let graph = &self.function.graph;
        let mut open: Vec<(usize, f64)> = graph.leaving(end).map(|arc| (arc, f64::MIN)).collect();
        let mut next = Some(prefix.weighted.clone());
        let mut best_bound = f64::NEG_INFINITY;

        for step in 0..=REWEIGHTINGS {
            let Some(weighted) = next.take() else { break };
            let cost_left = graph.bounds_to_target(&weighted.costs);
            open.retain_mut(|(arc, bound)| {
                *bound = bound
                    .max(weighted.value + weighted.costs[*arc] + cost_left[graph.arcs[*arc].head]);
                *bound < 0.0
            });
            if open.is_empty() {
                return;
            }
            let bound = weighted.value + cost_left[end];
            next = (step < REWEIGHTINGS)
                .then(|| self.reweighted(&prefix, end, &weighted, &cost_left))
                .flatten();
            if bound > best_bound {
                (best_bound, prefix.weighted) = (bound, weighted);
            }
        }
        open.sort_by(|a, b| b.1.total_cmp(&a.1));
        let prefix = Arc::new(prefix);
        children.extend(
            open.into_iter().map(|(arc, _)| Extension { prefix: Arc::clone(&prefix), arc }),
        );
    }

    /// A mean of the terms that rules out the shortest continuation, if there is one.
    fn reweighted(
        &self,
        prefix: &Prefix,
        end: usize,
        weighted: &Bound,
        cost_left: &[f64],
    ) -> Option<Bound> {
        let graph = &self.function.graph;
        let mut terms = Some(prefix.terms.clone()).filter(|terms| !terms.is_empty())?;
        let (mut level, mut current) = (prefix.level.value, weighted.value);
        let mut node = end;
        for _ in 0..graph.nodes() {
            let through = |arc: usize| -weighted.costs[arc] - cost_left[graph.arcs[arc].head];
            let Some(offset) = argmax(graph.leaving(node).map(through)) else {
                break;
            };
            let arc = graph.leaving(node).start + offset;
            add_scaled(&mut terms, 1.0, &self.by_arc[arc]);
            level += prefix.level.costs[arc];
            current += weighted.costs[arc];
            node = graph.arcs[arc].head;
        }
        let worst = argmax(terms.iter().copied())?;
        let violation = level + terms[worst];
        if node != TARGET || current >= 0.0 || violation <= 0.0 {
            return None;
        }
        // Going a little past the weight that just rules it out also catches its near equals.
        let weight = (1.2 * current / (current - violation)).min(0.9);
        let blend = |old: f64, new: f64| (1.0 - weight) * old + weight * new;
        let new_costs = prefix.level.costs.iter().zip(&self.by_term[worst]).map(|(a, b)| a + b);
        Some(Bound {
            value: blend(weighted.value, prefix.level.value + prefix.terms[worst]),
            costs: weighted
                .costs
                .iter()
                .zip(new_costs)
                .map(|(&old, new)| blend(old, new))
                .collect(),
        })
    }
}

impl<F: Fn(&[usize]) + Sync> Tree for PathTree<'_, F> {
    type Node = Extension;

    fn expand(&self, Extension { prefix, arc }: Extension, children: &mut Vec<Extension>) {
        let link = self.function.graph.arcs[arc];
        let items = [&prefix.items[..], &[link.item]].concat();
        if link.head == TARGET {
            return (self.visit)(&items);
        }
        if 2 * items.len() * self.function.graph.arcs.len() > MAX_STACKED_COSTS {
            return self.is_too_deep.store(true, Relaxed);
        }
        let pairs = self.function.pairs(arc);
        let extended = |bound: &Bound| Bound {
            value: bound.value + bound.costs[arc] - self.function.pair_bounds[arc],
            costs: pairs.iter().zip(&bound.costs).map(|(pair, cost)| pair + cost).collect(),
        };
        let terms =
            prefix.terms.iter().zip(&self.by_arc[arc]).map(|(sum, cost)| sum + cost).collect();
        let next = Prefix {
            items,
            level: extended(&prefix.level),
            weighted: extended(&prefix.weighted),
            terms,
        };
        self.branch(next, link.head, children);
    }
}
