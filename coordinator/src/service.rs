//! What the coordinator answers to: gRPC calls and requests for the live page.

pub(crate) mod access;
mod experiments;
pub(crate) mod page;
mod tasks;

use std::time::Duration;

use regret_shared::InputError;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use crate::Store;
use crate::scheduler::Scheduler;
use crate::store::Obstacle;

#[derive(Clone)]
pub(crate) struct Service {
    pub(crate) store: Store,
    pub(crate) scheduler: Scheduler,
    pub(crate) lease: Duration,
    /// Ends the calls that only wait.
    pub(crate) stopping: CancellationToken,
}

/// The caller's fault, or else the database's.
fn to_status(error: anyhow::Error) -> Status {
    match error.downcast_ref::<InputError>() {
        Some(fault) => Status::invalid_argument(fault.to_string()),
        None => Obstacle::of(&error).into(),
    }
}
