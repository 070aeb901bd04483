//! Two-way streets as a directed network with the same paths and the same losses.
//!
//! Correlated costs and scenarios can give two opposite arcs one cost. Intervals and axis-parallel
//! ellipsoids cannot, so there each street becomes a single arc, with free ramps from and to both
//! of its ends.

use super::reduction::{Reduced, Reduction};
use crate::model::{Instance, Network, Problem};
use crate::relaxation::Costs;

pub(crate) struct Orientation<'a> {
    pub(crate) reduction: Reduction,
    /// The streets' own.
    pub(crate) costs: Costs<'a>,
    problem: &'a Problem,
    streets: &'a Network,
    has_ramps: bool,
    /// Where the arcs of each street begin.
    first_arcs: Vec<usize>,
}

impl<'a> Orientation<'a> {
    /// Gives nothing for a problem without two-way streets.
    pub(crate) fn of(instance: &'a Instance) -> Option<Self> {
        let problem = instance.problem();
        let streets = problem.network().filter(|_| !matches!(problem, Problem::ShortestPath(_)))?;
        let costs = Costs::of(instance);
        let build = |has_ramps| {
            let (reduced, first_arcs) = directed(problem, streets, has_ramps);
            Some((Reduction::unchecked(instance, reduced)?, has_ramps, first_arcs))
        };
        let opposite_arcs = costs.can_tie_items().then(|| build(false)).flatten();
        let (reduction, has_ramps, first_arcs) =
            opposite_arcs.or_else(|| build(true)).expect("ramps add no entry to a factor");
        Some(Self { reduction, costs, problem, streets, has_ramps, first_arcs })
    }

    /// The arcs of a simple path, given as its streets.
    pub(crate) fn arcs(&self, path: &[usize]) -> Vec<usize> {
        let steps = self.streets.steps(path).expect("the path was checked");
        let arcs = |(street, is_forward): (usize, bool)| {
            let own = match (self.has_ramps, is_forward) {
                _ if only_way(self.problem, self.streets, street).is_some() => &[0][..],
                (false, true) => &[0],
                (false, false) => &[1],
                (true, true) => &[0, 1, 4],
                (true, false) => &[0, 2, 3],
            };
            own.iter().map(move |arc| self.first_arcs[street] + arc)
        };
        steps.into_iter().flat_map(arcs).collect()
    }
}

/// A simple path never returns to its source, nor goes on from its target.
fn only_way(problem: &Problem, streets: &Network, street: usize) -> Option<(usize, usize)> {
    let Network { source, target, .. } = *streets;
    match streets.arcs[street] {
        (a, b) if !problem.is_two_way(street) || a == source || b == target => Some((a, b)),
        (a, b) => (b == source || a == target).then_some((b, a)),
    }
}

fn directed(problem: &Problem, streets: &Network, has_ramps: bool) -> (Reduced, Vec<usize>) {
    let mut network = Network { arcs: Vec::new(), ..*streets };
    let (mut parts, mut first_arcs) = (Vec::new(), Vec::new());
    for (street, &(a, b)) in streets.arcs.iter().enumerate() {
        first_arcs.push(network.arcs.len());
        if let Some(arc) = only_way(problem, streets, street) {
            network.arcs.push(arc);
            parts.push(vec![street]);
        } else if has_ramps {
            let (entry, exit) = (network.nodes, network.nodes + 1);
            network.nodes += 2;
            network.arcs.extend([(entry, exit), (a, entry), (b, entry), (exit, a), (exit, b)]);
            parts.extend([vec![street], vec![], vec![], vec![], vec![]]);
        } else {
            network.arcs.extend([(a, b), (b, a)]);
            parts.extend([vec![street], vec![street]]);
        }
    }
    (Reduced { problem: Problem::ShortestPath(network), parts, fixed: Vec::new() }, first_arcs)
}
