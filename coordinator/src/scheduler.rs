//! The loop through which workers' calls reach the store, and which gives up silent workers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use prost::Message;
use regret_proto::Outage;
use regret_proto::v1::{RegisterRequest, SyncRequest, SyncResponse};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, oneshot, watch};
use tokio::time::{Instant, MissedTickBehavior};
use tonic::Status;

use crate::Store;
use crate::lease::WorkerId;
use crate::listening::Listening;
use crate::store::{Obstacle, Synced};

/// The most calls that share one commit.
const MAX_GROUP: usize = 1024;
/// How many bytes of calls may wait. More are turned away, and their workers pause and call again.
const ROOM_BYTES: usize = 8 << 20;
/// Heartbeats in one lease time, so that several may go missing.
const HEARTBEATS_PER_LEASE: u32 = 5;
/// A transaction that takes this long has lost its connection without being told.
const TRANSACTION_TIMEOUT: Duration = Duration::from_secs(30);

/// Between two looks for other coordinators' new tasks.
const OTHERS_INTERVAL: Duration = Duration::from_millis(200);

/// Once the database was found busy, calls are told so at once for this long, or until the change ends.
const BUSY: Duration = Duration::from_millis(500);

struct Call<Request, Response> {
    request: Request,
    reply: oneshot::Sender<Result<Response, Status>>,
    arrival: Instant,
    _room: OwnedSemaphorePermit,
}

type Registration = Call<RegisterRequest, WorkerId>;
type Heartbeat = Call<SyncRequest, SyncResponse>;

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

    /// Wakes idle workers for the tasks that other coordinators add, for ever. A solve would
    /// otherwise wait out a heartbeat in each of its rounds.
    pub(crate) async fn follow_others(&self, store: Store) {
        let mut last = None;
        loop {
            tokio::time::sleep(OTHERS_INTERVAL).await;
            // Each receiver is a worker that waits.
            if self.queue.receiver_count() > 0
                && let Ok(newest) = store.newest_shared_task().await
                && std::mem::replace(&mut last, newest) != newest
            {
                self.queue_changed();
            }
        }
    }
}

#[derive(Clone)]
pub(crate) struct Scheduler {
    registrations: mpsc::UnboundedSender<Registration>,
    heartbeats: mpsc::UnboundedSender<Heartbeat>,
    room: Arc<Semaphore>,
    /// A call was turned away since the last sweep.
    has_shed: Arc<AtomicBool>,
    pub(crate) signals: Arc<Signals>,
}

impl Scheduler {
    /// The loop runs until every clone of the scheduler is dropped, or the database is unusable.
    pub(crate) fn new(
        store: Store,
        lease: Duration,
    ) -> (Self, impl Future<Output = Result<(), Obstacle>>) {
        let ((registrations, newcomers), (heartbeats, inbox)) =
            (mpsc::unbounded_channel(), mpsc::unbounded_channel());
        let (room, has_shed) = (Arc::new(Semaphore::new(ROOM_BYTES)), Arc::<AtomicBool>::default());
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
            busy: None,
            has_shed: has_shed.clone(),
        };
        (Self { registrations, heartbeats, room, has_shed, signals }, state.run(newcomers, inbox))
    }

    pub(crate) async fn register(&self, request: RegisterRequest) -> Result<WorkerId, Status> {
        self.call(&self.registrations, request).await
    }

    /// Returns once the call's reports are durable.
    pub(crate) async fn sync(&self, request: SyncRequest) -> Result<SyncResponse, Status> {
        self.call(&self.heartbeats, request).await
    }

    async fn call<Request: Message, Response>(
        &self,
        queue: &mpsc::UnboundedSender<Call<Request, Response>>,
        request: Request,
    ) -> Result<Response, Status> {
        // One larger than the room must not wait for all others to end.
        let Ok(room) = self
            .room
            .clone()
            .try_acquire_many_owned(request.encoded_len().min(ROOM_BYTES / 2) as u32)
        else {
            self.has_shed.store(true, Relaxed);
            return Err(Status::unavailable("the coordinator has more calls than it can hold"));
        };
        let (reply, response) = oneshot::channel();
        // If the loop has ended, the reply is dropped with the call.
        let _ = queue.send(Call { request, reply, arrival: Instant::now(), _room: room });
        let stopping = |_| Status::unavailable("the coordinator is stopping");
        response.await.map_err(stopping)?
    }
}

struct Loop {
    store: Store,
    lease: Duration,
    signals: Arc<Signals>,
    listening: Listening,
    outage: Outage,
    /// When the database was last found busy, and the version of the queue then.
    busy: Option<(Instant, u64)>,
    has_shed: Arc<AtomicBool>,
}

