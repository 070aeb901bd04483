//! A random rival against which every path loses much, by fictitious play.

use super::ranges::{Course, Ranges};

/// The budgets get new prices once in so many turns, and more often at first.
const REPRICING: u64 = 16;

/// How often each arc was on a played path. Whole numbers keep the flow exactly balanced.
#[derive(Clone)]
pub(super) struct Flow {
    pub(super) counts: Vec<u64>,
    pub(super) total: u64,
}

impl Flow {
    pub(super) fn new(arcs: usize) -> Self {
        Self { counts: vec![0; arcs], total: 0 }
    }

    pub(super) fn add(&mut self, path: &[usize], times: u64) {
        path.iter().for_each(|&arc| self.counts[arc] += times);
        self.total += times;
    }

    fn remove(&mut self, path: &[usize], times: u64) {
        path.iter().for_each(|&arc| self.counts[arc] -= times);
        self.total -= times;
    }

    pub(super) fn share(&self, arc: usize) -> f64 {
        self.counts[arc] as f64 / self.total as f64
    }

    /// What each arc adds to a path's mean loss to these rivals, and that loss without any arc.
    pub(super) fn mean_loss(&self, ranges: &Ranges) -> (Vec<f64>, f64) {
        let arcs = || 0..self.counts.len();
        let cost = |arc: usize| ranges.lower[arc] + (1.0 - self.share(arc)) * ranges.widths[arc];
        let own: f64 = arcs().map(|arc| self.share(arc) * ranges.lower[arc]).sum();
        (arcs().map(cost).collect(), -own)
    }
}

/// Each side answers the other's plays so far. Later plays count more, and the last one double,
/// which converges much faster.
pub(super) struct Game {
    solutions: Flow,
    rivals: Flow,
    last_rival: Vec<usize>,
    /// Of the budgets.
    prices: Vec<f64>,
    turns: u64,
}

impl Game {
    pub(super) fn new(ranges: &Ranges, first_rival: Vec<usize>) -> Self {
        let empty = Flow::new(ranges.lower.len());
        Self {
            solutions: empty.clone(),
            rivals: empty,
            last_rival: first_rival,
            prices: Vec::new(),
            turns: 0,
        }
    }

    /// Plays a turn, and returns its rival.
    pub(super) fn play(&mut self, ranges: &Ranges, own: &Course) -> &[usize] {
        self.turns += 1;
        let Self { solutions, rivals, last_rival, prices, turns } = self;
        let optimism = *turns;
        rivals.add(last_rival, *turns + optimism);
        let costs = ranges.mean_costs(own, |arc| rivals.share(arc));
        if turns.is_power_of_two() || turns.is_multiple_of(REPRICING) {
            *prices = own.prices(&costs);
        }
        let route = own.graph.route(&own.priced(costs, prices)).expect("no cost is negative");
        let solution = Vec::from_iter(route.into_iter().map(|arc| own.streets[arc]));
        rivals.remove(last_rival, optimism);
        solutions.add(&solution, *turns + optimism);
        *last_rival = ranges.best_rival(|arc| solutions.share(arc));
        solutions.remove(&solution, optimism);
        last_rival
    }
}
