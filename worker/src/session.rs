//! The conversation with the coordinator: one call at a time, repeated until it gets through.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};
use regret_proto::v1::{AwaitChangeRequest, RegisterRequest, SyncRequest};
use regret_proto::{Backoff, Outage, TasksClient, explain, is_busy, is_transient};
use regret_shared::InputError;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use tonic::{Code, Status};

use crate::ledger::{Ledger, SharedLedger};

/// How long reports may wait for others to share a commit with.
const GATHER: Duration = Duration::from_millis(100);
/// The longest pause between calls that fail.
const MAX_PAUSE: Duration = Duration::from_secs(4);
const CALL_TIMEOUT: Duration = Duration::from_secs(60);
/// How long a stopping worker tries to deliver results. Slurm and Kubernetes allow 30 s.
const FAREWELL: Duration = Duration::from_secs(20);
/// How long it tries when it has only leases to hand back, which would lapse anyway.
const SHORT_FAREWELL: Duration = Duration::from_secs(2);
/// The least that an idle worker waits for a coordinator that may be starting.
const MIN_PATIENCE: Duration = Duration::from_secs(60);

pub(crate) struct Session {
    client: TasksClient,
    registration: RegisterRequest,
    ledger: Arc<SharedLedger>,
    worker_id: Option<i64>,
    sequence: i64,
    heartbeat: Duration,
    /// The last request for tasks brought none.
    queue_is_empty: bool,
    /// A submission is being stored.
    is_queue_growing: bool,
    /// Holds the one `AwaitChange` call, while the queue is empty.
    queue_change: JoinSet<()>,
    refusal: Option<String>,
    /// Only tasks that would outlast the worker are queued.
    has_no_time: bool,
    experiment_is_unknown: bool,
}

impl Session {
    pub(crate) fn new(
        client: TasksClient,
        registration: RegisterRequest,
        ledger: Arc<SharedLedger>,
    ) -> Self {
        Self {
            client,
            registration,
            ledger,
            worker_id: None,
            sequence: 0,
            heartbeat: Duration::from_secs(2),
            queue_is_empty: false,
            is_queue_growing: false,
            queue_change: JoinSet::new(),
            refusal: None,
            has_no_time: false,
            experiment_is_unknown: false,
        }
    }

    /// Returns when idle for `exit_when_idle`, when its lifetime fits no task, or when turned away for good.
    pub(crate) async fn work(&mut self, exit_when_idle: Option<Duration>) -> Result<()> {
        let mut backoff = Backoff::default();
        let mut outage = Outage::default();
        let mut busy_at = Instant::now();
        loop {
            let has_work = |ledger: &Ledger| ledger.has_tasks() || ledger.has_reports();
            let was_busy = self.ledger.read(has_work);
            let outcome = self.call(false).await;
            let is_work_coming = outcome.as_ref().map_or_else(is_busy, |()| self.is_queue_growing);
            if was_busy || is_work_coming || self.ledger.read(has_work) {
                busy_at = Instant::now();
            }
            let idle = busy_at.elapsed();
            match outcome {
                Ok(()) => {
                    backoff = Backoff::default();
                    if outage.ends() {
                        tracing::info!("the coordinator answers again");
                    }
                    // A worker that serves one experiment has nothing else to wait for.
                    if let Some(reason) = &self.refusal
                        && !self.registration.experiment.is_empty()
                    {
                        bail!(InputError::usage(reason));
                    }
                    if self.has_no_time && !self.ledger.read(has_work) {
                        tracing::info!("no queued task is sure to end within --lifetime; leaving");
                        return Ok(());
                    }
                    let may_leave =
                        self.queue_is_empty && !is_work_coming && !self.ledger.read(has_work);
                    let allowed = exit_when_idle.filter(|_| may_leave);
                    match allowed.map(|allowed| allowed.saturating_sub(idle)) {
                        Some(Duration::ZERO) => return Ok(()),
                        left => self.rest(left.unwrap_or(Duration::MAX)).await,
                    }
                }
                Err(status) if is_busy(&status) => sleep(backoff.next_pause(GATHER * 5)).await,
                Err(status) if is_transient(&status) => {
                    let explanation = explain(&status);
                    if exit_when_idle.is_some_and(|allowed| idle > allowed.max(MIN_PATIENCE)) {
                        bail!(explanation);
                    }
                    if outage.is_news(&explanation) {
                        tracing::warn!("{explanation}; trying again");
                    }
                    sleep(backoff.next_pause(self.heartbeat.min(MAX_PAUSE))).await;
                }
                Err(status) if status.code() == Code::NotFound => {
                    tracing::warn!("the coordinator has another database now; starting afresh");
                    self.worker_id = None;
                    self.ledger.update(Ledger::forget_all);
                }
                Err(status) => bail!("the coordinator refused this worker: {}", explain(&status)),
            }
        }
    }

