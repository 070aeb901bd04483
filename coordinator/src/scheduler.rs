//! The loop through which workers' calls reach the store, and which gives up silent workers.

use std::sync::Arc;
use std::time::Duration;

use regret_proto::v1::{SyncRequest, SyncResponse};
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::{Instant, MissedTickBehavior};
use tonic::Status;

use crate::Store;
use crate::store::Synced;

/// The most calls that share one commit.
const MAX_GROUP: usize = 64;
/// Heartbeats in one lease time, so that several may go missing.
const HEARTBEATS_PER_LEASE: u32 = 5;
/// A transaction that takes this long has lost its connection without being told.
const TRANSACTION_TIMEOUT: Duration = Duration::from_secs(30);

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
    /// The loop runs until every clone of the scheduler is dropped.
    pub(crate) fn new(store: Store, lease: Duration) -> (Self, impl Future<Output = ()>) {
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
            listening: Listening::new(Instant::now()),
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
/// while the coordinator or its database is down, frozen or busy.
struct Listening {
    since: Instant,
    last_commit: Instant,
}

impl Listening {
    fn new(now: Instant) -> Self {
        Self { since: now, last_commit: now }
    }

    fn committed(&mut self, now: Instant, lease: Duration) {
        if self.was_interrupted(now, lease) {
            self.since = now;
        }
        self.last_commit = now;
    }

    fn was_interrupted(&self, now: Instant, lease: Duration) -> bool {
        now - self.last_commit > lease / 2
    }

    fn may_expire(&self, now: Instant, lease: Duration) -> bool {
        !self.was_interrupted(now, lease) && now - self.since >= lease
    }
}

struct Loop {
    store: Store,
    lease: Duration,
    signals: Arc<Signals>,
    listening: Listening,
}

impl Loop {
    async fn run(mut self, mut inbox: mpsc::Receiver<Call>) {
        let mut sweep = tokio::time::interval((self.lease / 10).min(Duration::from_secs(1)));
        sweep.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let mut calls = Vec::new();
            tokio::select! {
                received = inbox.recv_many(&mut calls, MAX_GROUP) => match received {
                    0 => return,
                    _ => self.serve(calls).await,
                },
                _ = sweep.tick() => self.sweep().await,
            }
        }
    }

    async fn serve(&mut self, mut calls: Vec<Call>) {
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
            Err(status) => {
                for (_, reply) in calls {
                    let _ = reply.send(Err(status.clone()));
                }
            }
        }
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

    async fn sweep(&mut self) {
        let store = self.store.clone();
        if !self.listening.may_expire(Instant::now(), self.lease) {
            // An empty transaction still shows whether heartbeats could be stored.
            let _ = self.attempt(store.sync(&[], self.lease)).await;
        } else if let Ok(expired) = self.attempt(store.expire_workers()).await {
            for name in &expired {
                tracing::warn!("worker {name} fell silent; its tasks are queued again");
            }
            if !expired.is_empty() {
                self.signals.queue_changed();
            }
        }
    }

    /// Runs a transaction, and keeps track of whether the database works.
    async fn attempt<T>(
        &mut self,
        transaction: impl Future<Output = anyhow::Result<T>>,
    ) -> Result<T, Status> {
        let outcome = tokio::time::timeout(TRANSACTION_TIMEOUT, transaction).await;
        let outcome = outcome.unwrap_or_else(|_| Err(anyhow::anyhow!("it does not answer")));
        let healthy = outcome.is_ok();
        let changed = (self.signals.healthy)
            .send_if_modified(|before| std::mem::replace(before, healthy) != healthy);
        match &outcome {
            Ok(_) if changed => tracing::info!("the database is back"),
            Err(error) if changed => tracing::error!("the database failed: {error}"),
            _ => {}
        }
        if healthy {
            self.listening.committed(Instant::now(), self.lease);
        }
        outcome.map_err(|error| Status::unavailable(format!("the database failed: {error}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nobody_expires_until_a_whole_lease_was_heard() {
        let (start, lease) = (Instant::now(), Duration::from_secs(20));
        let mut listening = Listening::new(start);
        let mut sweep_at = |second| {
            let now = start + Duration::from_secs(second);
            let may_expire = listening.may_expire(now, lease);
            listening.committed(now, lease);
            may_expire
        };
        // The database is away from second 25 to second 100.
        let expiring: Vec<u64> = (0..=25).chain(100..=121).filter(|&at| sweep_at(at)).collect();
        assert_eq!(expiring, [20, 21, 22, 23, 24, 25, 120, 121]);
    }
}
