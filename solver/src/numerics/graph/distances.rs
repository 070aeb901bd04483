//! Shortest paths, and bounds on simple paths where there are negative cycles.

use std::collections::BinaryHeap;

use super::{Graph, Link, NONE, TARGET};
use crate::numerics::selection::Selection;
use crate::numerics::work::charge;

/// After this many sweeps, Dijkstra's method is likely to be sooner done.
const MAX_SWEEPS: usize = 3;

/// How far back along a path a negative cost may be handed.
const MAX_PAYMENTS: usize = 8;
const MAX_LOWERINGS: usize = 200;

impl Graph {
    /// A shortest path under the items' costs, unless they make a negative cycle.
    pub(crate) fn shortest_path(&self, by_item: &[f64]) -> Option<Selection> {
        Some(self.selection(&self.route(&self.by_arc(by_item))?))
    }

    /// The arcs of a shortest path in their order, unless there is a negative cycle.
    pub(crate) fn route(&self, costs: &[f64]) -> Option<Vec<usize>> {
        let tree = self.sweep(costs, Toward::Target)?;
        let mut path = Vec::new();
        let mut node = self.source;
        while node != TARGET && path.len() < self.nodes() {
            let arc = tree.arcs[node];
            node = self.arcs.get(arc)?.head;
            path.push(arc);
        }
        (node == TARGET).then_some(path)
    }

    /// A shortest path, or with negative cycles merely a short one.
    pub(crate) fn short_path(&self, by_item: &[f64]) -> Selection {
        self.selection(&self.short_route(&self.by_arc(by_item)))
    }

    /// As [`Self::short_path`], in terms of arcs.
    pub(crate) fn short_route(&self, costs: &[f64]) -> Vec<usize> {
        let clipped = || costs.iter().map(|cost| cost.max(0.0)).collect::<Vec<_>>();
        self.route(costs)
            .or_else(|| self.route(&clipped()))
            .expect("there is a path, and no cost is negative")
    }

    /// For each node, a lower bound on its simple paths to the target: the distance itself unless
    /// there is a negative cycle.
    pub(crate) fn bounds_to_target(&self, costs: &[f64]) -> Vec<f64> {
        self.bounds(costs, Toward::Target)
    }

    /// As [`Self::bounds_to_target`], for the paths from the source.
    pub(crate) fn bounds_from_source(&self, costs: &[f64]) -> Vec<f64> {
        self.bounds(costs, Toward::Source)
    }

    /// Each node's distance to the target, unless there is a negative cycle.
    pub(crate) fn distances_to_target(&self, costs: &[f64]) -> Option<Vec<f64>> {
        Some(self.sweep(costs, Toward::Target)?.distances)
    }

    /// For each arc, a lower bound on the simple paths that use it.
    pub(crate) fn bounds_through_arcs(&self, costs: &[f64]) -> Vec<f64> {
        let before = self.bounds(costs, Toward::Source);
        let after = self.bounds(costs, Toward::Target);
        let through = |(arc, cost): (&Link, &f64)| before[arc.tail] + cost + after[arc.head];
        self.arcs.iter().zip(costs).map(through).collect()
    }

    /// The costs, shifted by node potentials so that none is negative and a shortest path has only
    /// zeros, and the amount that this takes off every path. Gives nothing for a negative cycle.
    pub(crate) fn nonnegative(&self, costs: &[f64]) -> Option<(Vec<f64>, f64)> {
        let left = self.distances_to_target(costs)?;
        let reduce =
            |(arc, cost): (&Link, &f64)| (cost + (left[arc.head] - left[arc.tail])).max(0.0);
        Some((self.arcs.iter().zip(costs).map(reduce).collect(), left[self.source]))
    }

