//! One core: takes a task, watches the solver process at work on it, and reports how it ended.

use std::os::unix::process::ExitStatusExt;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use regret_proto::v1::report::Event;
use regret_proto::v1::task::Source;
use regret_proto::v1::{Cut, GetInstanceRequest, Outcome, Task};
use regret_proto::{Backoff, TasksClient, is_transient};
use regret_solver::Status;
use rustix::process::Signal;
use tokio::time::{Instant, sleep, sleep_until, timeout};

use crate::child::Child;
use crate::ledger::SharedLedger;
use crate::messages::{Assignment, News, Program};
use crate::{Config, host};

/// How often the clock and the memory are checked.
const TICK: Duration = Duration::from_millis(100);
/// A tick this late means that the worker itself was frozen.
const FREEZE: Duration = Duration::from_secs(2);
/// The time to generate or parse an instance, which is not part of the time limit.
const LOADING: Duration = Duration::from_secs(120);

/// How long a solver may run before it is killed. It needs a little time to stop by itself.
fn deadline_seconds(time_limit: f64) -> f64 {
    1.02 * time_limit + 2.0
}

pub(crate) struct Slot {
    cpu: u32,
    config: Arc<Config>,
    client: TasksClient,
    ledger: Arc<SharedLedger>,
    /// The process that the last task left fit for another.
    idle: Option<Child>,
}

/// Why the watch on a task ended.
enum Ending {
    Finished(Outcome),
    OverLimit(Status),
    /// With the cause, unless the process's exit status is that.
    Crashed(Option<String>),
}

