//! Local search for a rival path.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::costs::Ellipsoid;
use crate::graph::Graph;
use crate::linalg::norm;
use crate::selection::{Selection, ones, sign};

#[derive(Clone, Copy)]
pub(super) struct Ascent<'a> {
    pub(super) set: &'a Ellipsoid<'a>,
    pub(super) graph: &'a Graph,
}

impl Ascent<'_> {
    /// Moves to the shortest path under the costs that are worst against the current rival, while
    /// that raises the loss of x. Returns the last rival and that loss.
    pub(super) fn climb(&self, x: &[bool], mut rival: Selection) -> (Selection, f64) {
        let mut loss = self.set.loss(x, &rival);
        loop {
            let spread = self.set.spread(x, &rival);
            let costs = self.set.scenario(&spread);
            // A changed arc also adds its own variance, which the scenario does not see.
            let weight = 0.5 / norm(&spread).max(f64::MIN_POSITIVE.sqrt());
            let bonus = |item: usize| {
                let deviation = self.set.deviations[item];
                sign(rival[item]) * deviation * (weight * deviation).min(1.0)
            };
            let bolder: Vec<f64> = (0..x.len()).map(|item| costs[item] + bonus(item)).collect();
            let steps = [&bolder, &costs]
                .into_iter()
                .map(|costs| self.graph.short_path(costs));
            let mut steps = steps
                .filter(|next| *next != rival)
                .map(|y| (self.set.loss(x, &y), y));
            match steps.find(|&(next_loss, _)| next_loss > loss) {
                Some(step) => (loss, rival) = step,
                None => return (rival, loss),
            }
        }
    }

    /// Shortest paths under the costs that are worst for x alone, and under random ones near them.
    pub(super) fn starts(&self, x: &[bool], count: usize) -> Vec<Selection> {
        let toward_x = self.set.factor.transposed_times(ones(x));
        let noise =
            4.0 * norm(&toward_x).max(f64::MIN_POSITIVE.sqrt()) / (toward_x.len() as f64).sqrt();
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let start = |index: usize| {
            let noise = noise * index as f64 / count as f64;
            let shake = |entry: &f64| entry + noise * sign(random.next_u32().is_multiple_of(2));
            let direction: Vec<f64> = toward_x.iter().map(shake).collect();
            self.graph.short_path(&self.set.scenario(&direction))
        };
        (0..count).map(start).collect()
    }
}
