//! Which failed calls are made again, when, and how often that is told.

use std::fmt;
use std::time::{Duration, Instant};

use tonic::metadata::MetadataValue;
use tonic::{Code, Status};

use crate::connection::explain;

const BUSY: &str = "regret-busy";

/// Whether a call may succeed if it is simply made again. A connection that breaks in the
/// middle of a call shows under several codes, so this lists the refusals instead.
pub fn is_transient(status: &Status) -> bool {
    !matches!(
        status.code(),
        Code::DataLoss
            | Code::InvalidArgument
            | Code::NotFound
            | Code::OutOfRange
            | Code::PermissionDenied
            | Code::Unauthenticated
            | Code::Unimplemented
    )
}

/// A failure, with its cause, that trying again will not mend.
#[derive(Debug)]
pub struct Refusal(pub String);

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Refusal {}

/// The answer of a coordinator that is well, but occupied.
pub fn busy(message: String) -> Status {
    let mut status = Status::unavailable(message);
    status.metadata_mut().insert(BUSY, MetadataValue::from_static("true"));
    status
}

pub fn is_busy(status: &Status) -> bool {
    status.metadata().contains_key(BUSY)
}

/// Pauses between attempts that double up to a ceiling.
#[derive(Default)]
pub struct Backoff {
    failures: u32,
}

impl Backoff {
    const FIRST: Duration = Duration::from_millis(100);

    /// Jittered, so that workers cut off together do not return together.
    pub fn next_pause(&mut self, ceiling: Duration) -> Duration {
        let pause = ceiling.min(Self::FIRST * (1 << self.failures.min(16)));
        self.failures = self.failures.saturating_add(1);
        let jitter = f64::from(getrandom::u32().unwrap_or(0)) / f64::from(u32::MAX);
        pause.mul_f64(1.0 - jitter / 2.0)
    }

    /// Whether the last attempt failed.
    pub fn is_failing(&self) -> bool {
        self.failures > 0
    }
}

/// How long a client goes on trying: briefly for a coordinator that may be starting, and longer for one
/// that has answered.
pub struct Patience {
    for_an_outage: Duration,
    has_answered: bool,
    failing_since: Option<Instant>,
    backoff: Backoff,
}

impl Patience {
    /// Scripts start a coordinator and call it in the next line.
    const AT_FIRST: Duration = Duration::from_secs(5);
    /// A wait is worth telling once it has lasted this long.
    pub(crate) const NOTABLE: Duration = Duration::from_secs(5);

    pub fn new(for_an_outage: Duration) -> Self {
        Self {
            for_an_outage,
            has_answered: false,
            failing_since: None,
            backoff: Backoff::default(),
        }
    }

    /// The coordinator is there, though what is being tried may still fail.
    pub fn note_contact(&mut self) {
        self.has_answered = true;
    }

    /// Something is done for good.
    pub fn note_progress(&mut self) {
        *self = Self { has_answered: true, ..Self::new(self.for_an_outage) };
    }

    /// Pauses before the next try, and gives the cause once that is worth telling. Fails if there is to be none.
    pub async fn pause_after(&mut self, status: Status) -> Result<Option<String>, Status> {
        if is_busy(&status) {
            self.note_progress();
        }
        let failing = self.failing_since.get_or_insert_with(Instant::now).elapsed();
        let allowed = if self.has_answered { self.for_an_outage } else { Self::AT_FIRST };
        if !is_transient(&status) || failing >= allowed {
            return Err(status);
        }
        tokio::time::sleep(self.backoff.next_pause(Self::AT_FIRST / 5)).await;
        Ok((failing >= Self::NOTABLE).then(|| explain(&status)))
    }
}

/// A spell of failures, of which the log should tell each cause once. On a full disk small writes
/// succeed in between, so it ends only after some time without a failure.
#[derive(Default)]
pub struct Outage {
    causes: Vec<String>,
    last_failure: Option<Instant>,
}

impl Outage {
    const CALM: Duration = Duration::from_secs(10);

    /// Takes in a failure.
    pub fn is_news(&mut self, cause: &str) -> bool {
        self.last_failure = Some(Instant::now());
        let is_new = self.causes.iter().all(|told| told != cause);
        self.causes.extend(is_new.then(|| cause.to_owned()));
        is_new
    }

    /// Takes in a success.
    pub fn ends(&mut self) -> bool {
        let ended = self.last_failure.take_if(|last| last.elapsed() >= Self::CALM);
        ended.inspect(|_| self.causes.clear()).is_some()
    }
}
