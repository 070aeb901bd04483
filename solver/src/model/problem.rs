//! The feasible set X.

use std::collections::HashMap;

use petgraph::algo::has_path_connecting;
use petgraph::graphmap::DiGraphMap;

use super::error::{Checked, InvalidInput, check_at_most, check_indices};
use super::row::{Row, check_rows};
use super::size_limits::MAX_ITEMS;
use crate::numerics::accurate_sum::accurate_sum;

/// Which sets of items may be chosen.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Problem {
    /// Any set of items.
    Unconstrained {
        /// How many items there are.
        items: usize,
    },
    /// The arcs of a simple path.
    ShortestPath(Network),
    /// The 0-1 vectors that satisfy linear rows.
    BinaryProgram(BinaryProgram),
    /// The arcs of a simple path that may take each in either direction, at the same cost.
    TwoWayPath(Network),
    /// The arcs of a simple path, of which some are two-way streets and the others one-way.
    MixedPath {
        /// The graph.
        network: Network,
        /// For each arc, whether a path may also take it backward, at the same cost.
        two_way: Vec<bool>,
    },
}

/// A directed graph with two end nodes. Cycles, loops and parallel arcs are allowed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Network {
    /// How many nodes there are; they are counted from 0.
    pub nodes: usize,
    /// Each arc's `(tail, head)`. Arc i is item i.
    pub arcs: Vec<(usize, usize)>,
    /// Where every path starts.
    pub source: usize,
    /// Where every path ends.
    pub target: usize,
}

/// A pure 0-1 model without its objective, which is the uncertain part.
#[derive(Clone, Debug, PartialEq)]
pub struct BinaryProgram {
    /// How many variables there are.
    pub items: usize,
    /// Whether the uncertain numbers are costs or profits.
    pub sense: Sense,
    /// The constraints.
    pub rows: Vec<Row>,
}

/// The direction of an objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    /// The uncertain numbers are costs.
    Minimize,
    /// The uncertain numbers are profits.
    Maximize,
}

impl Sense {
    pub(crate) fn cost_sign(self) -> f64 {
        if self == Self::Maximize { -1.0 } else { 1.0 }
    }
}

impl Problem {
    /// The simplest kind of path problem in which these arcs, and no others, are two-way.
    pub fn path(network: Network, two_way: Vec<bool>) -> Self {
        let are_all = |kind: bool| two_way.len() == network.arcs.len() && !two_way.contains(&!kind);
        match (are_all(false), are_all(true)) {
            (true, _) => Self::ShortestPath(network),
            (_, true) => Self::TwoWayPath(network),
            _ => Self::MixedPath { network, two_way },
        }
    }

    /// How many items there are to choose from.
    pub fn items(&self) -> usize {
        match self {
            Self::Unconstrained { items } => *items,
            Self::ShortestPath(network)
            | Self::TwoWayPath(network)
            | Self::MixedPath { network, .. } => network.arcs.len(),
            Self::BinaryProgram(program) => program.items,
        }
    }

    /// Whether the uncertain numbers are costs or profits.
    pub fn sense(&self) -> Sense {
        match self {
            Self::BinaryProgram(program) => program.sense,
            Self::Unconstrained { .. }
            | Self::ShortestPath(_)
            | Self::TwoWayPath(_)
            | Self::MixedPath { .. } => Sense::Minimize,
        }
    }

    /// The graph, if a path is to be chosen.
    pub fn network(&self) -> Option<&Network> {
        match self {
            Self::ShortestPath(network)
            | Self::TwoWayPath(network)
            | Self::MixedPath { network, .. } => Some(network),
            Self::Unconstrained { .. } | Self::BinaryProgram(_) => None,
        }
    }

    /// Whether an item is an arc that a path may also take backward.
    pub fn is_two_way(&self, item: usize) -> bool {
        match self {
            Self::TwoWayPath(_) => true,
            Self::MixedPath { two_way, .. } => two_way.get(item) == Some(&true),
            Self::Unconstrained { .. } | Self::ShortestPath(_) | Self::BinaryProgram(_) => false,
        }
    }

    /// The factor that turns the user's numbers into costs.
    pub(crate) fn cost_sign(&self) -> f64 {
        self.sense().cost_sign()
    }

    pub(super) fn validate(&self) -> Checked {
        let field = if self.network().is_some() { "problem.arcs" } else { "problem.items" };
        if self.items() == 0 {
            return Err(InvalidInput::new(field, "there must be at least one item"));
        }
        check_at_most(field, self.items(), MAX_ITEMS, "items")?;
        match self {
            Self::Unconstrained { .. } => Ok(()),
            Self::MixedPath { network, two_way } if two_way.len() != network.arcs.len() => {
                Err(InvalidInput::new("problem.two_way", "must have an entry for each arc"))
            }
            Self::ShortestPath(network)
            | Self::TwoWayPath(network)
            | Self::MixedPath { network, .. } => network.validate(|arc| self.is_two_way(arc)),
            Self::BinaryProgram(program) => program.validate(),
        }
    }

