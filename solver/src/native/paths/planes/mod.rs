//! The path on which the highest of some linear functions, or *planes*, is least.
//!
//! Each weighted mean of the planes gives a bound by one shortest-path problem. Column generation
//! finds good weights, and a depth-first search uses all their bounds at once.

mod mixtures;
mod pulse;
mod within_budgets;

use self::pulse::Pulse;
pub(super) use self::within_budgets::cheapest_within_budgets;
use super::routes::{Budget, Routes};
use crate::numerics::deadline::Deadline;
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::tree_search::Threads;

/// A proof is made for this many ever higher levels. Each gives a bound, and finds the paths below
/// it before a poor incumbent can mislead the search.
const LEVELS: u32 = 8;

/// `constant` + the costs of a path's arcs. No cost is negative, and some path has only zeros.
#[derive(Clone)]
pub(super) struct Plane {
    constant: f64,
    costs: Vec<f64>,
}

impl Plane {
    /// Gives nothing if the costs, by arc, make a negative cycle.
    pub(super) fn new(graph: &Graph, constant: f64, costs: &[f64]) -> Option<Self> {
        let (costs, distance) = graph.nonnegative(costs)?;
        Some(Self { constant: constant + distance, costs })
    }

    /// One for each budget, which is below 0 on the paths that keep it, and soon above `scale` on others.
    pub(super) fn of_budgets(routes: &Routes, graph: &Graph, scale: f64) -> Vec<Self> {
        let plane = |budget: Budget| {
            let fine = [budget.fine(scale)];
            let Budget { weights, side } = Budget::sum(&[budget], &fine, graph.items);
            Self::new(graph, -side, &graph.by_arc(&weights))
        };
        routes.budgets().into_iter().filter_map(plane).collect()
    }

    /// Its height on the shortest path.
    pub(super) fn least(&self) -> f64 {
        self.constant
    }

    fn height(&self, path: &[usize]) -> f64 {
        self.constant + path.iter().map(|&arc| self.costs[arc]).sum::<f64>()
    }
}

pub(super) struct PlaneSearch<'a> {
    pub(super) graph: &'a Graph,
    /// What the graph stands for, if only some of its paths count.
    pub(super) routes: Option<&'a Routes>,
    pub(super) planes: &'a [Plane],
    /// A solution's true value, given its highest plane. It is no less than that, and no less than
    /// the value of a path that is as low on every plane.
    pub(super) value: &'a (dyn Fn(&[bool], f64) -> f64 + Sync),
    pub(super) incumbent: &'a Incumbent,
    /// The share of the incumbent's value by which a path must beat it.
    pub(super) gap: f64,
}

/// How far a search has come. It holds only with the incumbent that the search has left.
pub(super) struct Levels {
    mixtures: Vec<Plane>,
    proven: f64,
    left: u32,
}

impl PlaneSearch<'_> {
    pub(super) fn start(&self, deadline: &Deadline) -> Levels {
        let mixtures = mixtures::generate(self, deadline);
        let bounds = mixtures.iter().chain(self.planes).map(|plane| plane.constant);
        Levels { proven: bounds.fold(f64::NEG_INFINITY, f64::max), mixtures, left: LEVELS }
    }

    /// Improves the incumbent, and returns a bound on all values: the cutoff, unless it `pauses`
    /// after a level, its routes are outdated, or the deadline passes.
    pub(super) fn run(
        &self,
        levels: &mut Levels,
        (threads, deadline): (&Threads, &Deadline),
        pauses: impl Fn() -> bool,
    ) -> f64 {
        let mut pulse = None;
        while levels.proven < self.cutoff() && !self.is_outdated() && !deadline.has_passed() {
            if pulse.is_some() && pauses() {
                break;
            }
            let pulse = pulse.get_or_insert_with(|| Pulse::new(self, &levels.mixtures));
            let share_left = 1.0 - 1.0 / f64::from(levels.left);
            let level = self.cutoff() - (self.cutoff() - levels.proven) * share_left;
            if pulse.visit_paths_below(level, threads, deadline) {
                (levels.proven, levels.left) = (level, levels.left - 1);
            }
        }
        levels.proven.min(self.cutoff())
    }

    pub(super) fn cutoff(&self) -> f64 {
        self.incumbent.value() - self.gap * self.incumbent.value().abs()
    }

    pub(super) fn is_outdated(&self) -> bool {
        self.routes.is_some_and(Routes::are_outdated)
    }

    fn offer(&self, path: &[usize]) {
        let heights = self.planes.iter().map(|plane| plane.height(path));
        let highest = heights.fold(f64::NEG_INFINITY, f64::max);
        if highest < self.cutoff()
            && self.routes.is_none_or(|it| it.screen(&self.graph.items_of(path)))
        {
            let solution = self.graph.selection(path);
            self.incumbent.offer(&solution, (self.value)(&solution, highest));
        }
    }
}