impl Slot {
    pub(crate) fn new(
        cpu: u32,
        config: Arc<Config>,
        client: TasksClient,
        ledger: Arc<SharedLedger>,
    ) -> Self {
        Self {
            cpu,
            config,
            client,
            ledger,
            idle: None,
        }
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
            self.ledger
                .update(|ledger| ledger.finish(lease, event, taken.elapsed()));
        }
    }

    /// Gives `None` if the task should go back to the queue as if nothing had happened.
    async fn attempt(&mut self, task: Task) -> Result<Option<Event>> {
        let Some(json) = self.fetch_instance(&task).await else {
            return Ok(None);
        };
        let outside = self.outside_program(&task.method)?;
        let (program, _scratch) = outside.unzip();
        let assignment = Assignment {
            task,
            json,
            program,
        };
        let task = &assignment.task;

        let mut child = self.child_for(task)?;
        let mut watch = Watch::new();
        let ending = match timeout(LOADING, child.send(&assignment)).await {
            Ok(Ok(())) => self.watch(&mut child, task, &mut watch).await,
            _ => Ending::Crashed(None),
        };
        let crashed = matches!(ending, Ending::Crashed(_));
        let mut outcome = match ending {
            Ending::Finished(outcome) => {
                // An outside program may have left something running, which goes with the process.
                self.idle = assignment.program.is_none().then_some(child);
                outcome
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
        if watch.was_frozen && outcome.status == Status::TimeLimit.name() {
            return Ok(None);
        }
        outcome.core = self.cpu;
        outcome.instance_hash = watch.instance_hash;
        Ok(Some(if crashed {
            Event::Crashed(outcome)
        } else {
            Event::Finished(outcome)
        }))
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

    async fn watch(&self, child: &mut Child, task: &Task, watch: &mut Watch) -> Ending {
        let id = child.id();
        let over_memory = || {
            let limit = task.memory_limit_mib;
            limit.is_some_and(|limit| host::peak_memory_mib(id) > limit as f64)
        };
        let mut next_check = Instant::now() + TICK;
        loop {
            // The check comes first, or a talkative solver could put it off for ever.
            let news = tokio::select! {
                biased;
                () = sleep_until(next_check) => None,
                news = child.receive() => Some(news),
            };
            watch.advance(Instant::now());
            match news {
                Some(Some(News::Started(start))) => watch.start(start),
                Some(Some(News::Cut(cut))) => {
                    watch.count(&cut);
                    let lease = task.lease.unwrap_or_default();
                    self.ledger
                        .update(|ledger| ledger.report(lease, Event::Cut(cut)));
                }
                Some(Some(News::Improved(best))) => watch.best = best,
                Some(Some(News::Finished(outcome))) if over_memory() => {
                    watch.best = outcome;
                    return Ending::OverLimit(Status::MemoryLimit);
                }
                Some(Some(News::Finished(outcome))) => return Ending::Finished(outcome),
                Some(Some(News::Crashed(cause))) => return Ending::Crashed(Some(cause)),
                Some(None) => return Ending::Crashed(None),
                None if over_memory() => return Ending::OverLimit(Status::MemoryLimit),
                None => match watch.overrun(task.time_limit_seconds) {
                    Some(ending) => return ending,
                    None => next_check = Instant::now() + TICK,
                },
            }
        }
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
    Some(if last_words.is_empty() {
        cause
    } else {
        format!("{cause}: {last_words}")
    })
}

/// What is known of a running task, from which a result can be made if the solver gives none.
struct Watch {
    /// Set once the solve has started.
    instance_hash: Option<String>,
    /// Since the solve started, or since the task was sent. It stands still during a freeze.
    elapsed: Duration,
    last_seen: Instant,
    was_frozen: bool,
    cpu_seconds_before: f64,
    best: Outcome,
    /// The last cut's iteration and bound, with the times of all cuts added up.
    cuts: Cut,
}

impl Watch {
    fn new() -> Self {
        Self {
            instance_hash: None,
            elapsed: Duration::ZERO,
            last_seen: Instant::now(),
            was_frozen: false,
            cpu_seconds_before: 0.0,
            best: Outcome::default(),
            cuts: Cut::default(),
        }
    }

    fn advance(&mut self, now: Instant) {
        match now - std::mem::replace(&mut self.last_seen, now) {
            step if step < FREEZE => self.elapsed += step,
            _ => self.was_frozen |= self.instance_hash.is_some(),
        }
    }

    fn start(&mut self, start: Outcome) {
        self.instance_hash = start.instance_hash;
        self.cpu_seconds_before = start.cpu_seconds;
        self.elapsed = Duration::ZERO;
    }

    fn count(&mut self, cut: &Cut) {
        self.cuts.iteration = cut.iteration;
        self.cuts.lower_bound = cut.lower_bound;
        self.cuts.master_seconds += cut.master_seconds;
        self.cuts.sub_seconds += cut.sub_seconds;
    }

    fn overrun(&self, time_limit: f64) -> Option<Ending> {
        if self.instance_hash.is_some() {
            let late = self.elapsed.as_secs_f64() > deadline_seconds(time_limit);
            return late.then_some(Ending::OverLimit(Status::TimeLimit));
        }
        let cause = || Some("the solver process did not load the instance in time".into());
        (self.elapsed > LOADING).then(|| Ending::Crashed(cause()))
    }

    /// The best bounds and solution that were heard of.
    fn salvage(&mut self, status: Status, child: &Child) -> Outcome {
        let best = std::mem::take(&mut self.best);
        let lower_bound = best.lower_bound.max(self.cuts.lower_bound);
        Outcome {
            status: status.to_string(),
            lower_bound: best
                .regret
                .map_or(lower_bound, |regret| lower_bound.min(regret)),
            cuts: best.cuts.max(self.cuts.iteration),
            seconds: self.elapsed.as_secs_f64(),
            cpu_seconds: (host::cpu_seconds(child.id()) - self.cpu_seconds_before).max(0.0),
            master_seconds: best.master_seconds.max(self.cuts.master_seconds),
            sub_seconds: best.sub_seconds.max(self.cuts.sub_seconds),
            ..best
        }
    }
}
