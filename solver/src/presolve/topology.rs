//! What a graph's shape alone says about its simple paths.

use super::reduction::Reduced;
use crate::model::{Network, Problem};
use crate::numerics::graph::{Graph, Link, TARGET};
use crate::numerics::selection::chosen;

/// Without the arcs that lead into a dead-end street, or back past a node that every path passes.
pub(super) fn without_dead_ends(graph: Graph) -> Graph {
    if graph.is_acyclic {
        return graph;
    }
    let sections = sections(&graph);
    let leads_on = |arc: usize| {
        let link = graph.arcs[arc];
        let (from, to) = (sections[link.tail], sections[link.head]);
        from.index + usize::from(to.is_start) <= to.index
    };
    let mut is_kept: Vec<bool> = (0..graph.arcs.len()).map(leads_on).collect();
    let (mut heads, mut tails) =
        (vec![Tally::default(); graph.nodes()], vec![Tally::default(); graph.nodes()]);
    let mut due: Vec<usize> = chosen(&is_kept).collect();
    for link in due.iter().map(|&arc| graph.arcs[arc]) {
        heads[link.tail].add(link.head);
        tails[link.head].add(link.tail);
    }
    while let Some(arc) = due.pop() {
        let Link { tail, head, .. } = graph.arcs[arc];
        let is_stuck = head != TARGET && heads[head].has_none_but(tail);
        let is_cut_off = tail != graph.source && tails[tail].has_none_but(head);
        if is_kept[arc] && (is_stuck || is_cut_off) {
            is_kept[arc] = false;
            if heads[tail].remove(head) <= 1 {
                due.extend(graph.entering(tail));
            }
            if tails[head].remove(tail) <= 1 {
                due.extend(graph.leaving(head));
            }
        }
    }
    graph.retain(&is_kept).expect("no arc of a simple path was dropped")
}

/// A node's neighbours in one direction. When one is left, their sum tells which.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: usize,
    sum: usize,
}

impl Tally {
    fn add(&mut self, node: usize) {
        (self.count, self.sum) = (self.count + 1, self.sum + node);
    }

    /// Returns how many are left.
    fn remove(&mut self, node: usize) -> usize {
        (self.count, self.sum) = (self.count - 1, self.sum - node);
        self.count
    }

    fn has_none_but(self, node: usize) -> bool {
        self.count == 0 || (self.count, self.sum) == (1, node)
    }
}

/// Makes one item of each chain of arcs that offers no choice. A chain that every path has gets no
/// costs, which would only add rounding errors.
pub(super) fn contracted(graph: &Graph) -> Reduced {
    let next =
        |arc: usize| only(onward(graph, arc)).filter(|&next| only(backward(graph, next)).is_some());
    let mut is_first = vec![true; graph.arcs.len()];
    (0..graph.arcs.len()).filter_map(next).for_each(|arc| is_first[arc] = false);

    let sections = sections(graph);
    let (mut arcs, mut parts, mut fixed) = (Vec::new(), Vec::new(), Vec::new());
    for first in (0..graph.arcs.len()).filter(|&arc| is_first[arc]) {
        let chain: Vec<_> = std::iter::successors(Some(first), |&arc| next(arc))
            .map(|arc| graph.arcs[arc])
            .collect();
        let (tail, mut items) = (chain[0].tail, chain.iter().map(|link| link.item).collect());
        if sections[tail].is_start && graph.leaving(tail).len() == 1 {
            fixed.append(&mut items);
        }
        arcs.push((tail, chain[chain.len() - 1].head));
        parts.push(items);
    }
    let network = Network { nodes: graph.nodes(), arcs, source: graph.source, target: TARGET };
    Reduced { problem: Problem::ShortestPath(network), parts, fixed }
}

/// The arcs that can follow this one on a simple path.
fn onward(graph: &Graph, arc: usize) -> impl Iterator<Item = usize> {
    let link = graph.arcs[arc];
    graph.leaving(link.head).filter(move |&next| graph.arcs[next].head != link.tail)
}

fn backward(graph: &Graph, arc: usize) -> impl Iterator<Item = usize> {
    let link = graph.arcs[arc];
    graph
        .entering(link.tail)
        .iter()
        .copied()
        .filter(move |&last| graph.arcs[last].tail != link.head)
}

fn only(mut arcs: impl Iterator<Item = usize>) -> Option<usize> {
    arcs.next().filter(|_| arcs.next().is_none())
}

/// The cut nodes, which every path passes, split the graph into sections.
#[derive(Clone, Copy)]
struct Section {
    /// How many cut nodes a walk to this node must have passed, itself included.
    index: usize,
    is_start: bool,
}

/// Follows one path. A node of it is a cut node if nothing before it reaches farther along.
fn sections(graph: &Graph) -> Vec<Section> {
    let route = graph.short_route(&vec![1.0; graph.arcs.len()]);
    let path: Vec<usize> = route.iter().map(|&arc| graph.arcs[arc].tail).chain([TARGET]).collect();
    let mut places = vec![None; graph.nodes()];
    path.iter().enumerate().for_each(|(place, &node)| places[node] = Some(place));

    let mut sections = vec![None; graph.nodes()];
    let (mut index, mut farthest) = (0, 0);
    for (place, &start) in path.iter().enumerate() {
        index += usize::from(farthest == place);
        sections[start] = Some(Section { index, is_start: farthest == place });
        let mut open = vec![start];
        while let Some(node) = open.pop() {
            for head in graph.leaving(node).map(|arc| graph.arcs[arc].head) {
                if let Some(place) = places[head] {
                    farthest = farthest.max(place);
                } else if sections[head].is_none() {
                    sections[head] = Some(Section { index, is_start: false });
                    open.push(head);
                }
            }
        }
    }
    sections.into_iter().map(|section| section.expect("the source reaches every node")).collect()
}
