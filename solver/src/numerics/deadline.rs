//! When to give up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// In place of a time limit.
const NEVER: u64 = u64::MAX;

/// A deadline has passed.
#[derive(Debug)]
pub(crate) struct Expired;

/// A point in time after which to give up, which an interrupt brings forward.
pub(crate) struct Deadline {
    start: Instant,
    /// Counted from `start`.
    nanoseconds: AtomicU64,
    interrupt: Arc<AtomicBool>,
    /// How often a search has asked, which each does between any two steps.
    steps: Arc<AtomicU64>,
}

impl Deadline {
    pub(crate) fn start(limit: Option<Duration>, interrupt: &Arc<AtomicBool>) -> Self {
        Self {
            start: Instant::now(),
            nanoseconds: limit.map_or(NEVER, nanoseconds).into(),
            interrupt: Arc::clone(interrupt),
            steps: Arc::default(),
        }
    }

    pub(crate) fn has_passed(&self) -> bool {
        // Threads may lose some counts, which is cheaper than waiting for each other.
        self.steps.store(self.steps() + 1, Relaxed);
        self.interrupt.load(Relaxed) || self.remaining() == Some(Duration::ZERO)
    }

    pub(crate) fn check(&self) -> Result<(), Expired> {
        if self.has_passed() { Err(Expired) } else { Ok(()) }
    }

    pub(crate) fn steps(&self) -> u64 {
        self.steps.load(Relaxed)
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    pub(crate) fn remaining(&self) -> Option<Duration> {
        let limit = self.nanoseconds.load(Relaxed);
        (limit != NEVER).then(|| Duration::from_nanos(limit).saturating_sub(self.elapsed()))
    }

    /// An earlier deadline, which leaves only this share of the remaining time.
    pub(crate) fn share(&self, share: f64) -> Self {
        let limit = self.remaining().map(|time| time.mul_f64(share));
        Self { steps: Arc::clone(&self.steps), ..Self::start(limit, &self.interrupt) }
    }

    /// Brings the deadline forward while a step runs, so that it takes at most this long.
    pub(crate) fn within<T>(&self, time: Duration, step: impl FnOnce() -> T) -> T {
        let end = nanoseconds(self.elapsed().saturating_add(time));
        let whole = self.nanoseconds.fetch_min(end, Relaxed);
        let outcome = step();
        self.nanoseconds.store(whole, Relaxed);
        outcome
    }
}

impl Clone for Deadline {
    fn clone(&self) -> Self {
        Self {
            start: self.start,
            nanoseconds: self.nanoseconds.load(Relaxed).into(),
            interrupt: Arc::clone(&self.interrupt),
            steps: Arc::clone(&self.steps),
        }
    }
}

fn nanoseconds(time: Duration) -> u64 {
    time.as_nanos().try_into().unwrap_or(NEVER)
}
