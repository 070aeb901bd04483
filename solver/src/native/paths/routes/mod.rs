//! The paths that keep the rules, as a graph that any search for paths can run on.
//!
//! Each node of that graph is one of the streets' with a state, such as whether a required arc has
//! been passed. So it has every path that is wanted, and at first many walks that are not. When a search
//! meets those, the state learns to tell them apart: decremental state-space relaxation. A rule that would
//! make many states becomes a [`Budget`] instead, if no cycle lowers its sum.

mod automaton;
mod budget;

use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use self::automaton::{Automaton, Overgrown};
pub(super) use self::budget::Budget;
use super::trail::Trail;
use crate::model::Row;
use crate::numerics::deadline::Deadline;
use crate::numerics::graph::{Graph, TARGET};
use crate::numerics::selection::select;
use crate::numerics::tree_search::lock;
use crate::relaxation::Stop;

/// The graph learns from so many rejected walks at a time. A search may meet as many before it must
/// start again, and each later one twice as many, up to the second number.
const LESSONS: usize = 16;
const MAX_PATIENCE: usize = 1_024;

/// For each arc of the streets and of the excluded paths, the graph may have so many before a rule
/// becomes a budget, and so many before the rules need another method.
const GROWTH: [usize; 2] = [4, 128];
/// Beyond the first growth, it has no more in any case.
const MAX_ARCS: usize = 600_000;

/// A *walk* is a list of items, which are arcs of the streets.
pub(crate) struct Routes {
    streets: Graph,
    /// Each item's arc there, unless the rules close it.
    arcs: Vec<Option<usize>>,
    /// The sides of rules that the open arcs can break, each as an upper one.
    rules: Vec<Row>,
    /// The places of those that the automaton watches, and of those that are budgets.
    watched: Vec<usize>,
    budgeted: Vec<usize>,
    automaton: Automaton,
    /// Nothing if no path is left.
    graph: Option<Graph>,
    /// Whether one best path is all that is wanted.
    is_for_one: bool,
    rejected: Mutex<Vec<Vec<usize>>>,
    rejections: AtomicUsize,
    patience: usize,
    is_overgrown: bool,
}

impl Routes {
    /// For a search of the `count` best.
    pub(crate) fn new(streets: &Graph, rules: &[Row], count: usize) -> Self {
        let arcs = open_arcs(streets, rules);
        let on_open_arcs = |rule: &Row, (sign, side): (f64, f64)| {
            let terms = rule.terms.iter().filter(|term| arcs[term.0].is_some());
            Row::at_most(terms.map(|term| (term.0, sign * term.1)).collect(), sign * side)
        };
        let sides = rules.iter().flat_map(|rule| rule.sides().map(|side| on_open_arcs(rule, side)));
        let is_open = select(streets.arcs.len(), arcs.iter().flatten().copied());
        Self {
            graph: if rules.is_empty() { Some(streets.clone()) } else { streets.retain(&is_open) },
            rules: sides.filter(|rule| !rule.always_holds()).collect(),
            watched: Vec::new(),
            budgeted: Vec::new(),
            automaton: Automaton::new(is_open),
            streets: streets.clone(),
            arcs,
            is_for_one: count == 1,
            rejected: Mutex::default(),
            rejections: 0.into(),
            patience: LESSONS,
            is_overgrown: false,
        }
    }

    pub(super) fn graph(&self) -> Option<&Graph> {
        self.graph.as_ref()
    }

    /// The arc of the streets that an open item is.
    pub(super) fn street(&self, item: usize) -> usize {
        self.arcs[item].expect("the graph has only open arcs")
    }

    /// Whether a search may swap a path's beginning for a better one, and leave out any cycle.
    pub(super) fn allow_shortcuts(&self) -> bool {
        self.is_for_one && self.rules.is_empty()
    }

    /// Whether a walk, in any order, is a simple path that keeps the rules.
    pub(super) fn allow(&self, walk: &[usize]) -> bool {
        walk.iter().all(|&item| self.arcs[item].is_some())
            && (self.allow_shortcuts() || self.is_simple(walk) && self.broken(walk).is_empty())
    }

    /// The same for a walk of the graph, from either end. The graph will learn from one that fails by
    /// more than its budgets.
    pub(super) fn screen(&self, walk: &[usize]) -> bool {
        let is_allowed = self.allow(walk);
        if !is_allowed && self.is_lesson(walk) && self.rejections.fetch_add(1, Relaxed) < LESSONS {
            lock(&self.rejected).push(walk.to_vec());
        }
        is_allowed
    }

    /// What the searches must keep by themselves.
    pub(super) fn budgets(&self) -> Vec<Budget> {
        self.budgeted.iter().map(|&rule| self.budget(rule)).collect()
    }

    /// Whether a search should stop, so that the graph can learn.
    pub(super) fn are_outdated(&self) -> bool {
        self.rejections.load(Relaxed) >= self.patience
    }

    /// How many of the rules the graph keeps to, and how many are budgets.
    pub(super) fn kept_rules(&self) -> [usize; 2] {
        [self.watched.len(), self.budgeted.len()]
    }

    /// Takes a walk of the graph out of it, at the next [`Self::refine`].
    pub(super) fn exclude(&mut self, walk: &[usize]) {
        lock(&self.rejected).push(walk.to_vec());
    }

    /// A trail in the streets with one more item, unless that leads back onto it.
    pub(super) fn extended(&self, trail: &Trail, item: usize) -> Option<Trail> {
        let (streets, arc) = (&self.streets, self.street(item));
        (!trail.visits(streets, streets.arcs[arc].head)).then(|| trail.extended(streets, arc))
    }

