//! The master's rivals, and the search for new ones.

use std::collections::HashSet;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use crate::native::programs::flips::{Flips, ROUNDING};
use crate::native::programs::margin::RivalTerm;
use crate::native::programs::swap_search::{Point, SwapSearch};
use crate::numerics::linalg::add_scaled;
use crate::relaxation::Task;

pub(super) struct RivalPool<'a> {
    pub(super) task: &'a Task<'a>,
    pub(super) space: Flips<'a>,
    known: RwLock<Known>,
}

#[derive(Default)]
struct Known {
    terms: Vec<Arc<RivalTerm>>,
    seen: HashSet<Vec<usize>>,
    /// For each flip, its slope in each term. Scans need no more than single precision.
    slopes: Vec<Vec<f32>>,
    costs: Vec<f64>,
    squares: Vec<f64>,
}

impl<'a> RivalPool<'a> {
    pub(super) fn new(task: &'a Task<'a>, space: Flips<'a>) -> Self {
        let known = Known { slopes: vec![Vec::new(); space.count()], ..Known::default() };
        Self { task, space, known: known.into() }
    }

    fn known(&self) -> RwLockReadGuard<'_, Known> {
        self.known.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Admits the rival with these flips, if it is a solution.
    pub(super) fn admit(&self, flips: Vec<usize>) -> Option<Arc<RivalTerm>> {
        let space = &self.space;
        if self.known().seen.contains(&flips)
            || !space.program.admits(&space.solution(flips.iter().copied()))
        {
            return None;
        }
        let mut slopes = vec![0.0; space.count()];
        flips.iter().for_each(|&flip| space.add_covariances(&mut slopes, -2.0, flip));
        let along = |values: &[f64]| flips.iter().map(|&flip| values[flip]).sum::<f64>();
        let size: f64 = flips.iter().map(|&flip| space.size(flip)).sum();
        let (cost, square) =
            (along(&space.costs), -along(&slopes) / 2.0 - 4.0 * ROUNDING * size * size);
        add_scaled(&mut slopes, 2.0 * cost, &space.costs);

        let mut known = self.known.write().unwrap_or_else(PoisonError::into_inner);
        known.slopes.iter_mut().zip(&slopes).for_each(|(all, &slope)| all.push(slope as f32));
        known.costs.push(cost);
        known.squares.push(square);
        known.seen.insert(flips.clone());
        let term = Arc::new(RivalTerm { flips, slopes, cost, square });
        known.terms.push(Arc::clone(&term));
        Some(term)
    }

    /// The `count` rivals whose terms are highest at the point, the highest first, with their
    /// heights.
    pub(super) fn highest(
        &self,
        point: &[(usize, f64)],
        level: f64,
        count: usize,
    ) -> Vec<(f64, Arc<RivalTerm>)> {
        let known = self.known();
        let constant = |(square, cost): (&f64, &f64)| (square - (level + cost).powi(2)) as f32;
        let mut heights: Vec<f32> = known.squares.iter().zip(&known.costs).map(constant).collect();
        for &(flip, u) in point {
            heights
                .iter_mut()
                .zip(&known.slopes[flip])
                .for_each(|(sum, slope)| *sum += u as f32 * slope);
        }
        let mut best: Vec<(f32, usize)> = Vec::with_capacity(count + 1);
        let mut least = f32::NEG_INFINITY;
        for (index, &height) in heights.iter().enumerate() {
            if height > least || best.len() < count {
                best.insert(best.partition_point(|other| other.0 > height), (height, index));
                best.truncate(count);
                least = best[best.len() - 1].0;
            }
        }
        let exact = |(_, index): (f32, usize)| {
            let term: &Arc<RivalTerm> = &known.terms[index];
            (term.height_at(point, level), Arc::clone(term))
        };
        best.into_iter().map(exact).collect()
    }

    /// The greatest loss of x to a known rival, in exact terms. Stops once it has reached `enough`.
    pub(super) fn loss_of(&self, x: &[bool], enough: f64) -> f64 {
        let space = &self.space;
        let entries: Vec<_> = space.leading_to(x).map(|flip| (flip, 1.0)).collect();
        let loss_to =
            |term: &RivalTerm| space.set.loss(x, &space.solution(term.flips.iter().copied()));
        let likely = self.highest(&entries, enough.min(space.unit) / space.unit, 1);
        let mut worst = likely.iter().map(|(_, term)| loss_to(term)).fold(0.0, f64::max);
        if worst >= enough {
            return worst;
        }
        // Margins are cheap, and only a rival whose margin may be positive can raise the loss.
        let point = Point::new(space, &entries, 0.0);
        let size: f64 = entries.iter().map(|entry| space.size(entry.0)).sum();
        for term in &self.known().terms {
            let level = worst / space.unit;
            let margin = point.shared_margin(level) + term.height_at(&entries, level);
            let size = level + size + term.flips.iter().map(|&flip| space.size(flip)).sum::<f64>();
            if margin > -100.0 * ROUNDING * size * size || point.cost - term.cost > level {
                worst = worst.max(loss_to(term));
            }
        }
        worst
    }

    /// The best rival that swaps reach from a start. With `is_thorough` nominal problems take turns
    /// with the swaps, which lets any rows be crossed.
    pub(super) fn climb(
        &self,
        point: &Point,
        start: &[usize],
        is_thorough: bool,
    ) -> (f64, Vec<usize>) {
        let Task { nominal, deadline, .. } = self.task;
        let space = &self.space;
        let mut peak = SwapSearch::new(space, point, start).climb(deadline);
        while is_thorough
            && !deadline.has_passed()
            && let Some(next) = nominal.cheap(&peak.marginal_costs(), deadline)
        {
            let flips: Vec<usize> = space.leading_to(&next).collect();
            let next = SwapSearch::new(space, point, &flips).climb(deadline);
            if next.loss() <= peak.loss() + 1e-9 {
                break;
            }
            peak = next;
        }
        (peak.loss(), peak.flips())
    }

    pub(super) fn admit_solution(&self, y: &[bool]) {
        self.admit(self.space.leading_to(y).collect());
    }
}
