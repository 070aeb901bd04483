//! Core selection, the lease loop and the pinned solver process.
//!
//! A worker is a session that talks to the coordinator and one slot for each core. They
//! meet only in the ledger, so a slot never waits for the network to report.

mod child;
mod config;
mod cores;
mod host;
mod ledger;
mod messages;
mod outside;
mod session;
mod slot;
mod solver_process;
mod watch;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use regret_proto::Connection;
use regret_proto::v1::{RegisterRequest, WorkerInfo};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

pub use crate::child::SOLVER_PROCESS_COMMAND;
pub use crate::config::Config;
pub use crate::cores::CoreRequest;
pub use crate::host::{hostname, is_alive};
use crate::ledger::SharedLedger;
use crate::session::Session;
use crate::slot::Slot;
pub use crate::solver_process::serve as run_solver_process;

pub struct Settings {
    /// The host's name and the first core, if not given.
    pub name: Option<String>,
    pub config: Config,
    pub cores: CoreRequest,
    /// Take tasks of this experiment only.
    pub experiment: Option<String>,
    pub allow_mixed_versions: bool,
    /// Leave after this long without a task.
    pub exit_when_idle: Option<Duration>,
}

/// Solves tasks until `stop` is cancelled or the worker has been idle long enough, then delivers
/// what it has finished and hands back the rest.
///
/// Slots run the current executable, which must answer [`SOLVER_PROCESS_COMMAND`] by calling
/// [`run_solver_process`].
pub async fn run(
    connection: &Connection,
    settings: Settings,
    stop: &CancellationToken,
) -> Result<()> {
    let Some(cores) = stop.run_until_cancelled(settings.cores.claim()).await.transpose()? else {
        return Ok(());
    };
    let cpus = cores.cpus();
    tracing::info!("solving on cores {cpus:?}");
    let registration = registration(&settings, cpus);
    let ledger = Arc::new(SharedLedger::new(cpus.len()));
    let config = Arc::new(settings.config);
    let mut slots = JoinSet::new();
    for &cpu in cpus {
        slots.spawn(Slot::new(cpu, config.clone(), connection.tasks(), ledger.clone()).run());
    }

    let mut session = Session::new(connection.tasks(), registration, ledger);
    let outcome = tokio::select! {
        outcome = session.work(settings.exit_when_idle) => outcome,
        // A slot ends only if this machine cannot start solver processes.
        Some(failure) = slots.join_next() => Err(failure.unwrap_or_else(Into::into)),
        () = stop.cancelled() => Ok(()),
    };
    slots.shutdown().await;
    drop(cores);
    session.leave().await;
    outcome
}

fn registration(settings: &Settings, cpus: &[u32]) -> RegisterRequest {
    let host = hostname();
    RegisterRequest {
        info: Some(WorkerInfo {
            name: (settings.name.clone()).unwrap_or_else(|| format!("{host}:{}", cpus[0])),
            host,
            cpu_model: host::cpu_model(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            highs_version: regret_solver::highs_version(),
            cores: cpus.to_vec(),
            outside_methods: settings.config.method_names().map(str::to_owned).collect(),
        }),
        process_id: std::process::id(),
        experiment: settings.experiment.clone().unwrap_or_default(),
        allow_mixed_versions: settings.allow_mixed_versions,
    }
}
