//! When to stop, and why.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::Options;

/// Why a step gave no result.
#[derive(Debug)]
pub(crate) enum Stop {
    /// The time ran out, or the caller interrupted.
    Time,
    Memory(String),
    Infeasible,
    Numerical(String),
    Failed(String),
}

/// A point in time after which to give up, which an interrupt brings forward.
#[derive(Clone)]
pub(crate) struct Deadline {
    instant: Option<Instant>,
    interrupt: Arc<AtomicBool>,
}

impl Deadline {
    pub(crate) fn start(options: &Options) -> Self {
        Self {
            instant: options.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
            interrupt: Arc::clone(&options.interrupt),
        }
    }

    pub(crate) fn has_passed(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed) || self.remaining() == Some(Duration::ZERO)
    }

    pub(crate) fn check(&self) -> Result<(), Stop> {
        if self.has_passed() { Err(Stop::Time) } else { Ok(()) }
    }

    pub(crate) fn remaining(&self) -> Option<Duration> {
        self.instant.map(|instant| instant.saturating_duration_since(Instant::now()))
    }

    /// An earlier deadline, which leaves only this share of the remaining time.
    pub(crate) fn share(&self, share: f64) -> Self {
        let instant = self.remaining().map(|remaining| Instant::now() + remaining.mul_f64(share));
        Self { instant, interrupt: Arc::clone(&self.interrupt) }
    }
}
