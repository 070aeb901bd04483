//! When to pause, and when to give up.
//!
//! A search can learn that a limit has been reached, but never how far off one is. All that it may
//! plan with is counted work, so it takes the same steps under any limit and any load.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::work::{self, UNIT, Work};

/// What a step between two looks at the deadline takes, apart from its kernels.
const STEP: Work = 150;

/// A thread looks at the clock, and tells the others of its work, after so much of it.
const BATCH: Work = 3_000;

/// A solve that was stopped may go on to bound a regret that it knows little of: for one part in so
/// many of its work, within this range.
const OVERTIME_PARTS: usize = 50;
const OVERTIME: (Work, Work) = (UNIT / 32, UNIT / 2);

/// A deadline has passed, or a search has paused.
#[derive(Debug)]
pub(crate) struct Expired;

/// What can end a whole solve early.
#[derive(Clone, Copy)]
pub(crate) enum Limit {
    /// Or an interrupt.
    Time,
    Work,
    Gap,
}

#[derive(Clone, Default)]
pub(crate) struct Limits {
    pub(crate) time: Option<Duration>,
    pub(crate) work: Option<Work>,
    pub(crate) interrupt: Arc<AtomicBool>,
}

pub(crate) struct Deadline {
    start: Instant,
    /// Of the whole solve, on all threads.
    work: Arc<AtomicUsize>,
    /// With the first of them that was reached.
    limits: Arc<(Limits, OnceLock<Limit>)>,
    /// The work at which the present step must stop, and that at which it should pause.
    end: AtomicUsize,
    end_of_turn: AtomicUsize,
    has_paused: AtomicBool,
    /// How many threads add to the work side by side. A budget is for one of them.
    threads: usize,
}

impl Deadline {
    pub(crate) fn start(limits: Limits) -> Self {
        work::collect();
        Self {
            start: Instant::now(),
            work: Arc::default(),
            limits: Arc::new((limits, OnceLock::new())),
            end: Work::MAX.into(),
            end_of_turn: Work::MAX.into(),
            has_paused: false.into(),
            threads: 1,
        }
    }

    /// All that the solve has taken so far.
    pub(crate) fn work(&self) -> Work {
        self.work.load(Relaxed) + work::uncollected()
    }

    pub(crate) fn has_passed(&self) -> bool {
        work::charge(STEP);
        let is_due = work::uncollected() >= BATCH;
        if is_due {
            self.work.fetch_add(work::collect(), Relaxed);
        }
        let (work, (limits, reached)) = (self.work(), &*self.limits);
        if limits.work.is_some_and(|limit| work >= limit) {
            self.reach(Limit::Work);
        } else if limits.interrupt.load(Relaxed)
            || is_due && self.time_left() == Some(Duration::ZERO)
        {
            self.reach(Limit::Time);
        }
        reached.get().is_some() || work >= self.end.load(Relaxed)
    }

    /// For a thread that only waits, and so does no work between two looks.
    pub(crate) fn is_out_of_time(&self) -> bool {
        let is_out =
            self.limits.0.interrupt.load(Relaxed) || self.time_left() == Some(Duration::ZERO);
        if is_out {
            self.reach(Limit::Time);
        }
        is_out
    }

    pub(crate) fn check(&self) -> Result<(), Expired> {
        if self.has_passed() { Err(Expired) } else { Ok(()) }
    }

    /// Ends the solve, unless another limit has.
    pub(crate) fn reach(&self, limit: Limit) {
        self.limits.1.get_or_init(|| limit);
    }

    pub(crate) fn reached(&self) -> Option<Limit> {
        self.limits.1.get().copied()
    }

    /// The same limits for a further search, which the last one's gap does not end.
    pub(crate) fn renewed(&self) -> Self {
        Self { limits: Arc::new((self.limits.0.clone(), OnceLock::new())), ..self.clone() }
    }

    /// Only for the answer.
    pub(crate) fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    /// Only for a library that must stop itself.
    pub(crate) fn time_left(&self) -> Option<Duration> {
        self.limits.0.time.map(|limit| limit.saturating_sub(self.elapsed()))
    }

    /// A deadline that also passes after this much more work.
    pub(crate) fn after(&self, budget: Work) -> Self {
        let (earlier, budget) = (self.clone(), budget.saturating_mul(self.threads));
        earlier.end.fetch_min(self.work().saturating_add(budget), Relaxed);
        earlier
    }

    /// The same deadline for each of so many threads that run steps of their own.
    pub(super) fn among(&self, threads: usize) -> Self {
        Self { threads, ..self.clone() }
    }

    /// The work until the deadline, whatever the limits are.
    pub(crate) fn budget(&self) -> Work {
        self.end.load(Relaxed).saturating_sub(self.work())
    }

    /// Brings the deadline forward while a step runs, so that it gets at most this much work.
    pub(crate) fn within<T>(&self, budget: Work, step: impl FnOnce() -> T) -> T {
        let whole = self.end.fetch_min(self.work().saturating_add(budget), Relaxed);
        let outcome = step();
        self.end.store(whole, Relaxed);
        outcome
    }

    /// A deadline that allows a little more work, or its usual time, even past the limits.
    pub(crate) fn overtime(&self) -> Self {
        let budget = (self.work() / OVERTIME_PARTS).clamp(OVERTIME.0, OVERTIME.1);
        let least = self.elapsed() + Duration::from_nanos(budget as u64);
        let time = self.limits.0.time.map(|limit| limit.max(least));
        let limits = Arc::new((Limits { time, ..Limits::default() }, OnceLock::new()));
        Self { limits, ..self.after(budget) }
    }

    /// Runs a step that is asked to pause after this much work, and says whether it has.
    pub(crate) fn turn<T>(&self, length: Work, step: impl FnOnce() -> T) -> (T, bool) {
        self.end_of_turn.store(self.work().saturating_add(length), Relaxed);
        self.has_paused.store(false, Relaxed);
        let outcome = step();
        self.end_of_turn.store(Work::MAX, Relaxed);
        (outcome, self.has_paused.load(Relaxed))
    }

    /// A search asks this where it has more to do and can be resumed without loss. It must then obey.
    pub(crate) fn must_pause(&self) -> bool {
        let must = self.has_passed() || self.work() >= self.end_of_turn.load(Relaxed);
        self.has_paused.store(must, Relaxed);
        must
    }

    /// A deadline that also passes when the turn ends.
    pub(crate) fn of_turn(&self) -> Self {
        self.after(self.end_of_turn.load(Relaxed).saturating_sub(self.work()))
    }
}

impl Clone for Deadline {
    fn clone(&self) -> Self {
        Self {
            start: self.start,
            work: Arc::clone(&self.work),
            limits: Arc::clone(&self.limits),
            end: self.end.load(Relaxed).into(),
            end_of_turn: Work::MAX.into(),
            has_paused: false.into(),
            threads: self.threads,
        }
    }
}
