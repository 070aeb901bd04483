//! A linear limit that every wanted path keeps.

use crate::numerics::graph::Graph;

/// Only the paths whose weights add up to less than `total` are wanted. Weights are by item.
pub(crate) struct Budget {
    pub(crate) weights: Vec<f64>,
    pub(crate) total: f64,
}

impl Budget {
    /// The part of the graph that paths within the budget can use.
    pub(crate) fn restrict(&self, graph: &Graph) -> Option<Graph> {
        let bounds = graph.bounds_through_arcs(&graph.by_arc(&self.weights));
        graph.retain(&bounds.iter().map(|&bound| bound < self.total).collect::<Vec<_>>())
    }
}
