//! Arcs that are so far out of the way that the triangle inequality is bound enough for them.
//!
//! An arc adds at most its deviation to ‖Cᵀv‖. So it may count as certain, and as that much cheaper.
//! The pair bounds, whose time grows with the square of the arcs, then need only the rest.

use crate::numerics::graph::Graph;
use crate::numerics::selection::chosen;
use crate::relaxation::Ellipsoid;

/// With fewer arcs, all keep their covariances.
const MIN_ARCS: usize = 1_500;

/// An arc that loses this many times its deviation on the way to the target is remote.
const LEAST_LOSS: f64 = 2.0;

/// So are the outskirts, if any path through them is this many times `norm` longer than the shortest.
const LEAST_DETOUR: f64 = 3.0;
/// An arc there must keep some of its cost: its deviation is below this share of it.
const MAX_DEVIATION: f64 = 0.85;

/// `norm` is what strong rivals gain.
pub(super) fn remote_arcs(set: &Ellipsoid, graph: &Graph, norm: f64) -> Vec<usize> {
    let (costs, deviations) = (&graph.by_arc(&set.center), graph.by_arc(&set.deviations));
    let arcs = || 0..costs.len();
    let ahead = graph.distances_to_target(costs).filter(|_| costs.len() >= MIN_ARCS);
    let Some(ahead) = ahead else {
        return Vec::new();
    };
    let (behind, shortest) = (graph.bounds_from_source(costs), ahead[graph.source]);
    let progress = |node: usize| (behind[node] - ahead[node]) / 2.0;
    let loses = |arc: usize| {
        let link = graph.arcs[arc];
        let setback = progress(link.tail) - progress(link.head);
        setback >= 0.0 && costs[arc] + setback >= LEAST_LOSS * deviations[arc]
    };
    let through = graph.bounds_through_arcs(costs);
    let mut reach = LEAST_DETOUR * norm;
    loop {
        let is_outside = |arc: usize| {
            through[arc] - shortest > reach && deviations[arc] < MAX_DEVIATION * costs[arc]
        };
        let is_remote: Vec<bool> = arcs().map(|arc| loses(arc) || is_outside(arc)).collect();
        let lowered: Vec<f64> =
            arcs().map(|arc| costs[arc] - f64::from(is_remote[arc]) * deviations[arc]).collect();
        let lowered = graph.bounds_through_arcs(&lowered);
        let stays_far = |arc: usize| lowered[arc] - shortest >= LEAST_DETOUR * norm;
        if arcs().filter(|&arc| is_outside(arc)).all(stays_far) {
            return chosen(&is_remote).collect();
        }
        reach *= 1.2;
    }
}
