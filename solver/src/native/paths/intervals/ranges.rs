//! A graph whose arc costs lie in intervals.

use crate::numerics::graph::Graph;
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

    /// The best answer to a random rival, which has each arc with this chance.
    pub(super) fn best_solution(&self, chance: impl Fn(usize) -> f64) -> Vec<usize> {
        self.shortest(&self.lower, |arc| 1.0 - chance(arc))
    }

    /// The best answer to a random solution.
    pub(super) fn best_rival(&self, chance: impl Fn(usize) -> f64) -> Vec<usize> {
        self.shortest(&self.for_rivals, chance)
    }

    /// A path's worst rival, and its regret.
    pub(super) fn worst_case(&self, path: &[usize]) -> (Vec<usize>, f64) {
        let is_taken = select(self.lower.len(), path.iter().copied());
        let rival = self.best_rival(|arc| is_taken[arc].into());
        let cost = |&arc: &usize| if is_taken[arc] { self.upper(arc) } else { self.lower[arc] };
        let regret = path.iter().map(cost).sum::<f64>() - rival.iter().map(cost).sum::<f64>();
        (rival, regret)
    }

    /// With each arc's cost this share of the way up its interval.
    fn shortest(&self, lower: &[f64], share: impl Fn(usize) -> f64) -> Vec<usize> {
        let costs: Vec<f64> =
            (0..lower.len()).map(|arc| lower[arc] + share(arc) * self.widths[arc]).collect();
        self.graph.route(&costs).expect("no cost is negative")
    }
}
