//! One core: takes a task, watches the solver process at work on it, and reports how it ended.

use std::os::unix::process::ExitStatusExt;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use regret_proto::v1::report::Event;
use regret_proto::v1::task::Source;
use regret_proto::v1::{GetInstanceRequest, Task};
use regret_proto::{Backoff, TasksClient, is_transient};
use regret_solver::Status;
use rustix::process::Signal;
use tokio::time::{Instant, sleep, timeout};

use crate::child::Child;
use crate::ledger::SharedLedger;
use crate::messages::{Assignment, Program};
use crate::watch::{Ending, LOADING, Watch};
use crate::{Config, host};

pub(crate) struct Slot {
    cpu: u32,
    config: Arc<Config>,
    client: TasksClient,
    ledger: Arc<SharedLedger>,
    /// The process that the last task left fit for another.
    idle: Option<Child>,
}

impl Slot {
    pub(crate) fn new(
        cpu: u32,
        config: Arc<Config>,
        client: TasksClient,
        ledger: Arc<SharedLedger>,
    ) -> Self {
        Self { cpu, config, client, ledger, idle: None }
    }

    /// Runs until dropped. It returns only on a fault of this machine, which is no task's doing.
    pub(crate) async fn run(mut self) -> anyhow::Error {
        loop {
            let (task, revoked) = self.ledger.next_task().await;
            let (lease, taken) = (task.lease.unwrap_or_default(), Instant::now());
            let event = match revoked.run_until_cancelled(self.attempt(task)).await {
                Some(Err(fault)) => return fault,
                Some(Ok(event)) => event,
                None => None,
            };
            self.ledger.update(|ledger| ledger.finish(lease, event, taken.elapsed()));
        }
    }

    /// Gives `None` if the task should go back to the queue as if nothing had happened.
    async fn attempt(&mut self, task: Task) -> Result<Option<Event>> {
        let Some(json) = self.fetch_instance(&task).await else {
            return Ok(None);
        };
        let outside = self.outside_program(&task.method)?;
        let (program, _scratch) = outside.unzip();
        let assignment = Assignment { task, json, program };
        let task = &assignment.task;

        let mut child = self.child_for(task)?;
        let mut watch = Watch::new();
        let ending = match timeout(LOADING, child.send(&assignment)).await {
            Ok(Ok(())) => watch.follow(&mut child, task, &self.ledger).await,
            _ => Ending::Crashed(None),
        };
        let crashed = matches!(ending, Ending::Crashed(_));
        let mut outcome = match ending {
            Ending::Finished(outcome) => {
                // An outside program may have left something running, which goes with the process.
                self.idle = assignment.program.is_none().then_some(child);
                *outcome
            }
            Ending::OverLimit(status) => {
                let mut outcome = watch.salvage(status, &child);
                outcome.message = Some("the worker stopped the solver at this limit".into());
                child.finish().await;
                outcome
            }
            Ending::Crashed(cause) => {
                let mut outcome = watch.salvage(Status::Error, &child);
                let Some(cause) = explain_crash(cause, child).await else {
                    return Ok(None);
                };
                tracing::warn!("{} on {}: {cause:?}", task.method, task.instance);
                outcome.message = Some(cause);
                outcome
            }
        };
        // A solver that was frozen along with us has not had its time.
        let was_cheated = watch.was_frozen && outcome.cpu_seconds < 0.9 * task.time_limit_seconds;
        if was_cheated && outcome.status == Status::TimeLimit.name() {
            return Ok(None);
        }
        outcome.core = self.cpu;
        outcome.instance_hash = watch.instance_hash;
        Ok(Some(if crashed { Event::Crashed(outcome) } else { Event::Finished(outcome) }))
    }

    /// Empty for a generated instance. `None` if the coordinator no longer knows the file.
    async fn fetch_instance(&mut self, task: &Task) -> Option<String> {
        let Some(Source::FileHash(hash)) = &task.source else {
            return Some(String::new());
        };
        let mut backoff = Backoff::default();
        loop {
            let request = GetInstanceRequest { hash: hash.clone() };
            let status = match self.client.get_instance(request).await {
                Ok(response) => return Some(response.into_inner().json),
                Err(status) => status,
            };
            sleep(backoff.next_pause(Duration::from_secs(4))).await;
            if !is_transient(&status) {
                tracing::warn!("cannot get {}: {}", task.instance, status.message());
                return None;
            }
        }
    }

    fn outside_program(&self, method: &str) -> Result<Option<(Program, tempfile::TempDir)>> {
        let Some(command) = self.config.command(method) else {
            return Ok(None);
        };
        let scratch = tempfile::TempDir::with_prefix("regret-");
        let scratch = scratch.context("cannot make a directory for the instance file")?;
        let program = Program {
            command: command.to_vec(),
            directory: self.config.directory().to_string_lossy().into_owned(),
            scratch: scratch.path().to_string_lossy().into_owned(),
        };
        Ok(Some((program, scratch)))
    }

    fn child_for(&mut self, task: &Task) -> Result<Child> {
        // Memory that earlier tasks left behind must not count against this one.
        let is_bloated = |child: &Child| {
            let limit = task.memory_limit_mib;
            limit.is_some_and(|limit| host::peak_memory_mib(child.id()) > limit as f64 / 2.0)
        };
        if let Some(mut child) = self.idle.take()
            && !child.has_exited()
            && !is_bloated(&child)
        {
            return Ok(child);
        }
        Child::spawn(self.cpu)
            .with_context(|| format!("cannot start a solver process on CPU {}", self.cpu))
    }
}

/// `None` if the process was told to end, as all of a job's are when a node is pre-empted.
async fn explain_crash(cause: Option<String>, child: Child) -> Option<String> {
    let (status, last_words) = child.finish().await;
    let requests = [Signal::TERM, Signal::INT, Signal::HUP].map(|signal| Some(signal.as_raw()));
    let cause = match (cause, status) {
        (_, Some(status)) if requests.contains(&status.signal()) => return None,
        (Some(cause), _) => cause,
        (None, Some(status)) => format!("the solver process ended with {status}"),
        (None, None) => "the solver process vanished".to_owned(),
    };
    Some(if last_words.is_empty() { cause } else { format!("{cause}: {last_words}") })
}