    /// The items of a path in the order of travel.
    pub(super) fn walk_of(&self, path: &[bool]) -> Vec<usize> {
        let Graph { arcs, source, .. } = &self.streets;
        let next = |node| self.streets.leaving(node).map(|arc| arcs[arc]).find(|it| path[it.item]);
        std::iter::successors(next(*source), |link| next(link.head)).map(|link| link.item).collect()
    }

    /// Rids the graph of the rejected walks and their like.
    ///
    /// Fails with [`Stop::Memory`] if that takes too many states, and from then on.
    pub(super) fn refine(&mut self) -> Result<(), Stop> {
        let rejected = std::mem::take(&mut *lock(&self.rejected));
        if !rejected.is_empty() && !self.is_overgrown {
            let known = [&self.watched[..], &self.budgeted].concat();
            rejected.iter().for_each(|walk| self.learn_from(walk, &known));
            if self.are_outdated() {
                self.patience = MAX_PATIENCE.min(2 * self.patience);
            }
            match self.unfold() {
                Ok(graph) => (self.graph, self.rejections) = (graph, 0.into()),
                Err(Overgrown) => self.is_overgrown = true,
            }
        }
        match self.is_overgrown {
            true => Err(Stop::Memory("the rules split the routes too finely".into())),
            false => Ok(()),
        }
    }

    /// A path that keeps all rules but the budgets, if there is any. It is the cheapest unless the items'
    /// costs make a negative cycle.
    pub(super) fn cheapest(
        &mut self,
        costs: &[f64],
        deadline: &Deadline,
    ) -> Result<Option<Vec<usize>>, Stop> {
        self.refine()?;
        while let Some(graph) = &self.graph {
            let walk = graph.items_of(&graph.short_route(&graph.by_arc(costs)));
            if !self.is_lesson(&walk) {
                return Ok(Some(walk));
            }
            deadline.check()?;
            self.exclude(&walk);
            self.refine()?;
        }
        Ok(None)
    }

    /// `known` are the rules that were kept to when the walk was found.
    fn learn_from(&mut self, walk: &[usize], known: &[usize]) {
        let mut arcs: Vec<usize> = walk.iter().map(|&item| self.street(item)).collect();
        if self.streets.arcs[arcs[0]].tail != self.streets.source {
            arcs.reverse();
        }
        match self.broken(walk).into_iter().find(|rule| !known.contains(rule)) {
            _ if !self.is_simple(walk) => self.automaton.forbid_cycles(&self.streets, &arcs),
            None => self.automaton.forbid_path(&arcs),
            Some(rule) if self.watched.contains(&rule) => {}
            Some(rule) => {
                self.automaton.watch(&self.streets, &self.budget(rule));
                self.watched.push(rule);
            }
        }
    }

    /// Turns the latest rules into budgets until the graph is small enough.
    fn unfold(&mut self) -> Result<Option<Graph>, Overgrown> {
        let streets = &self.streets;
        loop {
            let can_be_budget = |&rule: &usize| {
                streets.distances_to_target(&streets.by_arc(&self.budget(rule).weights)).is_some()
            };
            let spare = self.watched.iter().rposition(can_be_budget);
            let [usual, most] =
                GROWTH.map(|it| it * (streets.arcs.len() + self.automaton.forbidden_arcs()));
            let max_arcs = match spare {
                Some(_) => usual,
                None if self.watched.is_empty() => usual.max(MAX_ARCS),
                None => usual.max(most.min(MAX_ARCS)),
            };
            match (self.automaton.unfold(streets, max_arcs), spare) {
                (Err(Overgrown), Some(place)) => {
                    self.automaton.unwatch(place);
                    self.budgeted.push(self.watched.remove(place));
                }
                (outcome, _) => return outcome,
            }
        }
    }

    fn budget(&self, rule: usize) -> Budget {
        Budget::of(&self.rules[rule], self.arcs.len())
    }

    fn is_lesson(&self, walk: &[usize]) -> bool {
        !self.is_simple(walk) || self.broken(walk).iter().any(|rule| !self.budgeted.contains(rule))
    }

    /// A walk that comes back to a node leaves it twice.
    fn is_simple(&self, walk: &[usize]) -> bool {
        let mut tails = HashSet::from([TARGET]);
        walk.iter().all(|&item| tails.insert(self.streets.arcs[self.street(item)].tail))
    }

    fn broken(&self, path: &[usize]) -> Vec<usize> {
        let x = select(self.arcs.len(), path.iter().copied());
        (0..self.rules.len()).filter(|&rule| !self.rules[rule].holds_for(&x)).collect()
    }
}

/// Closes the forbidden arcs, and those that no simple path has beside a required one.
fn open_arcs(streets: &Graph, rules: &[Row]) -> Vec<Option<usize>> {
    let mut arcs = vec![None; streets.items];
    streets.arcs.iter().enumerate().for_each(|(arc, link)| arcs[link.item] = Some(arc));
    let (required, forbidden): (Vec<_>, Vec<_>) =
        rules.iter().flat_map(Row::forced).partition(|it| it.1);
    for arc in Vec::from_iter(required.iter().filter_map(|it| arcs[it.0])) {
        let link = streets.arcs[arc];
        let back = streets.leaving(link.head).filter(|&it| streets.arcs[it].head == link.tail);
        let beside = streets.leaving(link.tail).chain(streets.entering(link.head).iter().copied());
        for other in beside.chain(back).filter(|&other| other != arc) {
            arcs[streets.arcs[other].item] = None;
        }
    }
    forbidden.iter().for_each(|it| arcs[it.0] = None);
    arcs
}
