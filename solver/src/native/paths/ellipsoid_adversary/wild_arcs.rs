//! Arcs whose deviations are well above their costs.
//!
//! A price on their costs would have to be high to cover their pairs, and a handful of them would
//! spoil the pair bounds of a whole map.

use crate::native::paths::quadratic::ArcCosts;
use crate::numerics::graph::{Graph, TARGET};

/// A wild arc's deviation is above this multiple of its cost.
const WILD: f64 = 1.5;

/// On cycles, each arc should cost this multiple of its deviation.
const FLOOR: f64 = 1.5;

pub(super) fn are_present(graph: &Graph, arcs: &ArcCosts) -> bool {
    let is_wild = |(deviation, cost): (&f64, &f64)| *deviation > WILD * cost.max(0.0);
    !graph.is_acyclic && arcs.deviations.iter().zip(&arcs.costs).any(is_wild)
}

/// Shifts costs to each uncertain arc from those before it, so that a lower price covers its pairs.
pub(super) fn level(graph: &Graph, arcs: &mut ArcCosts) {
    let floors = arcs.deviations.iter().map(|deviation| FLOOR * deviation).collect();
    if let Some(potentials) = graph.potentials_above(&arcs.costs, floors) {
        for (cost, link) in arcs.costs.iter_mut().zip(&graph.arcs) {
            *cost += potentials[link.head] - potentials[link.tail];
        }
        arcs.offset += potentials[graph.source] - potentials[TARGET];
    }
}
