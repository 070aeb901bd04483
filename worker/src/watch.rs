//! Keeping a running task within its limits.

use std::time::Duration;

use regret_proto::v1::report::Event;
use regret_proto::v1::{Cut, Outcome, Task};
use regret_solver::Status;
use tokio::time::{Instant, sleep_until};

use crate::child::Child;
use crate::host;
use crate::ledger::SharedLedger;
use crate::messages::News;

/// How often the clock and the memory are checked.
const TICK: Duration = Duration::from_millis(100);
/// A tick this late means that the worker itself was frozen.
const FREEZE: Duration = Duration::from_secs(2);
/// The time to generate or parse an instance, which is not part of the time limit.
pub(crate) const LOADING: Duration = Duration::from_secs(120);

/// How long a solver may run before it is killed. It needs a little time to stop by itself.
fn deadline_seconds(time_limit: f64) -> f64 {
    1.02 * time_limit + 2.0
}

/// Why the watch on a task ended.
pub(crate) enum Ending {
    Finished(Box<Outcome>),
    OverLimit(Status),
    /// With the cause, unless the process's exit status is that.
    Crashed(Option<String>),
}

/// What is known of a running task, from which a result can be made if the solver gives none.
pub(crate) struct Watch {
    /// Set once the solve has started.
    pub(crate) instance_hash: Option<String>,
    /// Since the solve started, or since the task was sent. It stands still during a freeze.
    elapsed: Duration,
    last_seen: Instant,
    pub(crate) was_frozen: bool,
    cpu_seconds_before: f64,
    best: Outcome,
    /// The last cut's iteration and bound, with the times of all cuts added up.
    cuts: Cut,
}

impl Watch {
    pub(crate) fn new() -> Self {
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

    /// Listens to the solver and reports its cuts, until it ends or must be ended.
    pub(crate) async fn follow(
        &mut self,
        child: &mut Child,
        task: &Task,
        ledger: &SharedLedger,
    ) -> Ending {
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
            self.advance(Instant::now());
            match news {
                Some(Some(News::Started(start))) => self.start(start),
                Some(Some(News::Cut(cut))) => {
                    self.count(&cut);
                    let lease = task.lease.unwrap_or_default();
                    ledger.update(|ledger| ledger.report(lease, Event::Cut(cut)));
                }
                Some(Some(News::Improved(best))) => self.best = best,
                Some(Some(News::Finished(outcome))) if over_memory() => {
                    self.best = outcome;
                    return Ending::OverLimit(Status::MemoryLimit);
                }
                Some(Some(News::Finished(outcome))) => return Ending::Finished(outcome.into()),
                Some(Some(News::Crashed(cause))) => return Ending::Crashed(Some(cause)),
                Some(None) => return Ending::Crashed(None),
                None if over_memory() => return Ending::OverLimit(Status::MemoryLimit),
                None => match self.overrun(task.time_limit_seconds) {
                    Some(ending) => return ending,
                    None => next_check = Instant::now() + TICK,
                },
            }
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
    pub(crate) fn salvage(&mut self, status: Status, child: &Child) -> Outcome {
        let best = std::mem::take(&mut self.best);
        let lower_bound = best.lower_bound.max(self.cuts.lower_bound);
        Outcome {
            status: status.to_string(),
            lower_bound: best.upper_bound.map_or(lower_bound, |upper| lower_bound.min(upper)),
            cuts: best.cuts.max(self.cuts.iteration),
            seconds: self.elapsed.as_secs_f64(),
            cpu_seconds: (host::cpu_seconds(child.id()) - self.cpu_seconds_before).max(0.0),
            master_seconds: best.master_seconds.max(self.cuts.master_seconds),
            sub_seconds: best.sub_seconds.max(self.cuts.sub_seconds),
            ..best
        }
    }
}