    /// The least node potentials that raise each cost to its floor, at the expense of the arcs before it.
    /// Where a cycle cannot afford its floors, they are lowered.
    pub(crate) fn potentials_above(&self, costs: &[f64], mut floors: Vec<f64>) -> Option<Vec<f64>> {
        for _ in 0..MAX_LOWERINGS {
            let slack: Vec<f64> =
                costs.iter().zip(&floors).map(|(cost, floor)| cost - floor).collect();
            let anywhere =
                PathTree { distances: vec![0.0; self.nodes()], arcs: vec![NONE; self.nodes()] };
            match self.grow(anywhere, &slack, Toward::Target) {
                Ok(tree) => return Some(tree.distances),
                Err(cycles) => cycles.into_iter().for_each(|arc| floors[arc] *= 0.7),
            }
        }
        None
    }

    /// The most that negative costs can take off a simple path, which leaves each node once.
    pub(crate) fn greatest_correction(&self, costs: &[f64]) -> f64 {
        let least = |node| costs[self.leaving(node)].iter().copied().fold(0.0, f64::min);
        -(0..self.nodes()).map(least).sum::<f64>()
    }

    /// Nonnegative costs, and the most by which a simple path costs less than these.
    ///
    /// Where few arcs have a negative cost, the arcs that can come before them pay for it. That leaves
    /// only the beginning of a path to allow for.
    pub(crate) fn clipped(&self, costs: &[f64]) -> (Vec<f64>, f64) {
        let (mut costs, mut unpaid) = (costs.to_vec(), 0.0);
        let mut correction = self.greatest_correction(&costs);
        for _ in 0..MAX_PAYMENTS {
            let cheapest: Vec<_> =
                (0..self.nodes()).map(|node| self.two_cheapest(node, &costs)).collect();
            let pay = |(arc, cost): (&Link, &f64)| {
                let [(first, head), (second, _)] = cheapest[arc.head];
                cost.max(0.0) + if head == arc.tail { second } else { first }
            };
            let paid: Vec<f64> = self.arcs.iter().zip(&costs).map(pay).collect();
            unpaid -= costs.iter().copied().fold(0.0, f64::min);
            let lower = unpaid + self.greatest_correction(&paid);
            if lower >= 0.9 * correction {
                break;
            }
            (costs, correction) = (paid, lower);
        }
        (costs.iter().map(|cost| cost.max(0.0)).collect(), correction)
    }

    /// The two most negative costs of the arcs that leave a node, or zeros, with their heads.
    fn two_cheapest(&self, node: usize, costs: &[f64]) -> [(f64, usize); 2] {
        self.leaving(node).fold([(0.0, NONE); 2], |[first, second], arc| {
            match (costs[arc], self.arcs[arc].head) {
                own if own.0 < first.0 => [own, first],
                own if own.0 < second.0 => [first, own],
                _ => [first, second],
            }
        })
    }

    fn bounds(&self, costs: &[f64], toward: Toward) -> Vec<f64> {
        if let Some(tree) = self.sweep(costs, toward) {
            return tree.distances;
        }
        let (clipped, correction) = self.clipped(costs);
        let mut bounds = self.sweep(&clipped, toward).expect("no cost is negative").distances;
        bounds.iter_mut().for_each(|bound| *bound -= correction);
        bounds[toward.root(self)] = 0.0;
        bounds
    }

    /// Gives nothing if there is a negative cycle.
    fn sweep(&self, costs: &[f64], toward: Toward) -> Option<PathTree> {
        self.grow(PathTree::new(self.nodes(), toward.root(self)), costs, toward).ok()
    }

