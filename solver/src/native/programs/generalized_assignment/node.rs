//! A partial assignment.

use super::model::{Assignment, Offer};

#[derive(Clone)]
pub(super) struct Node {
    /// The offers that are still open, by agent. Each fits, and its job has not been given.
    pub(super) open: Vec<Offer>,
    /// The item that gives each job.
    pub(super) given: Vec<Option<usize>>,
    pub(super) rooms: Vec<usize>,
    pub(super) prices: Vec<f64>,
    pub(super) bound: f64,
}

impl Node {
    pub(super) fn root(model: &Assignment, prices: Vec<f64>) -> Self {
        let (open, rooms) = (model.offers.clone(), model.capacities.clone());
        Self { open, given: vec![None; model.jobs], rooms, prices, bound: f64::NEG_INFINITY }
    }

    /// Says whether the offer fits.
    pub(super) fn accept(&mut self, offer: Offer) -> bool {
        let Some(left) = self.rooms[offer.agent].checked_sub(offer.weight) else { return false };
        (self.rooms[offer.agent], self.given[offer.job]) = (left, Some(offer.item));
        true
    }

    /// Closes the offers that decisions rule out, and accepts each job's last. Returns false if a
    /// job has none.
    pub(super) fn propagate(&mut self) -> bool {
        loop {
            self.open
                .retain(|it| self.given[it.job].is_none() && it.weight <= self.rooms[it.agent]);
            let mut counts = vec![0; self.given.len()];
            self.open.iter().for_each(|it| counts[it.job] += 1);
            if self.given.iter().zip(&counts).any(|(given, &count)| given.is_none() && count == 0) {
                return false;
            }
            let forced: Vec<_> =
                self.open.iter().copied().filter(|it| counts[it.job] == 1).collect();
            if forced.is_empty() {
                return true;
            }
            if !forced.into_iter().all(|offer| self.accept(offer)) {
                return false;
            }
        }
    }

    /// Gives the jobs that are left greedily, the likeliest offers first. Returns the items if all fit.
    pub(super) fn rounded(&self, penalties: &[f64], unit: f64) -> Option<Vec<usize>> {
        let likelihood = |index: usize| self.open[index].share - 1e-3 * penalties[index] / unit;
        let mut order: Vec<_> = (0..self.open.len()).collect();
        order.sort_unstable_by(|&a, &b| likelihood(b).total_cmp(&likelihood(a)));
        let (mut given, mut rooms) = (self.given.clone(), self.rooms.clone());
        for Offer { item, job, agent, weight, .. } in
            order.into_iter().map(|index| self.open[index])
        {
            if given[job].is_none() && weight <= rooms[agent] {
                (given[job], rooms[agent]) = (Some(item), rooms[agent] - weight);
            }
        }
        given.into_iter().collect()
    }
}
