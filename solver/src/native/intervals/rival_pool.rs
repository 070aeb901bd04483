//! The rivals met so far, kept so that the cheapest for any point is found in microseconds.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use multiversion::multiversion;

use crate::numerics::scale::unit_near;
use crate::numerics::selection::{Selection, chosen};
use crate::numerics::tableau::Constraint;

/// The most rivals, and the most numbers for all of them. The least recently used makes room.
const MAX_RIVALS: usize = 1024;
const MAX_ENTRIES: usize = 4_000_000;

pub(super) struct Rival {
    pub(super) solution: Selection,
    /// Its row in the master, once that was needed.
    pub(super) cut: OnceLock<Arc<Constraint>>,
    last_use: AtomicUsize,
}

/// A rival y costs c(x)ᵀy = c(a)ᵀy + Σ (x_i − a_i)(u_i − l_i) y_i, and few x_i differ from those of a
/// good solution a. Single precision is enough, since this only picks a rival.
pub(super) struct RivalPool<'a> {
    lower: &'a [f64],
    upper: &'a [f64],
    anchor: Selection,
    unit: f64,
    rivals: Vec<Arc<Rival>>,
    /// c(a)ᵀ(y − a) for each rival.
    at_anchor: Vec<f32>,
    /// For each item, (u_i − l_i) y_i for each rival.
    widths: Vec<Vec<f32>>,
    clock: AtomicUsize,
}

impl<'a> RivalPool<'a> {
    pub(super) fn new(lower: &'a [f64], upper: &'a [f64]) -> Self {
        Self {
            lower,
            upper,
            anchor: vec![false; lower.len()],
            unit: unit_near(lower.iter().chain(upper).map(|cost| cost.abs()).fold(0.0, f64::max)),
            rivals: Vec::new(),
            at_anchor: Vec::new(),
            widths: vec![Vec::new(); lower.len()],
            clock: AtomicUsize::new(0),
        }
    }

    /// Makes points near this solution the quickest to look up.
    pub(super) fn anchor_at(&mut self, x: &[bool]) {
        self.anchor = x.to_vec();
        self.at_anchor = self.rivals.iter().map(|it| self.cost_at_anchor(&it.solution)).collect();
    }

    pub(super) fn insert(&mut self, y: Selection) -> Arc<Rival> {
        let cost = self.cost_at_anchor(&y);
        let mut known = self.rivals.iter().zip(&self.at_anchor);
        if let Some((rival, _)) = known.find(|it| *it.1 == cost && it.0.solution == y) {
            return Arc::clone(rival);
        }
        let last_use = self.clock.load(Relaxed).into();
        let rival = Arc::new(Rival { solution: y, cut: OnceLock::new(), last_use });
        if self.rivals.len() < MAX_RIVALS.min(MAX_ENTRIES / self.anchor.len()) {
            self.rivals.push(Arc::clone(&rival));
            self.at_anchor.push(0.0);
            self.widths.iter_mut().for_each(|widths| widths.push(0.0));
            self.write(self.rivals.len() - 1, &rival, cost);
        } else {
            let stalest =
                (0..self.rivals.len()).min_by_key(|&k| self.rivals[k].last_use.load(Relaxed));
            self.write(stalest.unwrap_or(0), &rival, cost);
        }
        rival
    }

    /// The rival that costs least in the worst case of a point.
    pub(super) fn cheapest(&self, point: impl Iterator<Item = f64>) -> Option<Arc<Rival>> {
        let shifts = point.zip(&self.anchor).map(|(x, &a)| (x - f64::from(a)) as f32);
        let terms = shifts.zip(&self.widths).filter(|it| it.0.abs() > 1e-6);
        let terms: Vec<_> = terms.map(|(shift, widths)| (shift, widths.as_slice())).collect();
        let rival = self.rivals.get(least_combination(&self.at_anchor, &terms))?;
        rival.last_use.store(self.clock.fetch_add(1, Relaxed), Relaxed);
        Some(Arc::clone(rival))
    }

    fn write(&mut self, place: usize, rival: &Arc<Rival>, cost: f32) {
        self.widths.iter_mut().for_each(|widths| widths[place] = 0.0);
        for item in chosen(&rival.solution) {
            self.widths[item][place] = ((self.upper[item] - self.lower[item]) / self.unit) as f32;
        }
        (self.rivals[place], self.at_anchor[place]) = (Arc::clone(rival), cost);
    }

    fn cost_at_anchor(&self, y: &[bool]) -> f32 {
        let change = |item: usize| match (self.anchor[item], y[item]) {
            (false, true) => self.lower[item],
            (true, false) => -self.upper[item],
            _ => 0.0,
        };
        ((0..y.len()).map(change).sum::<f64>() / self.unit) as f32
    }
}

/// The index of the least entry of `base` + Σ weight · vector.
#[multiversion(targets("x86_64+avx2"))]
fn least_combination(base: &[f32], terms: &[(f32, &[f32])]) -> usize {
    let mut sums = base.to_vec();
    for (weight, vector) in terms {
        sums.iter_mut().zip(*vector).for_each(|(sum, entry)| *sum += weight * entry);
    }
    let (chunks, rest) = sums.as_chunks::<16>();
    let mut lanes = [f32::INFINITY; 16];
    for chunk in chunks {
        lanes = std::array::from_fn(|k| if chunk[k] < lanes[k] { chunk[k] } else { lanes[k] });
    }
    let least = lanes.iter().chain(rest).copied().fold(f32::INFINITY, f32::min);
    sums.iter().position(|&sum| sum == least).unwrap_or(0)
}
