//! Bounds on the simple paths within a list of arcs, which shrinks as a search goes on.

use std::cell::OnceCell;
use std::hint::select_unpredictable;

use super::corrections::Corrections;
use crate::numerics::graph::{Graph, TARGET, cycles_of};
use crate::numerics::work::charge;

/// Distances that still change after this many sweeps count as a negative cycle.
const SWEEPS: usize = 6;
/// How often negative cycles are looked for and made up for.
const CANCELLATIONS: usize = 6;

/// Some arcs of a graph in their order, with the part of their costs that all bounds share.
pub(crate) struct Continuations<'a> {
    arcs: &'a [u32],
    /// Each one's tail and head.
    ends: Vec<[u32; 2]>,
    costs: Vec<f64>,
    /// For all arcs of the graph.
    detours: &'a [f64],
    /// The places of those that lead to a higher number.
    ascending: Vec<usize>,
    start: usize,
    nodes: usize,
}

/// Those arcs with the costs of one bound.
pub(crate) struct Subgraph<'a> {
    arcs: &'a [u32],
    ends: &'a [[u32; 2]],
    costs: Vec<f64>,
    ascending: &'a [usize],
    start: usize,
    nodes: usize,
}

pub(crate) struct Distances {
    to_target: Vec<f64>,
    from_start: OnceCell<Vec<f64>>,
    /// What comes off the paths that can have a raised arc, and off all paths.
    corrections: Corrections,
    flat_correction: f64,
    /// No simple path from the start costs less.
    pub(crate) least: f64,
    pub(crate) has_negative_cycle: bool,
}

impl<'a> Continuations<'a> {
    pub(super) fn new(
        graph: &Graph,
        arcs: &'a [u32],
        start: usize,
        costs: Vec<f64>,
        detours: &'a [f64],
    ) -> Self {
        let links = arcs.iter().map(|&arc| graph.arcs[arc as usize]);
        let ends: Vec<[u32; 2]> = links.map(|link| [link.tail as u32, link.head as u32]).collect();
        let (mut ascending, mut count, mut last) = (vec![0; ends.len()], 0, start as u32);
        for (place, &[tail, head]) in ends.iter().enumerate() {
            ascending[count] = place;
            count += usize::from(head > tail);
            last = last.max(head).max(tail);
        }
        ascending.truncate(count);
        Self { arcs, ends, costs, detours, ascending, start, nodes: last as usize + 1 }
    }

    /// Adds `slope` times each arc's detour, and its `extra` cost.
    pub(crate) fn priced(&self, slope: f64, extra: impl Fn(usize) -> f64) -> Subgraph<'_> {
        let Self { arcs, ref ends, ref costs, detours, ref ascending, start, nodes } = *self;
        let cost =
            |(&arc, cost): (&u32, &f64)| cost + slope * detours[arc as usize] + extra(arc as usize);
        Subgraph {
            arcs,
            ends,
            costs: arcs.iter().zip(costs).map(cost).collect(),
            ascending,
            start,
            nodes,
        }
    }
}

