//! Two-way streets as a directed network with the same paths and the same losses.
//!
//! Correlated costs and scenarios can give two opposite arcs one cost. Intervals and axis-parallel
//! ellipsoids cannot, so there each street becomes a single arc, with free ramps from and to both
//! of its ends.

use super::reduction::{Reduced, Reduction};
use crate::model::{Instance, Network, Problem};
use crate::relaxation::Costs;

pub(crate) struct Orientation {
    pub(crate) reduction: Reduction,
    has_ramps: bool,
}

impl Orientation {
    pub(crate) fn new(instance: &Instance, streets: &Network, costs: &Costs) -> Self {
        let can_tie = match costs {
            Costs::Ellipsoid(set) => !set.is_axis_parallel(),
            Costs::Interval { .. } => false,
            Costs::Finite(_) => true,
        };
        let build = |has_ramps| {
            let reduction = Reduction::unchecked(instance, directed(streets, has_ramps))?;
            Some(Self { reduction, has_ramps })
        };
        let opposite_arcs = can_tie.then(|| build(false)).flatten();
        opposite_arcs.or_else(|| build(true)).expect("ramps add no entry to a factor")
    }

    /// The arcs of a simple path, given as its streets.
    pub(crate) fn arcs(&self, streets: &Network, path: &[usize]) -> Vec<usize> {
        let steps = streets.two_way_steps(path).expect("the path was checked");
        let arcs = |(street, is_forward): (usize, bool)| match (self.has_ramps, is_forward) {
            (false, _) => vec![2 * street + usize::from(!is_forward)],
            (true, true) => [0, 1, 4].map(|arc| 5 * street + arc).into(),
            (true, false) => [0, 2, 3].map(|arc| 5 * street + arc).into(),
        };
        steps.into_iter().flat_map(arcs).collect()
    }
}

fn directed(streets: &Network, has_ramps: bool) -> Reduced {
    let (mut network, mut parts) = (Network { arcs: Vec::new(), ..*streets }, Vec::new());
    for (street, &(a, b)) in streets.arcs.iter().enumerate() {
        if has_ramps {
            let (entry, exit) = (network.nodes, network.nodes + 1);
            network.nodes += 2;
            network.arcs.extend([(entry, exit), (a, entry), (b, entry), (exit, a), (exit, b)]);
            parts.extend([vec![street], vec![], vec![], vec![], vec![]]);
        } else {
            network.arcs.extend([(a, b), (b, a)]);
            parts.extend([vec![street], vec![street]]);
        }
    }
    Reduced { problem: Problem::ShortestPath(network), parts, fixed: Vec::new() }
}
