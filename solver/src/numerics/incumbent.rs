//! The best solution of a tree search, or the best few, shared between its threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::tree_search::lock;
use crate::numerics::selection::{Selection, sign};

pub(crate) struct Incumbent {
    /// 1 if greater values are better, else −1.
    direction: f64,
    /// The bits of [`Self::value`], which every node reads without a lock.
    value: AtomicU64,
    /// The best first. One with an infinite value only holds a place.
    kept: Mutex<Vec<(Selection, f64)>>,
    capacity: usize,
    gains: AtomicUsize,
}

impl Incumbent {
    pub(crate) fn greatest(solution: Selection, value: f64) -> Self {
        Self::new(true, solution, value)
    }

    pub(crate) fn least(solution: Selection, value: f64) -> Self {
        Self::new(false, solution, value)
    }

    /// For so many different solutions of least value. It has none yet, and `placeholder` stands in.
    pub(crate) fn shortlist(capacity: usize, placeholder: Selection) -> Self {
        Self { capacity, ..Self::least(placeholder, f64::INFINITY) }
    }

    fn new(maximizes: bool, solution: Selection, value: f64) -> Self {
        Self {
            direction: sign(maximizes),
            value: value.to_bits().into(),
            kept: vec![(solution, value)].into(),
            capacity: 1,
            gains: 0.into(),
        }
    }

    /// What a solution must beat: the value of the last on a full list.
    pub(crate) fn value(&self) -> f64 {
        f64::from_bits(self.value.load(Relaxed))
    }

    /// The best one.
    pub(crate) fn solution(&self) -> Selection {
        lock(&self.kept)[0].0.clone()
    }

    /// All that are kept, the best first, with their values.
    pub(crate) fn entries(&self) -> Vec<(Selection, f64)> {
        lock(&self.kept).iter().filter(|it| it.1.is_finite()).cloned().collect()
    }

    pub(crate) fn solutions(&self) -> Vec<Selection> {
        self.entries().into_iter().map(|it| it.0).collect()
    }

    pub(crate) fn has(&self, solution: &[bool]) -> bool {
        lock(&self.kept).iter().any(|it| it.1.is_finite() && it.0 == solution)
    }

    /// How many offers it has taken.
    pub(crate) fn gains(&self) -> usize {
        self.gains.load(Relaxed)
    }

    /// Keeps the solution if it beats [`Self::value`] and its own last offer, and says whether it did.
    pub(crate) fn offer(&self, solution: &[bool], value: f64) -> bool {
        let beats = |other: f64| self.direction * value > self.direction * other;
        let Some(mut kept) = beats(self.value()).then(|| lock(&self.kept)) else { return false };
        let earlier = kept.iter().position(|it| it.0 == solution);
        if !beats(earlier.map_or(self.value(), |at| kept[at].1)) {
            return false;
        }
        earlier.map(|at| kept.remove(at));
        let place = kept.partition_point(|it| !beats(it.1));
        kept.insert(place, (solution.to_vec(), value));
        kept.truncate(self.capacity);
        if let Some((_, last)) = kept.get(self.capacity - 1) {
            self.value.store(last.to_bits(), Relaxed);
        }
        self.gains.fetch_add(1, Relaxed);
        true
    }
}
