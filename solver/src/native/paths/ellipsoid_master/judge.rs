//! The losses of paths to the master's rivals, and the search for new ones.

use std::sync::{Arc, Mutex};

use crate::native::paths::ellipsoid_adversary::PathAdversary;
use crate::native::paths::routes::Routes;
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::{dot, norm};
use crate::numerics::selection::{Selection, chosen, ones, select, sign, total};
use crate::numerics::tolerance::TOTAL_ERROR;
use crate::numerics::tree_search::lock;
use crate::relaxation::{AlternatingAscent, Ellipsoid, RivalPool, Rivals};

/// How many climbs challenge a new best path: from its strongest known rivals, and from scratch.
const KNOWN_STARTS: usize = 4;
const FRESH_STARTS: usize = 8;

pub(super) struct PathJudge<'a> {
    ascent: AlternatingAscent<'a>,
    /// Challenges a new best path after local search has failed.
    adversary: Option<PathAdversary<'a>>,
    source: Rivals,
    pub(super) routes: Routes,
    pub(super) pool: RivalPool<Path>,
    /// The items of the paths whose challenge a deadline cut short.
    postponed: Mutex<Vec<Vec<usize>>>,
}

/// A path p with what its losses need.
pub(super) struct Path {
    pub(super) selection: Selection,
    /// ĉᵀp.
    pub(super) cost: f64,
    /// Cᵀp.
    pub(super) image: Vec<f64>,
    /// pᵀQp.
    pub(super) square: f64,
    /// Qp.
    pub(super) field: Vec<f64>,
}

impl Path {
    pub(super) fn new(set: &Ellipsoid, selection: Selection) -> Self {
        let image = set.factor.transposed_times(ones(&selection));
        let (cost, square) = (total(&set.center, &selection), dot(&image, &image));
        Self { selection, cost, square, field: set.factor.times(&image), image }
    }

    /// Cᵀx − Cᵀp, for a solution or a mixture x with this image.
    pub(super) fn spread(&self, image: &[f64]) -> Vec<f64> {
        image.iter().zip(&self.image).map(|(other, own)| other - own).collect()
    }

    /// The loss of such an x to this path, without the nominal cost of x.
    pub(super) fn strength(&self, image: &[f64]) -> f64 {
        norm(&self.spread(image)) - self.cost
    }

    /// The loss to this path of the one with these items, cost and square, rounded down.
    pub(super) fn gain_over(&self, items: &[usize], cost: f64, square: f64) -> f64 {
        let shared: f64 = items.iter().map(|&item| self.field[item]).sum();
        let norm = ((square + self.square) * (1.0 - TOTAL_ERROR) - 2.0 * shared).max(0.0).sqrt();
        cost - self.cost + norm
    }
}

impl<'a> PathJudge<'a> {
    pub(super) fn new(
        ascent: AlternatingAscent<'a>,
        adversary: Option<PathAdversary<'a>>,
        source: Rivals,
        routes: Routes,
    ) -> Self {
        let pool = RivalPool::new(usize::MAX);
        Self { ascent, adversary, source, routes, pool, postponed: Mutex::default() }
    }

    pub(super) fn take_postponed(&self) -> Vec<Vec<usize>> {
        std::mem::take(&mut lock(&self.postponed))
    }

    pub(super) fn admit(&self, rival: Selection) {
        let items: Vec<usize> = chosen(&rival).collect();
        if self.pool.find(&items).is_none() {
            self.pool.insert(items, Path::new(self.ascent.set, rival), &[]);
        }
    }

    /// Admits the strong rivals of a mixture of paths with this image, that climbs from these reach.
    pub(super) fn challenge(
        &self,
        graph: &Graph,
        image: &[f64],
        starts: impl Iterator<Item = Selection>,
    ) {
        let set = self.ascent.set;
        for start in starts.take_while(|_| self.source == Rivals::Sought) {
            let mut rival = Path::new(set, start);
            let pull = set.factor.times(image);
            while self.ascent.task.deadline.check().is_ok() {
                // What each arc adds to the rival's cost, less what it adds to the norm.
                let length = norm(&rival.spread(image)).max(f64::MIN_POSITIVE);
                let cost = |i: usize| {
                    let own = sign(!rival.selection[i]) * set.tangent_share(i, length);
                    set.center[i] + (pull[i] - rival.field[i]) / length - own
                };
                let next = Path::new(
                    set,
                    graph.short_path(&(0..set.items()).map(cost).collect::<Vec<_>>()),
                );
                if next.strength(image) <= rival.strength(image) {
                    break;
                }
                rival = next;
            }
            self.admit(rival.selection);
        }
    }

    /// Offers a path as the incumbent, unless a rival turns up that rules it out, or the time is up.
    pub(super) fn try_solution(&self, items: &[usize], incumbent: &Incumbent) {
        let set = self.ascent.set;
        let image = set.factor.transposed_times(items.iter().map(|&item| (item, 1.0)));
        let (cost, square) =
            (items.iter().map(|&item| set.center[item]).sum(), dot(&image, &image));
        let beats_it = |y: &Arc<Path>| y.gain_over(items, cost, square) >= incumbent.value();
        if self.pool.rivals().iter().any(beats_it) || !self.routes.allow(items) {
            return;
        }
        let x = select(set.items(), items.iter().copied());
        if incumbent.has(&x) {
            return;
        }
        let exact = |rival: &Arc<Path>| (rival.selection.clone(), set.loss(&x, &rival.selection));
        let mut known: Vec<(Selection, f64)> = self.pool.rivals().iter().map(exact).collect();
        known.sort_by(|a, b| b.1.total_cmp(&a.1));
        let worst = Incumbent::greatest(known[0].0.clone(), known[0].1.max(0.0));
        if self.source == Rivals::Sought {
            let known = known.into_iter().take(KNOWN_STARTS).map(|(rival, _)| rival);
            let starts = known.chain(self.ascent.starts(&x, FRESH_STARTS));
            for start in starts.take_while(|_| worst.value() < incumbent.value()) {
                let (peak, loss) = self.ascent.climb(&x, start);
                worst.offer(&peak, loss);
            }
            if let Some(adversary) = &self.adversary {
                // Even if this fails, it leaves a loss that x really has.
                let _ = adversary.improve(&x, &worst, incumbent.value());
            }
            self.admit(worst.solution());
            if self.ascent.task.deadline.has_passed() {
                return lock(&self.postponed).push(items.to_vec());
            }
        }
        incumbent.offer(&x, worst.value());
    }

    /// The same for a walk of the routes, in its order.
    pub(super) fn try_walk(&self, items: &[usize], incumbent: &Incumbent) {
        if self.routes.screen(items) {
            self.try_solution(items, incumbent);
        }
    }
}
