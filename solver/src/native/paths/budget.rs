//! A linear limit that every wanted path keeps.

use crate::numerics::graph::Graph;

/// Only the paths whose weights add up to less than `total` are wanted. Weights are by item.
pub(super) struct Budget {
    pub(super) weights: Vec<f64>,
    pub(super) total: f64,
}

/// A budget in terms of nonnegative reduced weights, by arc.
pub(super) struct Detours {
    /// What an arc adds to the lightest way from its tail to the target.
    pub(super) weights: Vec<f64>,
    /// The most that these can add up to on a wanted path, after an arc.
    pub(super) rooms: Vec<f64>,
}

impl Budget {
    /// The part of the graph that paths within the budget can use.
    pub(super) fn restrict(&self, graph: &Graph) -> Option<Graph> {
        let bounds = graph.bounds_through_arcs(&graph.by_arc(&self.weights));
        graph.retain(&bounds.iter().map(|&bound| bound < self.total).collect::<Vec<_>>())
    }

    pub(super) fn has_negative_cycle(&self, graph: &Graph) -> bool {
        graph.distances_to_target(&graph.by_arc(&self.weights)).is_none()
    }

    pub(super) fn detours(&self, graph: &Graph) -> Detours {
        let mut weights = graph.by_arc(&self.weights);
        let magnitude = self.total.abs() + weights.iter().map(|weight| weight.abs()).sum::<f64>();
        let mut total = self.total + 1e-14 * magnitude;
        if self.has_negative_cycle(graph) {
            total += graph.greatest_rebate(&weights);
            weights.iter_mut().for_each(|weight| *weight = weight.max(0.0));
        }
        let rooms = graph.bounds_through_arcs(&weights).iter().map(|least| total - least).collect();
        Detours { weights: graph.reduced(&weights).0, rooms }
    }
}
