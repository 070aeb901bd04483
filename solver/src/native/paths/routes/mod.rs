//! The paths that keep the rules, as a graph that any search for paths can run on.
//!
//! Each node of that graph is one of the streets' with a state, such as whether a required arc has
//! been passed. So it has every path that is wanted, and at first many walks that are not. When a search
//! meets those, the state learns to tell them apart: decremental state-space relaxation.

mod automaton;

use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use self::automaton::{Automaton, Overgrown};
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

/// A *walk* is a list of items, which are arcs of the streets.
pub(crate) struct Routes {
    streets: Graph,
    /// Each item's arc there, unless the rules close it.
    arcs: Vec<Option<usize>>,
    /// The rules that the open arcs can break, and whether the automaton watches each.
    rules: Vec<(Row, bool)>,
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
        let on_open_arcs = |rule: &Row| {
            let terms = rule.terms.iter().copied().filter(|term| arcs[term.0].is_some());
            Row { terms: terms.collect(), ..*rule }
        };
        let breakable = rules.iter().map(on_open_arcs).filter(|rule| !rule.always_holds());
        let is_open = select(streets.arcs.len(), arcs.iter().flatten().copied());
        Self {
            graph: if rules.is_empty() { Some(streets.clone()) } else { streets.retain(&is_open) },
            rules: breakable.map(|rule| (rule, false)).collect(),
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

    /// The same for a walk of the graph, from either end. The graph will learn from one that fails.
    pub(super) fn screen(&self, walk: &[usize]) -> bool {
        let is_allowed = self.allow(walk);
        if !is_allowed && self.rejections.fetch_add(1, Relaxed) < LESSONS {
            lock(&self.rejected).push(walk.to_vec());
        }
        is_allowed
    }

    /// Whether a search should stop, so that the graph can learn.
    pub(super) fn are_outdated(&self) -> bool {
        self.rejections.load(Relaxed) >= self.patience
    }

    /// How many of the rules the graph keeps to.
    pub(super) fn watched_rules(&self) -> usize {
        self.rules.iter().filter(|rule| rule.1).count()
    }

    /// Takes a path of the graph out of it, at the next [`Self::refine`].
    pub(super) fn exclude(&mut self, path: &[usize]) {
        lock(&self.rejected).push(path.to_vec());
    }

    /// Rids the graph of the rejected walks and their like, and says whether there were any.
    ///
    /// Fails with [`Stop::Memory`] if that takes too many states, and from then on.
    pub(super) fn refine(&mut self) -> Result<bool, Stop> {
        let rejected = std::mem::take(&mut *lock(&self.rejected));
        let overgrown = || Stop::Memory("the rules split the routes too finely".into());
        if self.is_overgrown || rejected.is_empty() {
            return if self.is_overgrown { Err(overgrown()) } else { Ok(false) };
        }
        let was_watched = Vec::from_iter(self.rules.iter().map(|rule| rule.1));
        for walk in rejected {
            let mut arcs: Vec<usize> = walk.iter().map(|&item| self.street(item)).collect();
            if self.streets.arcs[arcs[0]].tail != self.streets.source {
                arcs.reverse();
            }
            let unwatched = self.broken(&walk).into_iter().find(|&rule| !was_watched[rule]);
            match (self.is_simple(&walk), unwatched) {
                (false, _) => self.automaton.forbid_cycles(&self.streets, &arcs),
                (true, None) => self.automaton.forbid_path(&arcs),
                (true, Some(rule)) if !std::mem::replace(&mut self.rules[rule].1, true) => {
                    self.automaton.watch(&self.streets, &self.rules[rule].0);
                }
                (true, Some(_)) => {}
            }
        }
        if self.are_outdated() {
            self.patience = MAX_PATIENCE.min(2 * self.patience);
        }
        let graph = self.automaton.unfold(&self.streets);
        self.is_overgrown = graph.is_err();
        (self.graph, self.rejections) = (graph.map_err(|Overgrown| overgrown())?, 0.into());
        Ok(true)
    }

    /// A path that keeps the rules, if there is any. It is the cheapest unless the items' costs make a
    /// negative cycle.
    pub(super) fn cheapest(
        &mut self,
        costs: &[f64],
        deadline: &Deadline,
    ) -> Result<Option<Vec<usize>>, Stop> {
        self.refine()?;
        while let Some(graph) = &self.graph {
            let walk = graph.items_of(&graph.short_route(&graph.by_arc(costs)));
            if self.screen(&walk) {
                return Ok(Some(walk));
            }
            deadline.check()?;
            self.refine()?;
        }
        Ok(None)
    }

    /// A walk that comes back to a node leaves it twice.
    fn is_simple(&self, walk: &[usize]) -> bool {
        let mut tails = HashSet::from([TARGET]);
        walk.iter().all(|&item| tails.insert(self.streets.arcs[self.street(item)].tail))
    }

    fn broken(&self, path: &[usize]) -> Vec<usize> {
        let x = select(self.arcs.len(), path.iter().copied());
        (0..self.rules.len()).filter(|&rule| !self.rules[rule].0.holds_for(&x)).collect()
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
