//! The part of a network that paths can use, and shortest distances in it.

use std::ops::Range;

use crate::numerics::selection::{Selection, select};

/// Nodes are numbered outward from the target, which is 0, and arcs are sorted by their tails.
/// Without cycles every arc leads to a lower number, so one sweep finds all distances.
///
/// Vectors of arc costs follow the order of [`Self::arcs`].
#[derive(Clone)]
pub(crate) struct Graph {
    pub(crate) arcs: Vec<Link>,
    pub(crate) source: usize,
    pub(crate) is_acyclic: bool,
    first_arcs: Vec<usize>,
    items: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub(crate) item: usize,
    pub(crate) tail: usize,
    pub(crate) head: usize,
}

pub(crate) const TARGET: usize = 0;
const NONE: usize = usize::MAX;

impl Graph {
    /// Arc i is item i. Gives nothing if no path joins the source to the target.
    pub(crate) fn new(
        nodes: usize,
        arcs: &[(usize, usize)],
        source: usize,
        target: usize,
    ) -> Option<Self> {
        let links = arcs.iter().enumerate().map(|(item, &(tail, head))| Link { item, tail, head });
        Self::build(nodes, links.collect(), source, target, arcs.len())
    }

    /// The graph of the kept arcs, if they still join the source to the target.
    pub(crate) fn retain(&self, keep: &[bool]) -> Option<Self> {
        let arcs = self.arcs.iter().zip(keep).filter_map(|(arc, &keep)| keep.then_some(*arc));
        Self::build(self.nodes(), arcs.collect(), self.source, TARGET, self.items)
    }

    fn build(
        nodes: usize,
        mut arcs: Vec<Link>,
        source: usize,
        target: usize,
        items: usize,
    ) -> Option<Self> {
        arcs.retain(|arc| arc.tail != arc.head && arc.head != source && arc.tail != target);
        let forward = |arcs: &[Link]| arcs.iter().map(|arc| (arc.tail, arc.head)).collect();
        let backward = |arcs: &[Link]| arcs.iter().map(|arc| (arc.head, arc.tail)).collect();
        let from_source = visit_order(nodes, forward(&arcs), source, Visit::OnFirstArc);
        let to_target = visit_order(nodes, backward(&arcs), target, Visit::OnFirstArc);
        arcs.retain(|arc| from_source[arc.tail] != NONE && to_target[arc.head] != NONE);
        if arcs.is_empty() {
            return None;
        }
        let mut number = visit_order(nodes, backward(&arcs), target, Visit::OnLastArc);
        let is_acyclic = number[source] != NONE;
        if !is_acyclic {
            number = visit_order(nodes, backward(&arcs), target, Visit::OnFirstArc);
        }
        for arc in &mut arcs {
            (arc.tail, arc.head) = (number[arc.tail], number[arc.head]);
        }
        arcs.sort_by_key(|arc| arc.tail);
        let nodes = arcs[arcs.len() - 1].tail + 1;
        let first_arcs = (0..=nodes).map(|node| arcs.partition_point(|arc| arc.tail < node));
        let first_arcs = first_arcs.collect();
        Some(Self { arcs, source: number[source], is_acyclic, first_arcs, items })
    }

    pub(crate) fn nodes(&self) -> usize {
        self.first_arcs.len() - 1
    }

    pub(crate) fn leaving(&self, node: usize) -> Range<usize> {
        self.first_arcs[node]..self.first_arcs[node + 1]
    }

    /// A path from `node` uses only this many of the first arcs.
    pub(crate) fn arcs_beyond(&self, node: usize) -> usize {
        if self.is_acyclic { self.first_arcs[node + 1] } else { self.arcs.len() }
    }

    /// Puts the items' values in the order of the arcs.
    pub(crate) fn by_arc(&self, by_item: &[f64]) -> Vec<f64> {
        self.arcs.iter().map(|arc| by_item[arc.item]).collect()
    }

