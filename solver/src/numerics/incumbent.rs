//! The best solution of a tree search, shared between its threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::tree_search::lock;
use crate::numerics::selection::{Selection, sign};

pub(crate) struct Incumbent {
    /// 1 if greater values are better, else −1.
    direction: f64,
    /// The bits of the value, which every node reads without a lock.
    value: AtomicU64,
    solution: Mutex<Selection>,
}

impl Incumbent {
    pub(crate) fn greatest(solution: Selection, value: f64) -> Self {
        Self::new(true, solution, value)
    }

    pub(crate) fn least(solution: Selection, value: f64) -> Self {
        Self::new(false, solution, value)
    }

    fn new(maximizes: bool, solution: Selection, value: f64) -> Self {
        Self {
            direction: sign(maximizes),
            value: value.to_bits().into(),
            solution: solution.into(),
        }
    }

    pub(crate) fn value(&self) -> f64 {
        f64::from_bits(self.value.load(Relaxed))
    }

    pub(crate) fn solution(&self) -> Selection {
        lock(&self.solution).clone()
    }

    /// Keeps the solution if it is strictly better, and says whether it was.
    pub(crate) fn offer(&self, solution: &[bool], value: f64) -> bool {
        let is_better = || self.direction * value > self.direction * self.value();
        let Some(mut best) = is_better().then(|| lock(&self.solution)).filter(|_| is_better())
        else {
            return false;
        };
        best.copy_from_slice(solution);
        self.value.store(value.to_bits(), Relaxed);
        true
    }
}