    /// Delivers what is finished and hands back the rest. The slots must have stopped.
    pub(crate) async fn leave(mut self) {
        if self.worker_id.is_none() {
            return;
        }
        self.ledger.update(Ledger::abandon_tasks);
        let patience = match self.ledger.read(Ledger::undelivered_results) {
            0 => SHORT_FAREWELL,
            _ => FAREWELL,
        };
        let delivering = async {
            let mut backoff = Backoff::default();
            loop {
                match self.call(true).await {
                    Ok(()) if self.ledger.read(Ledger::has_reports) => {}
                    Err(status) if is_transient(&status) => {
                        sleep(backoff.next_pause(self.heartbeat.min(MAX_PAUSE))).await;
                    }
                    _ => return,
                }
            }
        };
        let _ = timeout(patience, delivering).await;
        if let count @ 1.. = self.ledger.read(Ledger::undelivered_results) {
            tracing::warn!("{count} results could not be delivered; their tasks will run again");
        }
    }

    async fn call(&mut self, leaving: bool) -> Result<(), Status> {
        let late = |_| Err(Status::deadline_exceeded("the coordinator does not answer"));
        timeout(CALL_TIMEOUT, self.sync(leaving)).await.unwrap_or_else(late)
    }

    async fn sync(&mut self, leaving: bool) -> Result<(), Status> {
        let worker_id = match self.worker_id {
            Some(id) => id,
            None => {
                let response = self.client.register(self.registration.clone()).await?;
                *self.worker_id.insert(response.into_inner().worker_id)
            }
        };
        self.sequence += 1;
        let request = SyncRequest {
            worker_id,
            sequence: self.sequence,
            leaving,
            ..self.ledger.read(Ledger::next_call)
        };
        let (delivered, wanted) = (request.reports.len(), request.wanted);
        let response = self.client.sync(request).await?.into_inner();

        if let Ok(heartbeat) = Duration::try_from_secs_f64(response.heartbeat_seconds) {
            self.heartbeat = heartbeat;
        }
        if let Some(reason) = &response.refusal
            && response.refusal != self.refusal
            && self.registration.experiment.is_empty()
        {
            tracing::warn!("refused: {reason}");
        }
        self.refusal = response.refusal;
        self.is_queue_growing = response.queue_is_growing;
        self.has_no_time = response.has_longer_tasks && response.tasks.is_empty();
        if response.experiment_is_unknown
            && !std::mem::replace(&mut self.experiment_is_unknown, true)
        {
            tracing::warn!(
                "no experiment is named `{}` yet; waiting for it",
                self.registration.experiment
            );
        }
        self.queue_is_empty = wanted > 0 && response.tasks.is_empty();
        if self.queue_is_empty && self.queue_change.is_empty() {
            let waiting = await_change(self.client.clone(), response.queue_version);
            self.queue_change.spawn(waiting);
        }
        self.ledger
            .update(|ledger| ledger.acknowledge(delivered, &response.revoked, response.tasks));
        Ok(())
    }

    /// Waits until there is a reason to call, and no longer than `limit`.
    async fn rest(&mut self, limit: Duration) {
        let began = Instant::now();
        loop {
            let pause = self.ledger.read(|ledger| match ledger.has_reports() {
                _ if ledger.is_hungry() && !self.queue_is_empty => Duration::ZERO,
                true if !ledger.has_tasks() => Duration::ZERO,
                true => GATHER,
                false => self.heartbeat,
            });
            if pause.is_zero() {
                return;
            }
            tokio::select! {
                () = sleep_until(began + pause.min(limit)) => return,
                Some(_) = self.queue_change.join_next() => return,
                () = self.ledger.changed() => {}
            }
        }
    }
}

async fn await_change(mut client: TasksClient, queue_version: u64) {
    if client.await_change(AwaitChangeRequest { queue_version }).await.is_err() {
        sleep(Duration::from_secs(1)).await;
    }
}
