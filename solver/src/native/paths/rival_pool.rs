//! The master's rivals, and how a path is judged against them.

use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use super::adversary::PathAdversary;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::dot;
use crate::numerics::selection::{Selection, ones, select, total};
use crate::relaxation::AlternatingAscent;
use crate::relaxation::Ellipsoid;
use crate::relaxation::Rivals;

/// How many climbs challenge a new best path: from its strongest known rivals, and from scratch.
const KNOWN_STARTS: usize = 4;
const FRESH_STARTS: usize = 8;

pub(super) struct RivalPool<'a> {
    ascent: AlternatingAscent<'a>,
    adversary: PathAdversary<'a>,
    source: Rivals,
    rivals: RwLock<Vec<Path>>,
}

/// How hard to look for a rival that rules out a new best path.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    LocalSearch,
    Proof,
}

/// A path p with what its losses need.
pub(super) struct Path {
    pub(super) selection: Selection,
    /// ĉᵀp.
    pub(super) cost: f64,
    /// pᵀQp.
    pub(super) square: f64,
    /// Qp.
    pub(super) field: Vec<f64>,
}

impl Path {
    pub(super) fn new(set: &Ellipsoid, selection: Selection) -> Self {
        let image = set.factor.transposed_times(ones(&selection));
        let (cost, square) = (total(&set.center, &selection), dot(&image, &image));
        Self { selection, cost, square, field: set.factor.times(&image) }
    }

    /// The loss to this path of the one with these items, cost and square, rounded down.
    pub(super) fn gain_over(&self, items: &[usize], cost: f64, square: f64) -> f64 {
        let shared: f64 = items.iter().map(|&item| self.field[item]).sum();
        let norm = ((square + self.square) * (1.0 - 1e-13) - 2.0 * shared).max(0.0).sqrt();
        cost - self.cost + norm
    }
}

impl<'a> RivalPool<'a> {
    pub(super) fn new(
        ascent: AlternatingAscent<'a>,
        adversary: PathAdversary<'a>,
        source: Rivals,
    ) -> Self {
        Self { ascent, adversary, source, rivals: RwLock::default() }
    }

    pub(super) fn rivals(&self) -> RwLockReadGuard<'_, Vec<Path>> {
        self.rivals.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn admit(&self, rival: Selection) {
        let mut rivals = self.rivals.write().unwrap_or_else(PoisonError::into_inner);
        if rivals.iter().all(|known| known.selection != rival) {
            rivals.push(Path::new(self.ascent.set, rival));
        }
    }

    /// Offers a path as the incumbent, unless a rival turns up that rules it out.
    pub(super) fn try_solution(&self, items: &[usize], incumbent: &Incumbent, effort: Effort) {
        let set = self.ascent.set;
        let image = set.factor.transposed_times(items.iter().map(|&item| (item, 1.0)));
        let (cost, square) =
            (items.iter().map(|&item| set.center[item]).sum(), dot(&image, &image));
        if self.rivals().iter().any(|y| y.gain_over(items, cost, square) >= incumbent.value()) {
            return;
        }
        let x = select(set.items(), items.iter().copied());
        if incumbent.value().is_finite() && x == incumbent.solution() {
            return;
        }
        let exact = |rival: &Path| (rival.selection.clone(), set.loss(&x, &rival.selection));
        let mut known: Vec<(Selection, f64)> = self.rivals().iter().map(exact).collect();
        known.sort_by(|a, b| b.1.total_cmp(&a.1));
        let worst = Incumbent::greatest(known[0].0.clone(), known[0].1.max(0.0));
        if self.source == Rivals::Sought {
            let known = known.into_iter().take(KNOWN_STARTS).map(|(rival, _)| rival);
            let starts = known.chain(self.ascent.starts(&x, FRESH_STARTS));
            for start in starts.take_while(|_| worst.value() < incumbent.value()) {
                let (peak, loss) = self.ascent.climb(&x, start);
                worst.offer(&peak, loss);
            }
            if effort == Effort::Proof {
                // Cut short by the deadline, this still leaves a loss that x really has.
                let _ = self.adversary.improve(&x, &worst, 0.0..incumbent.value());
            }
            self.admit(worst.solution());
        }
        incumbent.offer(&x, worst.value());
    }
}