impl Loop {
    async fn run(
        mut self,
        mut newcomers: mpsc::UnboundedReceiver<Registration>,
        mut inbox: mpsc::UnboundedReceiver<Heartbeat>,
    ) -> Result<(), Obstacle> {
        let mut sweep = tokio::time::interval((self.lease / 10).min(Duration::from_secs(1)));
        sweep.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let (mut registrations, mut calls) = (Vec::new(), Vec::new());
            tokio::select! {
                1.. = newcomers.recv_many(&mut registrations, MAX_GROUP) => self.register(registrations).await?,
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

    async fn register(&mut self, calls: Vec<Registration>) -> Result<(), Obstacle> {
        let (store, requests) =
            (self.store.clone(), Vec::from_iter(calls.iter().map(|call| &call.request)));
        match self.attempt(store.register(&requests)).await {
            Ok(ids) => {
                calls.into_iter().zip(ids).for_each(|(call, id)| _ = call.reply.send(Ok(id)))
            }
            Err(obstacle @ Obstacle::Unusable(_)) => return Err(obstacle),
            Err(Obstacle::Rejected(_)) if calls.len() > 1 => {
                for call in calls {
                    Box::pin(self.register(vec![call])).await?;
                }
            }
            Err(obstacle) => fail(calls, &obstacle),
        }
        Ok(())
    }

    /// Fails if the database is unusable. Workers then keep their reports for the next coordinator.
    async fn serve(&mut self, mut calls: Vec<Heartbeat>) -> Result<(), Obstacle> {
        // The heartbeats behind these have waited nearly as long.
        if calls.iter().any(|call| call.arrival.elapsed() > self.lease / 2) {
            self.listening.interrupt();
        }
        // A worker that stopped waiting will call again with the same reports.
        calls.retain(|call| !call.reply.is_closed());
        let (store, requests) =
            (self.store.clone(), Vec::from_iter(calls.iter().map(|call| &call.request)));
        let queue_version = *self.signals.queue.borrow();
        match self.attempt(store.sync(&requests, self.lease)).await {
            Ok(replies) => {
                for (call, synced) in calls.into_iter().zip(replies) {
                    let _ = call.reply.send(self.respond(&call.request, synced, queue_version));
                }
            }
            Err(obstacle @ Obstacle::Unusable(_)) => return Err(obstacle),
            // One worker's values must not fail the others.
            Err(Obstacle::Rejected(_)) if calls.len() > 1 => {
                for half in [calls.split_off(calls.len() / 2), calls] {
                    Box::pin(self.serve(half)).await?;
                }
            }
            Err(obstacle) => {
                // A program may print characters that the database's encoding lacks.
                let is_rejected = matches!(obstacle, Obstacle::Rejected(_));
                if is_rejected && calls.iter_mut().any(|call| call.request.escape_texts()) {
                    return Box::pin(self.serve(calls)).await;
                }
                fail(calls, &obstacle);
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
        if self.has_shed.swap(false, Relaxed) {
            self.listening.interrupt();
        }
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
        let version = *self.signals.queue.borrow();
        if self.busy.is_some_and(|(found, then)| found.elapsed() < BUSY && then == version) {
            return Err(Obstacle::Busy);
        }
        let outcome = tokio::time::timeout(TRANSACTION_TIMEOUT, transaction).await;
        let outcome = outcome.unwrap_or_else(|_| Err(anyhow::anyhow!("it does not answer")));
        let outcome = outcome.map_err(|error| Obstacle::of(&error));
        match &outcome {
            // Neither is an outage.
            Err(Obstacle::Rejected(_) | Obstacle::Unusable(_)) => return outcome,
            Ok(_) => self.listening.note_commit(Instant::now(), self.lease),
            Err(_) => self.listening.interrupt(),
        }
        let healthy = matches!(outcome, Ok(_) | Err(Obstacle::Busy));
        self.signals
            .healthy
            .send_if_modified(|before| std::mem::replace(before, healthy) != healthy);
        match &outcome {
            Ok(_) if self.outage.ends() => tracing::info!("the database is back"),
            Err(Obstacle::Busy) => self.busy = Some((Instant::now(), version)),
            Err(obstacle) if self.outage.is_news(&obstacle.to_string()) => {
                tracing::error!("{obstacle}")
            }
            _ => {}
        }
        outcome
    }
}

fn fail<Request, Response>(calls: Vec<Call<Request, Response>>, obstacle: &Obstacle) {
    calls.into_iter().for_each(|call| _ = call.reply.send(Err(obstacle.clone().into())));
}
