//! The loop through which workers' calls reach the store, and which gives up silent workers.

use std::sync::Arc;
use std::time::Duration;

use regret_proto::Outage;
use regret_proto::v1::{SyncRequest, SyncResponse};
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::{Instant, MissedTickBehavior};
use tonic::Status;

use crate::Store;
use crate::store::{Obstacle, Synced};

/// The most calls that share one commit.
const MAX_GROUP: usize = 64;
/// Heartbeats in one lease time, so that several may go missing.
const HEARTBEATS_PER_LEASE: u32 = 5;
/// A transaction that takes this long has lost its connection without being told.
const TRANSACTION_TIMEOUT: Duration = Duration::from_secs(30);

/// Once the database was found busy, calls are told so at once for this long.
const BUSY: Duration = Duration::from_millis(500);

type Call = (SyncRequest, oneshot::Sender<Result<SyncResponse, Status>>);

/// What waiting calls listen for. These only save time: each wait also has a time-out, which
/// covers changes made through another coordinator.
pub(crate) struct Signals {
    /// Counts the times that tasks were queued or withdrawn.
    pub(crate) queue: watch::Sender<u64>,
    /// A worker has delivered its last result, so an experiment may have ended.
    pub(crate) drained: watch::Sender<()>,
    /// Whether the database answers.
    pub(crate) healthy: watch::Sender<bool>,
}

impl Signals {
    pub(crate) fn queue_changed(&self) {
        self.queue.send_modify(|version| *version += 1);
    }
}

#[derive(Clone)]
pub(crate) struct Scheduler {
    calls: mpsc::Sender<Call>,
    pub(crate) signals: Arc<Signals>,
}

impl Scheduler {
    /// The loop runs until every clone of the scheduler is dropped, or the database is unusable.
    pub(crate) fn new(
        store: Store,
        lease: Duration,
    ) -> (Self, impl Future<Output = Result<(), Obstacle>>) {
        let (calls, inbox) = mpsc::channel(MAX_GROUP);
        let signals = Arc::new(Signals {
            queue: watch::Sender::new(0),
            drained: watch::Sender::new(()),
            healthy: watch::Sender::new(true),
        });
        let state = Loop {
            store,
            lease,
            signals: signals.clone(),
            listening: Listening::default(),
            outage: Outage::default(),
            busy_until: Instant::now(),
        };
        (Self { calls, signals }, state.run(inbox))
    }

    /// Returns once the call's reports are durable.
    pub(crate) async fn sync(&self, request: SyncRequest) -> Result<SyncResponse, Status> {
        let (reply, response) = oneshot::channel();
        // If the loop has ended, the reply is dropped with the call.
        let _ = self.calls.send((request, reply)).await;
        let stopping = |_| Status::unavailable("the coordinator is stopping");
        response.await.map_err(stopping)?
    }
}

/// Since when heartbeats could have been heard without a break. A worker's silence means nothing
/// while the coordinator or its database is down, frozen or busy, or across a jump of the clock.
#[derive(Default)]
struct Listening(Option<Stretch>);

struct Stretch {
    since: Instant,
    last_commit: Instant,
    /// What the database's clock showed at `since`, reckoned back from its last reading.
    origin: Option<f64>,
}

impl Listening {
    fn committed(&mut self, now: Instant, lease: Duration) -> &mut Stretch {
        self.0.take_if(|stretch| now - stretch.last_commit > lease / 2);
        let stretch = self.0.get_or_insert(Stretch { since: now, last_commit: now, origin: None });
        stretch.last_commit = now;
        stretch
    }

    fn interrupt(&mut self) {
        self.0 = None;
    }

    /// By the database's clock. The stretch began with the end of a transaction, so this is a little earlier.
    fn since(&self) -> f64 {
        self.0
            .as_ref()
            .and_then(|stretch| stretch.origin)
            .map_or(f64::INFINITY, |origin| origin - 0.25)
    }

    /// Takes in a reading of the database's clock.
    fn may_expire(&mut self, now: Instant, clock: f64, lease: Duration) -> bool {
        let stretch = self.committed(now, lease);
        let origin = clock - (now - stretch.since).as_secs_f64();
        let jump = stretch.origin.replace(origin).map_or(0.0, |before| (origin - before).abs());
        if jump > lease.as_secs_f64() / 2.0 {
            (stretch.since, stretch.origin) = (now, Some(clock));
        }
        now - stretch.since >= lease
    }
}

struct Loop {
    store: Store,
    lease: Duration,
    signals: Arc<Signals>,
    listening: Listening,
    outage: Outage,
    busy_until: Instant,
}

