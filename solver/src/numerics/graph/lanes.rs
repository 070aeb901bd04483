//! Several shortest-path problems on one graph at once, each in a lane of the vector unit.

use multiversion::multiversion;

use super::Graph;
use crate::numerics::work::charge;

pub(crate) const LANES: usize = 8;
pub(crate) type Lanes = [f64; LANES];

/// A graph's arcs as `[arc, tail, head]`, in the order in which Bellman–Ford should relax them.
pub(crate) struct Sweeps {
    nodes: usize,
    descending: Vec<[u32; 3]>,
    ascending: Vec<[u32; 3]>,
}

impl Sweeps {
    pub(crate) fn new(graph: &Graph) -> Self {
        let arcs = graph.arcs.iter().enumerate();
        let arcs = arcs.map(|(arc, link)| [arc, link.tail, link.head].map(|index| index as u32));
        let (descending, mut ascending): (Vec<_>, Vec<_>) =
            arcs.partition(|[_, tail, head]| head < tail);
        ascending.reverse();
        Self { nodes: graph.nodes(), descending, ascending }
    }

    /// Each node's distance to the root of each lane. On cycles, no cost may be negative.
    pub(crate) fn distances(&self, costs: &[Lanes], roots: [usize; LANES]) -> Vec<Lanes> {
        let mut distances = vec![[f64::INFINITY; LANES]; self.nodes];
        (0..LANES).for_each(|lane| distances[roots[lane]][lane] = 0.0);
        let mut lowest_change = roots.iter().min().map(|&root| root as u32);
        while let Some(node) = lowest_change {
            charge(5 * (self.descending.len() + self.ascending.len()));
            let first = self.descending.partition_point(|[_, tail, _]| *tail <= node);
            relax_all(&self.descending[first..], costs, &mut distances);
            lowest_change = relax(&self.ascending, costs, &mut distances);
        }
        distances
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn relax_all(arcs: &[[u32; 3]], costs: &[Lanes], distances: &mut [Lanes]) {
    for &[arc, tail, head] in arcs {
        let beyond = distances[head as usize];
        lower(&mut distances[tail as usize], &costs[arc as usize], &beyond);
    }
}

/// As [`relax_all`], for arcs that seldom lower a node. Returns the last node that it lowered.
#[multiversion(targets("x86_64+avx2"))]
fn relax(arcs: &[[u32; 3]], costs: &[Lanes], distances: &mut [Lanes]) -> Option<u32> {
    let mut last = None;
    for &[arc, tail, head] in arcs {
        let (cost, beyond) = (&costs[arc as usize], distances[head as usize]);
        let distance = &mut distances[tail as usize];
        let mut is_lower = false;
        for lane in 0..LANES {
            is_lower |= cost[lane] + beyond[lane] < distance[lane];
        }
        if is_lower {
            last = Some(tail);
            lower(distance, cost, &beyond);
        }
    }
    last
}

#[inline(always)]
fn lower(distance: &mut Lanes, cost: &Lanes, beyond: &Lanes) {
    for lane in 0..LANES {
        let through = cost[lane] + beyond[lane];
        distance[lane] = if through < distance[lane] { through } else { distance[lane] };
    }
}
