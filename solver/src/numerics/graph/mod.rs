//! The part of a network that paths can use.

mod distances;
mod lanes;

use std::ops::Range;

pub(crate) use self::distances::cycles_of;
pub(crate) use self::lanes::{LANES, Lanes, Line, Sweeps};

use crate::numerics::selection::{Selection, chosen, select};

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
    /// The arcs by their heads, and where each node's begin.
    by_head: Vec<usize>,
    first_by_head: Vec<usize>,
    pub(crate) items: usize,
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
        Self::of_links(nodes, links.collect(), (source, target), arcs.len())
    }

    /// Several links may stand for one of the items.
    pub(crate) fn of_links(
        nodes: usize,
        links: Vec<Link>,
        (source, target): (usize, usize),
        items: usize,
    ) -> Option<Self> {
        let links = usable(nodes, links, source, target);
        let by_hops = visit_order(nodes, backward(&links), target, Visit::OnFirstArc);
        Self::numbered(links, by_hops, (source, target), items)
    }

    /// The graph of the kept arcs, if they still join the source to the target. While cycles are
    /// left, nodes keep their order.
    pub(crate) fn retain(&self, keep: &[bool]) -> Option<Self> {
        let arcs = self.arcs.iter().zip(keep).filter_map(|(arc, &keep)| keep.then_some(*arc));
        let arcs = usable(self.nodes(), arcs.collect(), self.source, TARGET);
        let is_used = select(self.nodes(), arcs.iter().map(|arc| arc.tail).chain([TARGET]));
        Self::numbered(
            arcs,
            places(self.nodes(), chosen(&is_used)),
            (self.source, TARGET),
            self.items,
        )
    }

    /// The same graph. If it has cycles, its nodes ascend by `key` between the target and the source.
    pub(crate) fn sorted_by(&self, key: &[f64]) -> Self {
        let mut inner: Vec<usize> = (1..self.nodes()).filter(|&node| node != self.source).collect();
        inner.sort_by(|&a, &b| key[a].total_cmp(&key[b]));
        let number = places(self.nodes(), [TARGET].into_iter().chain(inner).chain([self.source]));
        Self::numbered(self.arcs.clone(), number, (self.source, TARGET), self.items)
            .expect("there is a path")
    }

    /// Numbers the nodes in topological order if there is one, and else as given.
    fn numbered(
        mut arcs: Vec<Link>,
        given: Vec<usize>,
        (source, target): (usize, usize),
        items: usize,
    ) -> Option<Self> {
        let topological = visit_order(given.len(), backward(&arcs), target, Visit::OnLastArc);
        let is_acyclic = topological[source] != NONE;
        let number = if is_acyclic { topological } else { given };
        for arc in &mut arcs {
            (arc.tail, arc.head) = (number[arc.tail], number[arc.head]);
        }
        arcs.sort_by_key(|arc| arc.tail);
        let nodes = arcs.last()?.tail + 1;
        let (first_arcs, _) = grouped(nodes, arcs.iter().map(|arc| arc.tail));
        let (first_by_head, by_head) = grouped(nodes, arcs.iter().map(|arc| arc.head));
        let source = number[source];
        Some(Self { arcs, source, is_acyclic, first_arcs, by_head, first_by_head, items })
    }

    pub(crate) fn nodes(&self) -> usize {
        self.first_arcs.len() - 1
    }

    pub(crate) fn leaving(&self, node: usize) -> Range<usize> {
        self.first_arcs[node]..self.first_arcs[node + 1]
    }

    pub(crate) fn entering(&self, node: usize) -> &[usize] {
        &self.by_head[self.first_by_head[node]..self.first_by_head[node + 1]]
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

    pub(crate) fn items_of(&self, path: &[usize]) -> Vec<usize> {
        path.iter().map(|&arc| self.arcs[arc].item).collect()
    }

    pub(crate) fn selection(&self, path: &[usize]) -> Selection {
        select(self.items, path.iter().map(|&arc| self.arcs[arc].item))
    }
}

/// The arcs on walks from the source to the target that meet each of the two once.
fn usable(nodes: usize, mut arcs: Vec<Link>, source: usize, target: usize) -> Vec<Link> {
    arcs.retain(|arc| arc.tail != arc.head && arc.head != source && arc.tail != target);
    let forward = arcs.iter().map(|arc| (arc.tail, arc.head)).collect();
    let from_source = visit_order(nodes, forward, source, Visit::OnFirstArc);
    let to_target = visit_order(nodes, backward(&arcs), target, Visit::OnFirstArc);
    arcs.retain(|arc| from_source[arc.tail] != NONE && to_target[arc.head] != NONE);
    arcs
}

fn backward(arcs: &[Link]) -> Vec<(usize, usize)> {
    arcs.iter().map(|arc| (arc.head, arc.tail)).collect()
}

/// Each node's place in a list, or `NONE`.
fn places(nodes: usize, list: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut places = vec![NONE; nodes];
    list.enumerate().for_each(|(place, node)| places[node] = place);
    places
}

/// A counting sort: where each node's indices begin, and the indices by their nodes.
fn grouped(nodes: usize, keys: impl Iterator<Item = usize> + Clone) -> (Vec<usize>, Vec<usize>) {
    let mut starts = vec![0; nodes + 1];
    keys.clone().for_each(|node| starts[node + 1] += 1);
    (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
    let (mut next, mut indices) = (starts.clone(), vec![0; starts[nodes]]);
    for (index, node) in keys.enumerate() {
        indices[next[node]] = index;
        next[node] += 1;
    }
    (starts, indices)
}

#[derive(PartialEq)]
enum Visit {
    /// Breadth-first order.
    OnFirstArc,
    /// Topological order, which never gets past a cycle.
    OnLastArc,
}

/// Each node's place in a traversal from `start`, or `NONE`.
fn visit_order(nodes: usize, arcs: Vec<(usize, usize)>, start: usize, visit: Visit) -> Vec<usize> {
    let (starts, leaving) = grouped(nodes, arcs.iter().map(|arc| arc.0));
    let mut unseen_arcs = vec![0; nodes];
    arcs.iter().for_each(|&(_, to)| unseen_arcs[to] += 1);
    let mut place = vec![NONE; nodes];
    place[start] = 0;
    let mut queue = vec![start];
    let mut next = 0;
    while let Some(&node) = queue.get(next) {
        next += 1;
        for to in leaving[starts[node]..starts[node + 1]].iter().map(|&arc| arcs[arc].1) {
            unseen_arcs[to] -= 1;
            if place[to] == NONE && (visit == Visit::OnFirstArc || unseen_arcs[to] == 0) {
                place[to] = queue.len();
                queue.push(to);
            }
        }
    }
    place
}