impl Subgraph<'_> {
    /// Where negative cycles keep the distances from settling, raises a few costs instead, and takes
    /// off the most that this adds to a simple path.
    pub(crate) fn distances(&mut self) -> Distances {
        let (mut to_target, mut is_settled) = self.sweep::<true>(SWEEPS);
        let mut raises = Vec::new();
        for _ in 0..CANCELLATIONS {
            if is_settled {
                break;
            }
            let more = self.cancel_cycles(&to_target);
            (to_target, is_settled) =
                self.sweep::<true>(if more.is_empty() { 4 * SWEEPS } else { SWEEPS });
            raises.extend(more);
        }
        let flat_correction = if is_settled { 0.0 } else { self.raise_to_fit(&to_target) };
        let mut distances = Distances {
            least: to_target[self.start] - flat_correction,
            to_target,
            from_start: OnceCell::new(),
            corrections: Corrections::default(),
            flat_correction,
            has_negative_cycle: flat_correction > 0.0 || !raises.is_empty(),
        };
        if !raises.is_empty() {
            let through = self.raised_through(&distances);
            let corrections = Corrections::new(
                raises.iter().map(|&(place, raise)| (through(place), raise)).collect(),
            );
            drop(through);
            distances.least =
                corrections.deducted(distances.to_target[self.start]) - flat_correction;
            distances.corrections = corrections;
        }
        distances
    }

    /// Raises the costs that these labels do not fit. Returns the most that this adds to a simple path.
    fn raise_to_fit(&mut self, labels: &[f64]) -> f64 {
        let mut correction = 0.0;
        for leaving in self.ascending.chunk_by(|&a, &b| self.ends[a][0] == self.ends[b][0]) {
            let mut greatest = 0.0f64;
            for &place in leaving {
                let ([tail, head], cost) =
                    (self.ends[place].map(|node| labels[node as usize]), &mut self.costs[place]);
                if *cost + head < tail {
                    let raised = (tail - head).next_up();
                    greatest = greatest.max(raised - std::mem::replace(cost, raised));
                }
            }
            correction += greatest;
        }
        correction
    }

    /// Follows each node's best arc under labels that have not settled. Where that leads round a
    /// negative cycle, raises its cheapest arc to make up for it. Returns those places and raises.
    fn cancel_cycles(&mut self, labels: &[f64]) -> Vec<(usize, f64)> {
        let mut best = vec![(f64::INFINITY, usize::MAX); self.nodes];
        for (place, (&[tail, head], cost)) in self.ends.iter().zip(&self.costs).enumerate() {
            if cost + labels[head as usize] < best[tail as usize].0 {
                best[tail as usize] = (cost + labels[head as usize], place);
            }
        }
        let next = |node: usize| Some(self.ends.get(best[node].1)?[1] as usize);
        let mut raises = Vec::new();
        for nodes in cycles_of(self.nodes, next) {
            let cycle: Vec<usize> = nodes.into_iter().map(|node| best[node].1).collect();
            let deficit =
                -1.01 * cycle.iter().map(|&place| self.costs[place]).sum::<f64>().min(0.0);
            let cheapest =
                cycle.into_iter().min_by(|&a, &b| self.costs[a].total_cmp(&self.costs[b]));
            if let Some(place) = cheapest.filter(|_| deficit > 0.0) {
                self.costs[place] += deficit;
                raises.push((place, deficit));
            }
        }
        raises
    }

    /// A bound on the paths that begin with the arc in this place.
    pub(crate) fn starting_with(&self, place: usize, distances: &Distances) -> f64 {
        let raised = self.costs[place] + distances.to_target[self.ends[place][1] as usize];
        distances.corrections.deducted(raised) - distances.flat_correction
    }

    /// For each arc, `constant` plus a bound on the paths through it.
    pub(crate) fn through(&self, distances: &Distances, constant: f64) -> Vec<f64> {
        let (constant, through) =
            (constant - distances.flat_correction, self.raised_through(distances));
        (0..self.ends.len())
            .map(|place| distances.corrections.deducted(through(place)) + constant)
            .collect()
    }

    /// A bound on the paths through the arc in a place, before any correction.
    fn raised_through(&self, distances: &Distances) -> impl Fn(usize) -> f64 {
        let to_target = &distances.to_target;
        let from_start =
            distances.from_start.get_or_init(|| match self.sweep::<false>(8 * SWEEPS) {
                (from_start, true) => from_start,
                // The distances to the target are potentials, and so bound those from the start too.
                _ => to_target.iter().map(|left| to_target[self.start] - left).collect(),
            });
        |place| {
            let [tail, head] = self.ends[place];
            from_start[tail as usize] + self.costs[place] + to_target[head as usize]
        }
    }

    /// The arcs of a shortest path, or of its beginning if ties lead it in a circle.
    pub(crate) fn shortest(&self, distances: &Distances) -> impl Iterator<Item = usize> {
        let (mut node, left) = (self.start as u32, |node: u32| distances.to_target[node as usize]);
        let next = move || {
            let first = self.ends.partition_point(|&[tail, _]| tail < node);
            let mut leaving =
                (first..self.ends.len()).take_while(|&place| self.ends[place][0] == node);
            let place = leaving
                .find(|&place| self.costs[place] + left(self.ends[place][1]) <= left(node))?;
            node = self.ends[place][1];
            Some(self.arcs[place] as usize)
        };
        std::iter::from_fn(next).take(self.nodes)
    }

    /// Bellman–Ford, and whether it has settled. If not, only ascending arcs can lower a distance, and
    /// none an infinite one.
    fn sweep<const TO_TARGET: bool>(&self, sweeps: usize) -> (Vec<f64>, bool) {
        let (mut distances, spare) = (vec![f64::INFINITY; self.nodes + 1], self.nodes);
        distances[if TO_TARGET { TARGET } else { self.start }] = 0.0;
        let far_and_near = |place: usize| {
            let [tail, head] = self.ends[place].map(|node| node as usize);
            if TO_TARGET { (tail, head) } else { (head, tail) }
        };
        // In this order, a sweep settles the descending arcs. It can skip those before any change.
        let mut due = 0..self.ends.len();
        for sweep in 0.. {
            charge(4 * self.ends.len());
            let relax = |place: usize| {
                let (far, near) = far_and_near(place);
                // An ascending arc would lower a node whose own arcs have had their turn.
                let far = select_unpredictable(TO_TARGET || far < near, far, spare);
                let through = self.costs[place] + distances[near];
                distances[far] = if through < distances[far] { through } else { distances[far] };
            };
            if TO_TARGET {
                due.for_each(relax)
            } else {
                due.rev().for_each(relax)
            }

            let (mut lowest, mut highest, mut is_settled) = (usize::MAX, 0, true);
            for &place in self.ascending {
                let (far, near) = far_and_near(place);
                let through = self.costs[place] + distances[near];
                if through < distances[far] {
                    is_settled = false;
                    if sweep < sweeps || distances[far] == f64::INFINITY {
                        (distances[far], lowest, highest) =
                            (through, lowest.min(far), highest.max(far));
                    }
                }
            }
            if lowest > highest {
                return (distances, is_settled);
            }
            let first_after =
                |node: usize| self.ends.partition_point(|&[tail, _]| tail as usize <= node);
            due = if TO_TARGET {
                first_after(lowest)..self.ends.len()
            } else {
                0..first_after(highest)
            };
        }
        unreachable!("there are only so many nodes to reach")
    }
}
