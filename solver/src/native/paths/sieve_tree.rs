//! The depth-first search through a sieve's paths.

use std::sync::Arc;

use super::sieve::Sieve;
use crate::graph::TARGET;
use crate::limits::Stop;
use crate::native::search::Tree;
use crate::task::Task;

/// A path from the source, with the arc costs that bound its continuations.
struct Prefix {
    arcs: Vec<usize>,
    value: f64,
    costs: Vec<f64>,
}

struct Extension {
    prefix: Arc<Prefix>,
    arc: usize,
}

struct SieveTree<'a, F> {
    sieve: &'a Sieve<'a>,
    visit: F,
}

impl Sieve<'_> {
    /// Calls `visit` with the items of each path that passes, in order.
    ///
    /// Returns false if it gave up because `is_outdated`, which it asks less and less often.
    pub(super) fn search(
        &self,
        task: &Task,
        visit: impl Fn(&[usize]) + Sync,
        is_outdated: impl Fn(usize) -> bool,
    ) -> Result<bool, Stop> {
        let tree = SieveTree { sieve: self, visit };
        let start = Prefix {
            arcs: Vec::new(),
            value: self.constant,
            costs: self.first_costs(),
        };
        let mut open = Vec::new();
        tree.branch(start, self.graph.source, &mut open);
        let mut nodes = 8 * self.graph.arcs.len();
        loop {
            open = task.workers.explore(&tree, open, nodes, &task.deadline);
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

impl<F> SieveTree<'_, F> {
    fn branch(&self, prefix: Prefix, end: usize, children: &mut Vec<Extension>) {
        let graph = &self.sieve.graph;
        let cost_left = graph.bounds_to_target(&prefix.costs);
        let bound = |arc: usize| prefix.value + prefix.costs[arc] + cost_left[graph.arcs[arc].head];
        let mut arcs: Vec<usize> = graph.leaving(end).filter(|&arc| bound(arc) < 0.0).collect();
        arcs.sort_by(|&a, &b| bound(b).total_cmp(&bound(a)));
        let prefix = Arc::new(prefix);
        children.extend(arcs.into_iter().map(|arc| Extension {
            prefix: Arc::clone(&prefix),
            arc,
        }));
    }
}

impl<F: Fn(&[usize]) + Sync> Tree for SieveTree<'_, F> {
    type Node = Extension;

    fn expand(&self, Extension { prefix, arc }: Extension, children: &mut Vec<Extension>) {
        crate::count(if self.sieve.is_sub() { 0 } else { 3 });
        let link = self.sieve.graph.arcs[arc];
        let arcs = [&prefix.arcs[..], &[link.item]].concat();
        if link.head == TARGET {
            return (self.visit)(&arcs);
        }
        let pairs = self.sieve.pairs(arc);
        let costs = pairs
            .iter()
            .zip(&prefix.costs)
            .map(|(pair, cost)| pair + cost)
            .collect();
        let value = prefix.value + prefix.costs[arc] - self.sieve.outlooks[arc];
        self.branch(Prefix { arcs, value, costs }, link.head, children);
    }
}
