//! Depth-first search with a bound for each plane and mixture, and with dominance between prefixes,
//! in the manner of the pulse algorithm.

use std::sync::Mutex;

use super::{Plane, PlaneSearch};
use crate::native::paths::routes::Routes;
use crate::native::paths::trail::Trail;
use crate::numerics::deadline::Deadline;
use crate::numerics::graph::TARGET;
use crate::numerics::linalg::{Matrix, add_scaled};
use crate::numerics::tree_search::{Threads, Tree, lock};

/// How many prefixes a node remembers, and how many numbers all of them may take.
const MAX_LABELS: usize = 32;
const MAX_HEIGHTS: usize = 20_000_000;

pub(super) struct Pulse<'a> {
    search: &'a PlaneSearch<'a>,
    /// The planes' constants, and then the mixtures'.
    constants: Vec<f64>,
    /// Their costs, with a row for each arc.
    costs: Matrix,
}

struct Pass<'a> {
    pulse: &'a Pulse<'a>,
    level: f64,
    /// For each node, the planes' heights on prefixes that went on from there, the most useful first.
    labels: Vec<Mutex<Vec<Box<[f64]>>>>,
    labels_per_node: usize,
    /// Heights this close count as equal, or rounding would tell ties apart.
    tolerance: f64,
}

struct Prefix {
    trail: Trail,
    /// The same in the streets, if the graph has several nodes for one of theirs.
    in_streets: Trail,
    end: usize,
    /// Of each plane and mixture, on its best continuation.
    heights: Vec<f64>,
    bound: f64,
}

impl<'a> Pulse<'a> {
    pub(super) fn new(search: &'a PlaneSearch<'a>, mixtures: &[Plane]) -> Self {
        let all = || search.planes.iter().chain(mixtures);
        let mut by_plane = Matrix::zeros(0, search.graph.arcs.len());
        all().for_each(|plane| by_plane.push(&plane.costs));
        let constants = all().map(|plane| plane.constant).collect();
        Self { search, constants, costs: by_plane.transposed() }
    }

    /// Returns false if it had to stop.
    pub(super) fn visit_paths_below(
        &self,
        level: f64,
        threads: &Threads,
        deadline: &Deadline,
    ) -> bool {
        let PlaneSearch { graph, planes, gap, .. } = *self.search;
        let pass = Pass {
            pulse: self,
            level,
            labels: (0..graph.nodes()).map(|_| Mutex::default()).collect(),
            labels_per_node: MAX_LABELS.min(MAX_HEIGHTS / graph.nodes() / planes.len()),
            tolerance: 0.01 * gap * level.abs() / graph.nodes() as f64,
        };
        let (trail, heights) = (Trail::default(), self.constants.clone());
        let root = Prefix {
            trail,
            in_streets: Trail::default(),
            end: graph.source,
            heights,
            bound: f64::NEG_INFINITY,
        };
        threads.explore(&pass, vec![root], usize::MAX, deadline).is_empty()
            && !self.search.is_outdated()
    }
}

impl Pass<'_> {
    /// Whether an earlier prefix is as low on every plane. If that one and a continuation make a
    /// cycle, leaving it out raises no plane.
    fn is_dominated(&self, prefix: &Prefix) -> bool {
        let heights = &prefix.heights[..self.pulse.search.planes.len()];
        let mut labels = lock(&self.labels[prefix.end]);
        let dominates =
            |label: &[f64]| label.iter().zip(heights).all(|(a, b)| *a <= b + self.tolerance);
        if let Some(index) = labels.iter().position(|label| dominates(label)) {
            labels[..=index].rotate_right(1);
            return true;
        }
        labels.insert(0, heights.into());
        labels.truncate(self.labels_per_node);
        false
    }
}

impl Tree for Pass<'_> {
    type Node = Prefix;

    fn expand(&self, prefix: Prefix, children: &mut Vec<Prefix>) {
        let Pulse { search, costs, .. } = self.pulse;
        let (graph, cutoff) = (search.graph, search.cutoff().min(self.level));
        if prefix.bound >= cutoff || search.is_outdated() {
            return;
        }
        if prefix.end == TARGET {
            return search.offer(&prefix.trail.arcs().collect::<Vec<_>>());
        }
        let has_shortcuts = search.routes.is_none_or(Routes::allow_shortcuts);
        if has_shortcuts && graph.entering(prefix.end).len() > 1 && self.is_dominated(&prefix) {
            return;
        }
        let first_child = children.len();
        for arc in graph.leaving(prefix.end) {
            let end = graph.arcs[arc].head;
            let is_too_high = |(height, cost): (&f64, &f64)| height + cost >= cutoff;
            if prefix.heights.iter().zip(&costs[arc]).rev().any(is_too_high)
                || prefix.trail.visits(graph, end)
            {
                continue;
            }
            let in_streets = match search.routes.filter(|it| it.kept_rules()[0] > 0) {
                None => Some(Trail::default()),
                Some(routes) => routes.extended(&prefix.in_streets, graph.arcs[arc].item),
            };
            let Some(in_streets) = in_streets else { continue };
            let mut heights = prefix.heights.clone();
            add_scaled(&mut heights, 1.0, &costs[arc]);
            let bound = heights.iter().fold(f64::NEG_INFINITY, |a, &b| if b > a { b } else { a });
            let trail = prefix.trail.extended(graph, arc);
            children.push(Prefix { trail, in_streets, end, heights, bound });
        }
        children[first_child..].sort_by(|a, b| b.bound.total_cmp(&a.bound));
    }
}
