//! Bounds on the simple paths within a list of arcs, which shrinks as a search goes on.

use crate::numerics::graph::{Graph, TARGET};

/// Distances that still change after this many sweeps count as a negative cycle.
const SWEEPS: usize = 6;
/// How often negative cycles are looked for and made up for.
const CANCELLATIONS: usize = 6;

/// Some arcs of a graph in their order, with a cost for each.
pub(crate) struct Subgraph<'a> {
    arcs: &'a [u32],
    /// Each one's tail and head.
    ends: Vec<[u32; 2]>,
    costs: Vec<f64>,
    /// The places of those that lead to a higher number.
    ascending: Vec<usize>,
    start: usize,
    nodes: usize,
}

pub(crate) struct Distances {
    to_target: Vec<f64>,
    /// No simple path from the start costs less.
    pub(crate) least: f64,
    pub(crate) has_negative_cycle: bool,
}

impl<'a> Subgraph<'a> {
    pub(crate) fn new(graph: &Graph, arcs: &'a [u32], costs: Vec<f64>, start: usize) -> Self {
        let links = arcs.iter().map(|&arc| graph.arcs[arc as usize]);
        let ends: Vec<[u32; 2]> = links.map(|link| [link.tail as u32, link.head as u32]).collect();
        let (mut ascending, mut count, mut last) = (vec![0; ends.len()], 0, start as u32);
        for (place, &[tail, head]) in ends.iter().enumerate() {
            ascending[count] = place;
            count += usize::from(head > tail);
            last = last.max(head).max(tail);
        }
        ascending.truncate(count);
        Self { arcs, ends, costs, ascending, start, nodes: last as usize + 1 }
    }

    /// Where negative cycles keep the distances from settling, raises a few costs instead, and takes
    /// off the most that this adds to a simple path.
    pub(crate) fn distances(&mut self) -> Distances {
        let (mut to_target, mut is_settled) = self.sweep::<true>(SWEEPS);
        let mut rebate = 0.0;
        for _ in 0..CANCELLATIONS {
            if is_settled {
                break;
            }
            let raised = self.cancel_cycles(&to_target);
            rebate += raised;
            (to_target, is_settled) =
                self.sweep::<true>(if raised > 0.0 { SWEEPS } else { 4 * SWEEPS });
        }
        for leaving in self
            .ascending
            .chunk_by(|&a, &b| self.ends[a][0] == self.ends[b][0])
            .take_while(|_| !is_settled)
        {
            let mut greatest = 0.0f64;
            for &place in leaving {
                let ([tail, head], cost) =
                    (self.ends[place].map(|node| to_target[node as usize]), &mut self.costs[place]);
                if *cost + head < tail {
                    let raised = (tail - head).next_up();
                    greatest = greatest.max(raised - std::mem::replace(cost, raised));
                }
            }
            rebate += greatest;
        }
        Distances {
            least: to_target[self.start] - rebate,
            to_target,
            has_negative_cycle: rebate > 0.0,
        }
    }

    /// Follows each node's best arc under labels that have not settled. Where that leads round a
    /// negative cycle, raises its cheapest arc to make up for it. Returns the sum of the raises.
    fn cancel_cycles(&mut self, labels: &[f64]) -> f64 {
        let mut best = vec![(f64::INFINITY, usize::MAX); self.nodes];
        for (place, (&[tail, head], cost)) in self.ends.iter().zip(&self.costs).enumerate() {
            if cost + labels[head as usize] < best[tail as usize].0 {
                best[tail as usize] = (cost + labels[head as usize], place);
            }
        }
        let next = |node: usize| Some(self.ends.get(best[node].1)?[1] as usize);
        let (mut reached_from, mut raised) = (vec![usize::MAX; self.nodes], 0.0);
        for first in 0..self.nodes {
            let mut walk = std::iter::successors(Some(first), |&node| next(node));
            let met = walk.find(|&node| {
                reached_from[node] != usize::MAX || {
                    reached_from[node] = first;
                    false
                }
            });
            let Some(entry) = met.filter(|&node| reached_from[node] == first) else { continue };
            let nodes = std::iter::successors(Some(entry), |&node| {
                next(node).filter(|&next| next != entry)
            });
            let cycle: Vec<usize> = nodes.map(|node| best[node].1).collect();
            let deficit =
                -1.01 * cycle.iter().map(|&place| self.costs[place]).sum::<f64>().min(0.0);
            let cheapest =
                cycle.into_iter().min_by(|&a, &b| self.costs[a].total_cmp(&self.costs[b]));
            self.costs[cheapest.expect("a cycle has an arc")] += deficit;
            raised += deficit;
        }
        raised
    }

    /// For each arc, `constant` plus a bound on the paths through it.
    pub(crate) fn through(&self, distances: &Distances, constant: f64) -> Vec<f64> {
        let Distances { to_target, least, .. } = distances;
        let (mut from_start, is_settled) = self.sweep::<false>(8 * SWEEPS);
        if !is_settled {
            // The distances to the target are potentials, and so bound those from the start too.
            from_start = to_target.iter().map(|left| to_target[self.start] - left).collect();
        }
        let constant = constant - (to_target[self.start] - least);
        let through = |(&[tail, head], cost): (&[u32; 2], &f64)| {
            from_start[tail as usize] + cost + to_target[head as usize] + constant
        };
        self.ends.iter().zip(&self.costs).map(through).collect()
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
        let mut distances = vec![f64::INFINITY; self.nodes];
        distances[if TO_TARGET { TARGET } else { self.start }] = 0.0;
        let far_and_near = |place: usize| {
            let [tail, head] = self.ends[place].map(|node| node as usize);
            if TO_TARGET { (tail, head) } else { (head, tail) }
        };
        // In this order, a sweep settles the descending arcs. It can skip those before any change.
        let mut due = 0..self.ends.len();
        for sweep in 0.. {
            let relax = |place: usize| {
                let (far, near) = far_and_near(place);
                let through = self.costs[place] + distances[near];
                distances[far] = if through < distances[far] { through } else { distances[far] };
            };
            if TO_TARGET {
                due.for_each(relax)
            } else {
                due.rev().for_each(relax)
            }

            let (mut lowest, mut highest, mut is_settled) = (usize::MAX, 0, true);
            for &place in &self.ascending {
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