    /// Bellman–Ford, or else the arcs of some negative cycles.
    fn grow(
        &self,
        mut tree: PathTree,
        costs: &[f64],
        toward: Toward,
    ) -> Result<PathTree, Vec<usize>> {
        for round in 1..=self.nodes() + 1 {
            charge(4 * self.arcs.len());
            let arcs = self.arcs.iter().zip(costs).enumerate();
            let mut has_changed = false;
            let mut relax = |(index, (arc, cost)): (usize, (&Link, &f64))| {
                let (far, near) = toward.ends(arc);
                let distance = cost + tree.distances[near];
                if distance < tree.distances[far] {
                    (tree.distances[far], tree.arcs[far], has_changed) = (distance, index, true);
                }
            };
            match toward {
                Toward::Target => arcs.for_each(&mut relax),
                Toward::Source => arcs.rev().for_each(&mut relax),
            }
            if self.is_acyclic || !has_changed {
                return Ok(tree);
            }
            if round == MAX_SWEEPS && costs.iter().all(|&cost| cost >= 0.0) {
                return Ok(self.dijkstra(costs, toward));
            }
            if round % 4 == 0
                && let cycles @ [_, ..] = &self.cycles(&tree, toward)[..]
            {
                return Err(cycles.to_vec());
            }
        }
        Err(Vec::new())
    }

    fn dijkstra(&self, costs: &[f64], toward: Toward) -> PathTree {
        charge(45 * self.arcs.len());
        let mut tree = PathTree::new(self.nodes(), toward.root(self));
        // The bits of nonnegative numbers are in the order of the numbers.
        let key = |distance: f64| !distance.to_bits();
        let mut queue = BinaryHeap::from([(key(0.0), toward.root(self))]);
        while let Some((queued, near)) = queue.pop() {
            let distance = tree.distances[near];
            if queued != key(distance) {
                continue;
            }
            let mut relax = |arc: usize| {
                let (far, through) = (toward.ends(&self.arcs[arc]).0, distance + costs[arc]);
                if through < tree.distances[far] {
                    (tree.distances[far], tree.arcs[far]) = (through, arc);
                    queue.push((key(through), far));
                }
            };
            match toward {
                Toward::Target => self.entering(near).iter().copied().for_each(&mut relax),
                Toward::Source => self.leaving(near).for_each(&mut relax),
            }
        }
        tree
    }

    /// The tree's arcs that lead round in circles.
    fn cycles(&self, tree: &PathTree, toward: Toward) -> Vec<usize> {
        let next = |node: usize| Some(toward.ends(self.arcs.get(tree.arcs[node])?).1);
        cycles_of(self.nodes(), next).into_iter().flatten().map(|node| tree.arcs[node]).collect()
    }
}

/// The nodes of each cycle, if every node has at most one successor.
pub(crate) fn cycles_of(nodes: usize, next: impl Fn(usize) -> Option<usize>) -> Vec<Vec<usize>> {
    let (mut reached_from, mut cycles) = (vec![NONE; nodes], Vec::new());
    for start in 0..nodes {
        let mut walk = Some(start);
        while let Some(node) = walk.filter(|&node| reached_from[node] == NONE) {
            (reached_from[node], walk) = (start, next(node));
        }
        if let Some(entry) = walk.filter(|&node| reached_from[node] == start) {
            let onward = |&node: &usize| next(node).filter(|&node| node != entry);
            cycles.push(std::iter::successors(Some(entry), onward).collect());
        }
    }
    cycles
}

struct PathTree {
    distances: Vec<f64>,
    /// Each node's arc toward the root.
    arcs: Vec<usize>,
}

impl PathTree {
    fn new(nodes: usize, root: usize) -> Self {
        let mut distances = vec![f64::INFINITY; nodes];
        distances[root] = 0.0;
        Self { distances, arcs: vec![NONE; nodes] }
    }
}

#[derive(Clone, Copy)]
enum Toward {
    Source,
    Target,
}

impl Toward {
    fn root(self, graph: &Graph) -> usize {
        match self {
            Self::Source => graph.source,
            Self::Target => TARGET,
        }
    }

    /// The arc's end that is far from the root, and the near one.
    fn ends(self, arc: &Link) -> (usize, usize) {
        match self {
            Self::Source => (arc.head, arc.tail),
            Self::Target => (arc.tail, arc.head),
        }
    }
}