    /// The reverse of [`Self::by_arc`], with zeros for the items that are not in the graph.
    pub(crate) fn by_item(&self, by_arc: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.items];
        self.arcs.iter().zip(by_arc).for_each(|(arc, &value)| values[arc.item] = value);
        values
    }

    pub(crate) fn selection(&self, path: &[usize]) -> Selection {
        select(self.items, path.iter().map(|&arc| self.arcs[arc].item))
    }

    /// A shortest path under the items' costs, unless they make a negative cycle.
    pub(crate) fn shortest_path(&self, by_item: &[f64]) -> Option<Selection> {
        let tree = self.sweep(&self.by_arc(by_item), Toward::Target)?;
        let mut path = Vec::new();
        let mut node = self.source;
        while node != TARGET && path.len() < self.nodes() {
            let arc = tree.arcs[node];
            node = self.arcs.get(arc)?.head;
            path.push(arc);
        }
        (node == TARGET).then(|| self.selection(&path))
    }

    /// A shortest path, or with negative cycles merely a short one.
    pub(crate) fn short_path(&self, by_item: &[f64]) -> Selection {
        let clipped = || by_item.iter().map(|cost| cost.max(0.0)).collect::<Vec<_>>();
        self.shortest_path(by_item)
            .or_else(|| self.shortest_path(&clipped()))
            .expect("there is a path, and no cost is negative")
    }

    /// For each node, a lower bound on its simple paths to the target: the distance itself unless
    /// there is a negative cycle. Arcs past the end of `costs` are left out.
    pub(crate) fn bounds_to_target(&self, costs: &[f64]) -> Vec<f64> {
        self.bounds(costs, Toward::Target)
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

    /// The costs, shifted by node potentials so that a shortest path has only zeros, and the amount
    /// that this takes off every path.
    pub(crate) fn reduced(&self, costs: &[f64]) -> (Vec<f64>, f64) {
        let left = self.bounds_to_target(costs);
        let reduce = |(arc, cost): (&Link, &f64)| cost + left[arc.head] - left[arc.tail];
        (self.arcs.iter().zip(costs).map(reduce).collect(), left[self.source])
    }

    /// As [`Self::reduced`], by item.
    pub(crate) fn reduced_by_item(&self, by_item: &[f64]) -> (Vec<f64>, f64) {
        let (reduced, offset) = self.reduced(&self.by_arc(by_item));
        (self.by_item(&reduced), offset)
    }

    /// The most that negative costs can take off a simple path, which leaves each node once.
    pub(crate) fn greatest_rebate(&self, costs: &[f64]) -> f64 {
        let least = |node| costs[self.leaving(node)].iter().copied().fold(0.0, f64::min);
        -(0..self.nodes()).map(least).sum::<f64>()
    }

    fn bounds(&self, costs: &[f64], toward: Toward) -> Vec<f64> {
        if let Some(tree) = self.sweep(costs, toward) {
            return tree.distances;
        }
        let clipped: Vec<f64> = costs.iter().map(|cost| cost.max(0.0)).collect();
        let mut bounds = self.sweep(&clipped, toward).expect("no cost is negative").distances;
        let rebate = self.greatest_rebate(costs);
        bounds.iter_mut().for_each(|bound| *bound -= rebate);
        bounds[toward.root(self)] = 0.0;
        bounds
    }

    /// Bellman–Ford. Gives nothing if there is a negative cycle.
    fn sweep(&self, costs: &[f64], toward: Toward) -> Option<PathTree> {
        let nodes = self.nodes();
        let mut tree = PathTree { distances: vec![f64::INFINITY; nodes], arcs: vec![NONE; nodes] };
        tree.distances[toward.root(self)] = 0.0;
        for round in 1..=nodes + 1 {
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
                return Some(tree);
            }
            if round % 4 == 0 && self.has_cycle(&tree, toward) {
                break;
            }
        }
        None
    }

    fn has_cycle(&self, tree: &PathTree, toward: Toward) -> bool {
        let mut reached_from = vec![NONE; self.nodes()];
        (0..self.nodes()).any(|start| {
            let mut node = start;
            while reached_from[node] == NONE {
                reached_from[node] = start;
                let Some(arc) = self.arcs.get(tree.arcs[node]) else {
                    return false;
                };
                node = toward.ends(arc).1;
            }
            reached_from[node] == start
        })
    }
}

struct PathTree {
    distances: Vec<f64>,
    /// Each node's arc toward the root.
    arcs: Vec<usize>,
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

#[derive(PartialEq)]
enum Visit {
    /// Breadth-first order.
    OnFirstArc,
    /// Topological order, which never gets past a cycle.
    OnLastArc,
}

/// Each node's place in a traversal from `start`, or `NONE`.
fn visit_order(
    nodes: usize,
    mut arcs: Vec<(usize, usize)>,
    start: usize,
    visit: Visit,
) -> Vec<usize> {
    arcs.sort_unstable();
    let mut unseen_arcs = vec![0; nodes];
    arcs.iter().for_each(|&(_, to)| unseen_arcs[to] += 1);
    let mut place = vec![NONE; nodes];
    place[start] = 0;
    let mut queue = vec![start];
    let mut next = 0;
    while let Some(&node) = queue.get(next) {
        next += 1;
        let first = arcs.partition_point(|&(from, _)| from < node);
        for &(_, to) in arcs[first..].iter().take_while(|&&(from, _)| from == node) {
            unseen_arcs[to] -= 1;
            if place[to] == NONE && (visit == Visit::OnFirstArc || unseen_arcs[to] == 0) {
                place[to] = queue.len();
                queue.push(to);
            }
        }
    }
    place
}
