//! A graph whose arc costs lie in intervals.

use crate::native::paths::routes::{Budget, Routes};
use crate::numerics::graph::{Graph, TARGET};
use crate::numerics::linalg::add_scaled;
use crate::numerics::selection::select;

/// Vectors are by arc. Node potentials have made every cost nonnegative, which changes no loss.
pub(super) struct Ranges {
    pub(super) graph: Graph,
    pub(super) lower: Vec<f64>,
    pub(super) widths: Vec<f64>,
    /// The lower costs, but infinite where a rival may not go.
    for_rivals: Vec<f64>,
}

impl Ranges {
    /// Takes the items' costs, and gives nothing if the lower ones make a negative cycle.
    pub(super) fn new(
        graph: &Graph,
        lower: &[f64],
        upper: &[f64],
        is_for_rivals: impl Fn(usize) -> bool,
    ) -> Option<Self> {
        // Good paths should seldom go back in the order of the nodes.
        let middle: Vec<f64> = lower.iter().zip(upper).map(|(a, b)| a.midpoint(*b)).collect();
        let middle = graph.by_arc(&middle);
        let mut way_left = graph.distances_to_target(&middle)?;
        add_scaled(&mut way_left, -1.0, &graph.bounds_from_source(&middle));
        let graph = graph.sorted_by(&way_left);

        let widths = graph.arcs.iter().map(|arc| upper[arc.item] - lower[arc.item]).collect();
        let (lower, _) = graph.nonnegative(&graph.by_arc(lower))?;
        let for_rivals = graph
            .arcs
            .iter()
            .zip(&lower)
            .map(|(arc, &cost)| if is_for_rivals(arc.item) { cost } else { f64::INFINITY })
            .collect();
        Some(Self { graph, lower, widths, for_rivals })
    }

    pub(super) fn upper(&self, arc: usize) -> f64 {
        self.lower[arc] + self.widths[arc]
    }

    /// For each arc of the course, what it costs against a random rival that has each street with this chance.
    pub(super) fn mean_costs(&self, own: &Course, chance: impl Fn(usize) -> f64) -> Vec<f64> {
        let cost = |&arc: &usize| self.lower[arc] + (1.0 - chance(arc)) * self.widths[arc];
        own.streets.iter().map(cost).collect()
    }

    /// The best answer to a random solution.
    pub(super) fn best_rival(&self, chance: impl Fn(usize) -> f64) -> Vec<usize> {
        let cost = |arc: usize| self.for_rivals[arc] + chance(arc) * self.widths[arc];
        let costs = Vec::from_iter((0..self.lower.len()).map(cost));
        self.graph.route(&costs).expect("no cost is negative")
    }

    /// A path's worst rival, and its regret.
    pub(super) fn worst_case(&self, path: &[usize]) -> (Vec<usize>, f64) {
        let is_taken = select(self.lower.len(), path.iter().copied());
        let rival = self.best_rival(|arc| is_taken[arc].into());
        let cost = |&arc: &usize| if is_taken[arc] { self.upper(arc) } else { self.lower[arc] };
        let regret = path.iter().map(cost).sum::<f64>() - rival.iter().map(cost).sum::<f64>();
        (rival, regret)
    }
}

/// The graph that x keeps to. Its arcs and nodes stand for those of the [`Ranges`], the *streets*.
pub(super) struct Course<'a> {
    pub(super) graph: &'a Graph,
    pub(super) streets: Vec<usize>,
    pub(super) places: Vec<usize>,
    /// Its nodes by their places: the target first, and the source last.
    pub(super) order: Vec<usize>,
    budgets: Vec<Budget>,
    /// For each of them, what each arc spends, which is never negative, and the most that a path may.
    pub(super) spending: Vec<(Vec<f64>, f64)>,
}

impl<'a> Course<'a> {
    /// Gives nothing if no path is left.
    pub(super) fn of(ranges: &Ranges, routes: &'a Routes) -> Option<Self> {
        let graph = routes.graph()?;
        let streets = Vec::from_iter(graph.arcs.iter().map(|arc| routes.street(arc.item)));
        let mut places = vec![TARGET; graph.nodes()];
        for (link, &street) in graph.arcs.iter().zip(&streets) {
            places[link.tail] = ranges.graph.arcs[street].tail;
        }
        let mut order = Vec::from_iter(0..graph.nodes());
        order.sort_by_key(|&node| places[node]);
        let shifted = |budget: Budget| {
            let (weights, least) = graph.nonnegative(&graph.by_arc(&budget.weights))?;
            let room = budget.side - least;
            Some((budget, (weights, room)))
        };
        let (budgets, spending) = routes.budgets().into_iter().filter_map(shifted).unzip();
        Some(Self { graph, streets, places, order, budgets, spending })
    }

    /// Those of its budgets, for these costs of its arcs.
    pub(super) fn prices(&self, costs: &[f64]) -> Vec<f64> {
        Budget::prices(&self.budgets, self.graph, costs)
    }

    /// The costs, and what the arcs spend at these prices.
    pub(super) fn priced(&self, mut costs: Vec<f64>, prices: &[f64]) -> Vec<f64> {
        self.spending
            .iter()
            .zip(prices)
            .for_each(|(it, &price)| add_scaled(&mut costs, price, &it.0));
        costs
    }

    /// The price of having spent so much more than the budgets.
    pub(super) fn penalty(&self, spent: &[f64], prices: &[f64]) -> f64 {
        self.spending
            .iter()
            .zip(spent)
            .zip(prices)
            .map(|((it, spent), price)| price * (spent - it.1))
            .sum()
    }

    pub(super) fn affords(&self, spent: &[f64]) -> bool {
        self.spending.iter().zip(spent).all(|(it, spent)| *spent <= it.1)
    }
}
