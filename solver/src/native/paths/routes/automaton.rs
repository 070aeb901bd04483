//! What a walk must remember of its past, and the graph of all nodes with all their states.

use std::collections::HashMap;

use super::Budget;
use crate::numerics::graph::{Graph, Link, TARGET};
use crate::numerics::tolerance::AMPLE_ERROR;
use crate::numerics::work::charge;

/// The graph would have too many arcs.
pub(super) struct Overgrown;

/// Arcs and nodes are the streets'.
pub(super) struct Automaton {
    is_open: Vec<bool>,
    limits: Vec<Limit>,
    /// For each node, the nodes that a walk still knows to have visited once it is there. Forgetting
    /// the others keeps the states few, as in the ng-routes of Baldacci, Mingozzi and Roberti.
    memories: HashMap<usize, Vec<usize>>,
    /// The forbidden paths as a tree: from a beginning and an arc to a longer beginning. The empty one is 0.
    beginnings: HashMap<(usize, usize), usize>,
}

/// One side of a rule: the weights of a path's arcs add up to no more than `side`.
struct Limit {
    weights: Vec<f64>,
    side: f64,
    /// No part of a simple path adds up to less.
    floor: f64,
    /// For each node, the least and the most that the rest of a simple path may add.
    least: Vec<f64>,
    most: Vec<f64>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    node: usize,
    /// The bits of each limit's sum so far, unless it can no longer be broken.
    sums: Vec<Option<u64>>,
    visited: Vec<usize>,
    beginning: Option<usize>,
}

impl State {
    fn is_bare(&self) -> bool {
        let has_sums = self.sums.iter().any(Option::is_some);
        self.node == TARGET || !has_sums && self.visited.is_empty() && self.beginning.is_none()
    }
}

impl Automaton {
    pub(super) fn new(is_open: Vec<bool>) -> Self {
        Self { is_open, limits: Vec::new(), memories: HashMap::new(), beginnings: HashMap::new() }
    }

    pub(super) fn watch(&mut self, streets: &Graph, budget: &Budget) {
        let weights = streets.by_arc(&budget.weights);
        let size = weights.iter().map(|weight| weight.abs()).sum::<f64>();
        let negated = Vec::from_iter(weights.iter().map(|weight| -weight));
        self.limits.push(Limit {
            side: budget.side,
            floor: -streets.greatest_correction(&weights) - AMPLE_ERROR * size,
            least: streets.bounds_to_target(&weights),
            most: streets.bounds_to_target(&negated).iter().map(|least| -least).collect(),
            weights,
        });
    }

    /// By its place among those that are watched.
    pub(super) fn unwatch(&mut self, place: usize) {
        self.limits.remove(place);
    }

    /// Those of a walk from the source.
    pub(super) fn forbid_cycles(&mut self, streets: &Graph, walk: &[usize]) {
        let nodes = Vec::from_iter(walk.iter().map(|&arc| streets.arcs[arc].tail));
        let mut last_visits = HashMap::new();
        for (now, &node) in nodes.iter().enumerate() {
            for &on_cycle in last_visits.insert(node, now).map_or(&[][..], |then| &nodes[then..now])
            {
                let memory = self.memories.entry(on_cycle).or_default();
                memory.extend((!memory.contains(&node)).then_some(node));
            }
        }
    }

    pub(super) fn forbid_path(&mut self, path: &[usize]) {
        path.iter().fold(0, |beginning, &arc| {
            let new = self.beginnings.len() + 1;
            *self.beginnings.entry((beginning, arc)).or_insert(new)
        });
    }

    pub(super) fn forbidden_arcs(&self) -> usize {
        self.beginnings.len()
    }

    /// Gives nothing if no walk reaches the target.
    pub(super) fn unfold(
        &self,
        streets: &Graph,
        max_arcs: usize,
    ) -> Result<Option<Graph>, Overgrown> {
        let sums = vec![Some(0); self.limits.len()];
        let start = State { node: streets.source, sums, visited: Vec::new(), beginning: Some(0) };
        // The source is node 1, and all states at the target are node 0.
        let (mut open, mut links, mut nodes) = (vec![(start, 1)], Vec::new(), 2);
        // Most states are a node and no more, and need no hash.
        let (mut numbers, mut bare) = (HashMap::new(), vec![None; streets.nodes()]);
        bare[TARGET] = Some(TARGET);
        while let Some((state, tail)) = open.pop() {
            for arc in streets.leaving(state.node).filter(|&arc| self.is_open[arc]) {
                let Some(next) = self.step(&state, arc, streets.arcs[arc].head) else { continue };
                charge(if next.is_bare() { 60 } else { 300 });
                let head = match next.is_bare() {
                    true => *bare[next.node].get_or_insert(nodes),
                    false => *numbers.entry(next.clone()).or_insert(nodes),
                };
                if head == nodes {
                    open.push((next, head));
                    nodes += 1;
                }
                links.push(Link { item: streets.arcs[arc].item, tail, head });
            }
            if links.len() > max_arcs {
                return Err(Overgrown);
            }
        }
        Ok(Graph::of_links(nodes, links, (1, TARGET), streets.items))
    }

    /// Gives nothing if no wanted path goes on so.
    fn step(&self, state: &State, arc: usize, node: usize) -> Option<State> {
        let beginning = state.beginning.and_then(|it| self.beginnings.get(&(it, arc)).copied());
        if state.visited.contains(&node) || node == TARGET && beginning.is_some() {
            return None;
        }
        let next_sum = |(limit, sum): (&Limit, &Option<u64>)| {
            let Some(sum) = sum.map(|bits| f64::from_bits(bits) + limit.weights[arc]) else {
                return Some(None);
            };
            let is_alive = sum >= limit.floor && sum + limit.least[node] <= limit.side;
            is_alive.then(|| (sum + limit.most[node] > limit.side).then(|| sum.to_bits()))
        };
        let sums = self.limits.iter().zip(&state.sums).map(next_sum).collect::<Option<_>>()?;
        let memory = self.memories.get(&node).into_iter().flatten().copied();
        let visited = memory.filter(|it| *it == node || state.visited.contains(it)).collect();
        Some(State { node, sums, visited, beginning })
    }
}