impl Loop {
    async fn run(mut self, mut inbox: mpsc::Receiver<Call>) -> Result<(), Obstacle> {
        let mut sweep = tokio::time::interval((self.lease / 10).min(Duration::from_secs(1)));
        sweep.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let mut calls = Vec::new();
            tokio::select! {
                received = inbox.recv_many(&mut calls, MAX_GROUP) => match received {
                    0 => return Ok(()),
                    _ => self.serve(calls).await?,
                },
                _ = sweep.tick() => {
                    if let Err(obstacle @ Obstacle::Unusable(_)) = self.sweep().await {
                        return Err(obstacle);
                    }
                }
            }
        }
    }

    /// Fails if the database is unusable. Workers then keep their reports for the next coordinator.
    async fn serve(&mut self, mut calls: Vec<Call>) -> Result<(), Obstacle> {
        // A worker that stopped waiting will call again with the same reports.
        calls.retain(|(_, reply)| !reply.is_closed());
        let store = self.store.clone();
        let requests: Vec<_> = calls.iter().map(|(request, _)| request).collect();
        let queue_version = *self.signals.queue.borrow();
        match self.attempt(store.sync(&requests, self.lease)).await {
            Ok(replies) => {
                for ((request, reply), synced) in calls.into_iter().zip(replies) {
                    let _ = reply.send(self.respond(&request, synced, queue_version));
                }
            }
            Err(obstacle @ Obstacle::Unusable(_)) => return Err(obstacle),
            // One worker's values must not fail the others.
            Err(Obstacle::Rejected(_)) if calls.len() > 1 => {
                for call in calls {
                    Box::pin(self.serve(vec![call])).await?;
                }
            }
            Err(obstacle) => {
                // A program may print characters that the database's encoding lacks.
                let is_rejected = matches!(obstacle, Obstacle::Rejected(_));
                if is_rejected && calls.iter_mut().any(|(request, _)| request.escape_texts()) {
                    return Box::pin(self.serve(calls)).await;
                }
                for (_, reply) in calls {
                    let _ = reply.send(Err(obstacle.clone().into()));
                }
            }
        }
        Ok(())
    }

    fn respond(
        &self,
        request: &SyncRequest,
        synced: Synced,
        queue_version: u64,
    ) -> Result<SyncResponse, Status> {
        let (response, requeued) = match synced {
            Synced::Applied { response, requeued } => (response, requeued),
            Synced::UnknownWorker => return Err(Status::not_found("the worker is not registered")),
            Synced::Overtaken => return Err(Status::aborted("a later call came first")),
        };
        if requeued {
            self.signals.queue_changed();
        }
        if !request.reports.is_empty() && request.held.is_empty() && response.tasks.is_empty() {
            self.signals.drained.send_replace(());
        }
        Ok(SyncResponse {
            heartbeat_seconds: (self.lease / HEARTBEATS_PER_LEASE).as_secs_f64(),
            queue_version,
            ..response
        })
    }

    async fn sweep(&mut self) -> Result<(), Obstacle> {
        let store = self.store.clone();
        let clock = self.attempt(store.clock()).await?;
        if self.listening.may_expire(Instant::now(), clock, self.lease) {
            let expired = self.attempt(store.expire_workers(clock, self.listening.since())).await?;
            for name in &expired {
                tracing::warn!("worker {name} fell silent; its tasks are queued again");
            }
            if !expired.is_empty() {
                self.signals.queue_changed();
            }
        }
        Ok(())
    }

    /// Runs a transaction, and keeps track of whether the database works.
    async fn attempt<T>(
        &mut self,
        transaction: impl Future<Output = anyhow::Result<T>>,
    ) -> Result<T, Obstacle> {
        if Instant::now() < self.busy_until {
            return Err(Obstacle::Busy);
        }
        let outcome = tokio::time::timeout(TRANSACTION_TIMEOUT, transaction).await;
        let outcome = outcome.unwrap_or_else(|_| Err(anyhow::anyhow!("it does not answer")));
        let outcome = outcome.map_err(|error| Obstacle::of(&error));
        match &outcome {
            // Neither is an outage.
            Err(Obstacle::Rejected(_) | Obstacle::Unusable(_)) => return outcome,
            Ok(_) => _ = self.listening.committed(Instant::now(), self.lease),
            Err(_) => self.listening.interrupt(),
        }
        let healthy = matches!(outcome, Ok(_) | Err(Obstacle::Busy));
        self.signals
            .healthy
            .send_if_modified(|before| std::mem::replace(before, healthy) != healthy);
        match &outcome {
            Ok(_) if self.outage.ends() => tracing::info!("the database is back"),
            Err(Obstacle::Busy) => self.busy_until = Instant::now() + BUSY,
            Err(obstacle) if self.outage.is_news(&obstacle.to_string()) => {
                tracing::error!("{obstacle}")
            }
            _ => {}
        }
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds at which workers may expire, if the database's clock is read at each of `seconds`.
    fn expiring(seconds: impl Iterator<Item = u64>, clock: fn(u64) -> u64) -> Vec<u64> {
        let (start, mut listening) = (Instant::now(), Listening::default());
        let may_expire = |&second: &u64| {
            let now = start + Duration::from_secs(second);
            listening.may_expire(now, clock(second) as f64, Duration::from_secs(20))
        };
        seconds.filter(may_expire).collect()
    }

    #[test]
    fn nobody_expires_until_a_whole_lease_was_heard() {
        let with_outage = (0..=22).chain(100..=121);
        assert_eq!(expiring(with_outage, |second| second), [20, 21, 22, 120, 121]);
    }

    #[test]
    fn a_jump_of_the_clock_starts_the_lease_again() {
        assert_eq!(
            expiring(0..=43, |second| second + 3600 * u64::from(second >= 22)),
            [20, 21, 42, 43]
        );
        assert_eq!(
            expiring(0..=43, |second| second + 3600 * u64::from(second < 22)),
            [20, 21, 42, 43]
        );
    }
}