    /// Turns a list of items into a 0-1 vector, if it is a feasible solution.
    pub(crate) fn selection(
        &self,
        field: &str,
        items: &[usize],
        row_names: &[String],
    ) -> Checked<Vec<bool>> {
        check_indices(field, items.iter().copied(), self.items(), "item")?;
        let mut chosen = vec![false; self.items()];
        items.iter().for_each(|&item| chosen[item] = true);
        let fault = match self {
            Self::Unconstrained { .. } => None,
            Self::ShortestPath(network)
            | Self::TwoWayPath(network)
            | Self::MixedPath { network, .. } => {
                let is_allowed = |(arc, is_forward)| is_forward || self.is_two_way(arc);
                let is_path = network.steps(items).is_some_and(|it| it.into_iter().all(is_allowed));
                let reason = "these arcs are not a simple path from the source to the target";
                (!is_path).then(|| reason.into())
            }
            Self::BinaryProgram(program) => program.violation(&chosen, row_names),
        };
        fault.map_or(Ok(chosen), |reason| Err(InvalidInput::new(field, reason)))
    }
}

impl Network {
    fn validate(&self, is_two_way: impl Fn(usize) -> bool) -> Checked {
        check_at_most("problem.arcs", self.nodes, MAX_ITEMS, "nodes")?;
        let known = |&(tail, head): &(usize, usize)| tail.max(head) < self.nodes;
        if let Some(arc) = self.arcs.iter().position(|ends| !known(ends)) {
            return Err(InvalidInput::new(format!("problem.arcs[{arc}]"), "names an unknown node"));
        }
        let mut graph = DiGraphMap::<usize, ()>::from_edges(&self.arcs);
        let streets = self.arcs.iter().enumerate().filter(|&(arc, _)| is_two_way(arc));
        graph.extend(streets.map(|(_, &(tail, head))| (head, tail)));
        for (field, node) in [("problem.source", self.source), ("problem.target", self.target)] {
            if !graph.contains_node(node) {
                return Err(InvalidInput::new(field, "no arc starts or ends at this node"));
            }
        }
        if self.source == self.target {
            return Err(InvalidInput::new("problem.target", "is the same node as the source"));
        }
        if !has_path_connecting(&graph, self.source, self.target, None) {
            let reason = "there is no path from the source to the target";
            return Err(InvalidInput::new("problem.arcs", reason));
        }
        Ok(())
    }

    /// Each arc in the order of travel, and whether it is taken forward, if they make a simple path
    /// when their directions are ignored.
    pub(crate) fn steps(&self, arcs: &[usize]) -> Option<Vec<(usize, bool)>> {
        let mut touching: HashMap<usize, Vec<usize>> = HashMap::new();
        for &arc in arcs {
            let (tail, head) = self.arcs[arc];
            [tail, head].into_iter().for_each(|end| touching.entry(end).or_default().push(arc));
        }
        let (mut node, mut steps) = (self.source, Vec::<(usize, bool)>::new());
        while node != self.target {
            let mut onward = touching.remove(&node)?;
            onward.retain(|&arc| steps.last().is_none_or(|last| last.0 != arc));
            let [arc] = onward[..] else { return None };
            let (tail, head) = self.arcs[arc];
            steps.push((arc, tail == node));
            node = if tail == node { head } else { tail };
        }
        (steps.len() == arcs.len()).then_some(steps)
    }
}

impl BinaryProgram {
    pub(crate) fn admits(&self, x: &[bool]) -> bool {
        self.rows.iter().all(|row| row.holds_for(x))
    }

    /// The first row that x violates, in words.
    fn violation(&self, x: &[bool], row_names: &[String]) -> Option<String> {
        let (index, row) = self.rows.iter().enumerate().find(|(_, row)| !row.holds_for(x))?;
        let name = match row_names.get(index).filter(|name| !name.is_empty()) {
            Some(name) => format!("{name:?}"),
            None => format!("{index} (counted from 0)"),
        };
        let allowed = match (row.lower, row.upper) {
            (lower, upper) if lower == upper => lower.to_string(),
            (f64::NEG_INFINITY, upper) => format!("at most {upper}"),
            (lower, f64::INFINITY) => format!("at least {lower}"),
            (lower, upper) => format!("from {lower} to {upper}"),
        };
        let sum = accurate_sum(row.terms.iter().filter(|term| x[term.0]).map(|term| term.1));
        Some(format!("these items violate row {name}: its sum is {sum}, and must be {allowed}"))
    }

    fn validate(&self) -> Checked {
        check_rows("problem.rows", &self.rows, self.items, "item")
    }
}
