//! The feasible set X.

use std::collections::HashMap;

use petgraph::algo::has_path_connecting;
use petgraph::graphmap::DiGraphMap;

use super::error::{Checked, InvalidInput, check_at_most, check_indices, check_number};
use super::row::Row;
use super::size_limits::{MAX_ENTRIES, MAX_ITEMS};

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

impl Problem {
    /// How many items there are to choose from.
    pub fn items(&self) -> usize {
        match self {
            Self::Unconstrained { items } => *items,
            Self::ShortestPath(network) | Self::TwoWayPath(network) => network.arcs.len(),
            Self::BinaryProgram(program) => program.items,
        }
    }

    /// Whether the uncertain numbers are costs or profits.
    pub fn sense(&self) -> Sense {
        match self {
            Self::BinaryProgram(program) => program.sense,
            _ => Sense::Minimize,
        }
    }

    /// The graph, if a path is to be chosen.
    pub fn network(&self) -> Option<&Network> {
        match self {
            Self::ShortestPath(network) | Self::TwoWayPath(network) => Some(network),
            _ => None,
        }
    }

    /// The factor that turns the user's numbers into costs.
    pub(crate) fn cost_sign(&self) -> f64 {
        if self.sense() == Sense::Maximize { -1.0 } else { 1.0 }
    }

    pub(super) fn validate(&self) -> Checked {
        let field = match self {
            Self::ShortestPath(_) | Self::TwoWayPath(_) => "problem.arcs",
            _ => "problem.items",
        };
        if self.items() == 0 {
            return Err(InvalidInput::new(field, "there must be at least one item"));
        }
        check_at_most(field, self.items(), MAX_ITEMS, "items")?;
        match self {
            Self::Unconstrained { .. } => Ok(()),
            Self::ShortestPath(network) => network.validate(false),
            Self::TwoWayPath(network) => network.validate(true),
            Self::BinaryProgram(program) => program.validate(),
        }
    }

    /// Turns a list of items into a 0-1 vector, if it is a feasible solution.
    pub(crate) fn selection(&self, field: &str, items: &[usize]) -> Checked<Vec<bool>> {
        check_indices(field, items.iter().copied(), self.items(), "item")?;
        let mut chosen = vec![false; self.items()];
        items.iter().for_each(|&item| chosen[item] = true);
        let no_path = || "these arcs are not a simple path from the source to the target".into();
        let fault = match self {
            Self::Unconstrained { .. } => None,
            Self::ShortestPath(network) => (!network.is_simple_path(items)).then(no_path),
            Self::TwoWayPath(network) => network.two_way_steps(items).is_none().then(no_path),
            Self::BinaryProgram(program) => {
                let violated = program.rows.iter().position(|row| !row.holds_for(&chosen));
                violated.map(|row| format!("these items violate row {row} (counted from 0)"))
            }
        };
        fault.map_or(Ok(chosen), |reason| Err(InvalidInput::new(field, reason)))
    }
}

impl Network {
    fn validate(&self, is_two_way: bool) -> Checked {
        check_at_most("problem.arcs", self.nodes, MAX_ITEMS, "nodes")?;
        let known = |&(tail, head): &(usize, usize)| tail.max(head) < self.nodes;
        if let Some(arc) = self.arcs.iter().position(|ends| !known(ends)) {
            return Err(InvalidInput::new(format!("problem.arcs[{arc}]"), "names an unknown node"));
        }
        let mut graph = DiGraphMap::<usize, ()>::from_edges(&self.arcs);
        if is_two_way {
            graph.extend(self.arcs.iter().map(|&(tail, head)| (head, tail)));
        }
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

    fn is_simple_path(&self, arcs: &[usize]) -> bool {
        let mut successor: HashMap<usize, usize> = arcs.iter().map(|&arc| self.arcs[arc]).collect();
        let (mut node, mut steps) = (self.source, 0);
        while node != self.target {
            let Some(next) = successor.remove(&node) else {
                return false;
            };
            (node, steps) = (next, steps + 1);
        }
        steps == arcs.len()
    }

    /// Each arc in the order of travel, and whether it is taken forward, if they make a simple path.
    pub(crate) fn two_way_steps(&self, arcs: &[usize]) -> Option<Vec<(usize, bool)>> {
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

    fn validate(&self) -> Checked {
        check_at_most("problem.rows", self.rows.len(), MAX_ITEMS, "rows")?;
        let terms = self.rows.iter().map(|row| row.terms.len()).sum();
        check_at_most("problem.rows", terms, MAX_ENTRIES, "coefficients")?;
        for (index, row) in self.rows.iter().enumerate() {
            let field = format!("problem.rows[{index}]");
            check_indices(&field, row.terms.iter().map(|term| term.0), self.items, "item")?;
            row.terms.iter().try_for_each(|term| check_number(&field, term.1))?;
            if row.lower != f64::NEG_INFINITY {
                check_number(format_args!("{field}.lower"), row.lower)?;
            }
            if row.upper != f64::INFINITY {
                check_number(format_args!("{field}.upper"), row.upper)?;
            }
            if row.lower > row.upper {
                let reason = format!("lower {} is above upper {}", row.lower, row.upper);
                return Err(InvalidInput::new(field, reason));
            }
        }
        Ok(())
    }
}
