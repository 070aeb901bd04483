//! How long a worker may still live, and which tasks fit into that.

use std::time::Duration;

use tokio::time::Instant;

/// A solver needs a little time to stop by itself: this share of its limit, and these seconds.
const OVERRUN_SHARE: f64 = 0.02;
const OVERRUN_SECONDS: f64 = 2.0;

/// How long a solver may run before it is killed.
pub(crate) fn deadline_seconds(time_limit: f64) -> f64 {
    (1.0 + OVERRUN_SHARE) * time_limit + OVERRUN_SECONDS
}

/// Unlimited by default.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lifetime(Option<Instant>);

impl Lifetime {
    pub(crate) fn starting_now(length: Option<Duration>) -> Self {
        Self(length.and_then(|length| Instant::now().checked_add(length)))
    }

    /// The longest time limit of a task that is sure to end in time.
    pub(crate) fn max_time_limit(self) -> Option<f64> {
        let left = self.0?.saturating_duration_since(Instant::now()).as_secs_f64();
        Some((left - OVERRUN_SECONDS) / (1.0 + OVERRUN_SHARE))
    }

    /// The seconds that are left after a task that starts now and takes all of its limit.
    pub(crate) fn spare_seconds(self, time_limit: f64) -> f64 {
        self.max_time_limit().map_or(f64::INFINITY, |most| most - time_limit)
    }

    pub(crate) async fn end(self) {
        match self.0 {
            Some(end) => tokio::time::sleep_until(end).await,
            None => std::future::pending().await,
        }
    }
}
