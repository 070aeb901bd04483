//! What the coordinator answers to: gRPC calls and requests for the live page.

pub(crate) mod access;
mod experiments;
mod files;
pub(crate) mod page;
mod plans;
mod tasks;

use std::sync::Arc;
use std::time::Duration;

use regret_proto::v1::StoredFile;
use regret_shared::InputError;
use regret_shared::experiment::{check_name, is_hash};
use tokio::sync::{Semaphore, mpsc};
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use crate::Store;
use crate::scheduler::Scheduler;
use crate::store::{MissingFile, Obstacle};

/// The most that files may come to in a call that has them whole.
const MAX_INLINE_BYTES: usize = 256 << 20;
/// The parts of files that may be in memory for workers at a time.
const PARTS_IN_FLIGHT: usize = 8;
/// More would take the database's connections from workers.
const UPLOADS_AT_ONCE: usize = 2;
const WATCH_INTERVAL: Duration = Duration::from_millis(500);
/// A watcher rests this many times as long as its look took, to leave the cores to the solvers.
const WATCH_REST: u32 = 20;

#[derive(Clone)]
pub(crate) struct Service {
    store: Store,
    scheduler: Scheduler,
    lease: Duration,
    /// Ends the calls that only wait.
    stopping: CancellationToken,
    parts: Arc<Semaphore>,
    uploads: Arc<Semaphore>,
}

type Updates<T> = mpsc::Sender<Result<T, Status>>;

impl Service {
    pub(crate) fn new(
        store: Store,
        scheduler: Scheduler,
        lease: Duration,
        stopping: CancellationToken,
    ) -> Self {
        let [parts, uploads] =
            [PARTS_IN_FLIGHT, UPLOADS_AT_ONCE].map(|it| Arc::new(Semaphore::new(it)));
        Self { store, scheduler, lease, stopping, parts, uploads }
    }

    /// Runs a watcher until it ends, its caller hangs up or the coordinator stops.
    fn stream<T: Send + 'static, F>(
        &self,
        watch: impl FnOnce(Self, Updates<T>) -> F,
    ) -> ReceiverStream<Result<T, Status>>
    where
        F: Future<Output = Result<(), Status>> + Send + 'static,
    {
        let (updates, stream) = mpsc::channel(1);
        let (watching, stopping) = (watch(self.clone(), updates.clone()), self.stopping.clone());
        tokio::spawn(async move {
            let ended = tokio::select! {
                ended = watching => ended,
                () = updates.closed() => Ok(()),
                () = stopping.cancelled() => Err(Status::unavailable("the coordinator is stopping")),
            };
            if let Err(status) = ended {
                let _ = updates.send(Err(status)).await;
            }
        });
        ReceiverStream::new(stream)
    }
}

/// How long a watcher waits for news after a look that took so long.
fn rest_after(look: Duration) -> Duration {
    WATCH_INTERVAL.max(look * WATCH_REST)
}

fn check_hash(hash: &str) -> Result<(), Status> {
    let wrong = || Status::invalid_argument("a hash is a SHA-256 in lower-case hexadecimal");
    is_hash(hash).then_some(()).ok_or_else(wrong)
}

fn check_stored(file: &StoredFile) -> Result<(), Status> {
    check_hash(&file.hash)?;
    check_name(&file.problem)
        .map_err(|reason| Status::invalid_argument(format!("problem: {reason}")))
}

/// The caller's fault, or else the database's.
fn to_status(error: anyhow::Error) -> Status {
    match error.downcast_ref::<InputError>() {
        Some(fault) => Status::invalid_argument(fault.to_string()),
        None if error.is::<MissingFile>() => Status::failed_precondition(error.to_string()),
        None => Obstacle::of(&error).into(),
    }
}
