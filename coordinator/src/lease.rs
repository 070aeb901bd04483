//! The life of a task, as plain functions of its state and of what a worker says.

use std::collections::HashMap;

use regret_proto::v1::report::Event;
use regret_proto::v1::{Cut, Lease, Outcome, Report};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TaskId(pub(crate) i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct WorkerId(pub(crate) i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum State {
    Queued,
    Leased(WorkerId),
    Done,
    /// Cancelled, or no longer in the spec.
    Withdrawn,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Task {
    pub(crate) state: State,
    /// The number of the latest lease.
    pub(crate) attempt: u32,
    /// Attempts before this one were discarded by `retry`.
    pub(crate) first_attempt: u32,
    pub(crate) has_failed: bool,
    /// How many workers vanished while they held it.
    pub(crate) losses: u32,
}

impl Task {
    /// Any attempt may deliver the result, however late: its work is as good as another's.
    fn accepts(&self, attempt: u32) -> bool {
        self.state != State::Done && (self.first_attempt..=self.attempt).contains(&attempt)
    }

    fn is_held(&self, worker: WorkerId, attempt: u32) -> bool {
        self.state == State::Leased(worker) && self.attempt == attempt
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Crash,
    /// The method ended in order, with the status `error`.
    Error,
}

/// How an attempt ended.
#[derive(Debug)]
pub(crate) struct Ending<'a> {
    pub(crate) lease: Lease,
    pub(crate) outcome: &'a Outcome,
    /// Without one, the outcome is the task's result. With one, `blame.rs` decides.
    pub(crate) failure: Option<Failure>,
    /// An earlier attempt failed.
    pub(crate) had_failed: bool,
}

/// What is to be stored and answered after one call from a worker.
#[derive(Debug, Default)]
pub(crate) struct Settlement<'a> {
    pub(crate) cuts: Vec<(Lease, &'a Cut)>,
    pub(crate) endings: Vec<Ending<'a>>,
    pub(crate) revoked: Vec<Lease>,
}

/// Applies a worker's reports and its list of held leases to `tasks`, which holds the tasks that
/// they mention and all that are leased to the worker. Applying them twice changes nothing more.
pub(crate) fn settle<'a>(
    tasks: &mut HashMap<TaskId, Task>,
    worker: WorkerId,
    reports: &'a [Report],
    held: &[Lease],
) -> Settlement<'a> {
    let mut settlement = Settlement::default();
    for report in reports {
        let (Some(lease), Some(event)) = (report.lease, &report.event) else {
            continue;
        };
        let task = tasks.get_mut(&TaskId(lease.task_id));
        let Some(task) = task.filter(|task| task.accepts(lease.attempt)) else {
            continue;
        };
        let is_held = task.is_held(worker, lease.attempt);
        let (outcome, failure) = match event {
            Event::Cut(cut) => {
                settlement.cuts.push((lease, cut));
                continue;
            }
            Event::Returned(_) => {
                if is_held {
                    (task.attempt, task.state) = (task.attempt - 1, State::Queued);
                }
                continue;
            }
            Event::Crashed(outcome) => (outcome, Some(Failure::Crash)),
            Event::Finished(outcome) => (outcome, event.is_failure().then_some(Failure::Error)),
        };
        if failure.is_none() || is_held {
            task.state = if failure.is_some() { State::Queued } else { State::Done };
            settlement.endings.push(Ending {
                lease,
                outcome,
                failure,
                had_failed: task.has_failed,
            });
        }
    }
    // An earlier attempt's result may have come after a failure.
    let is_done = |ending: &Ending| tasks[&TaskId(ending.lease.task_id)].state == State::Done;
    settlement.endings.retain(|ending| ending.failure.is_none() || !is_done(ending));

    // Release everything, then give back what the worker says it holds. That also returns a task
    // to a worker that was given up for dead, if nobody has taken it since.
    for task in tasks.values_mut() {
        if task.state == State::Leased(worker) {
            task.state = State::Queued;
        }
    }
    for &lease in held {
        match tasks.get_mut(&TaskId(lease.task_id)) {
            Some(task)
                if task.state == State::Queued
                    && task.attempt == lease.attempt
                    && task.accepts(lease.attempt) =>
            {
                task.state = State::Leased(worker);
            }
            _ => settlement.revoked.push(lease),
        }
    }
    settlement
}

#[cfg(test)]
mod tests {
    use super::State::{Done, Queued, Withdrawn};
    use super::*;

    const ME: State = State::Leased(WorkerId(1));
    const OTHER: State = State::Leased(WorkerId(2));

    #[derive(Clone, Copy, Debug)]
    enum Says {
        Nothing,
        Holds(u32),
        Finished(u32),
        Crashed(u32),
    }

    /// Settles one task that is at attempt 3, after a `retry` that discarded attempt 1.
    /// Gives its state, how many failures are passed on, whether a result is stored, and whether the lease is revoked.
    fn after(state: State, says: Says) -> (State, usize, bool, bool) {
        let lease = |attempt| Lease { task_id: 7, attempt };
        let report = |attempt, event| Report { lease: Some(lease(attempt)), event: Some(event) };
        let outcome = Outcome::default();
        let (reports, held) = match says {
            Says::Nothing => (vec![], vec![]),
            Says::Holds(n) => (vec![], vec![lease(n)]),
            Says::Finished(n) => (vec![report(n, Event::Finished(outcome))], vec![]),
            Says::Crashed(n) => (vec![report(n, Event::Crashed(outcome))], vec![]),
        };
        let task = Task { state, attempt: 3, first_attempt: 2, has_failed: false, losses: 0 };
        let mut tasks = HashMap::from([(TaskId(7), task)]);
        let first = settle(&mut tasks, WorkerId(1), &reports, &held);
        let task = tasks[&TaskId(7)];

        let repeat = settle(&mut tasks, WorkerId(1), &reports, &held);
        assert_eq!(tasks[&TaskId(7)], task, "a repeat changed the task");
        assert!(repeat.endings.is_empty(), "a repeat made a second result");
        let failures = first.endings.iter().filter(|ending| ending.failure.is_some()).count();
        (task.state, failures, first.endings.len() > failures, !first.revoked.is_empty())
    }

    #[test]
    fn the_first_result_wins_whoever_holds_the_task() {
        for state in [ME, OTHER, Queued, Withdrawn] {
            assert_eq!(after(state, Says::Finished(2)), (Done, 0, true, false));
        }
        assert_eq!(after(Done, Says::Finished(3)), (Done, 0, false, false));
    }

    #[test]
    fn a_discarded_or_unknown_attempt_delivers_nothing() {
        for attempt in [1, 4] {
            let says = Says::Finished(attempt);
            assert_eq!(after(OTHER, says), (OTHER, 0, false, false));
        }
    }

    #[test]
    fn only_the_holder_s_crash_is_passed_on() {
        assert_eq!(after(ME, Says::Nothing), (Queued, 0, false, false));
        assert_eq!(after(ME, Says::Crashed(3)), (Queued, 1, false, false));
        assert_eq!(after(OTHER, Says::Crashed(2)), (OTHER, 0, false, false));
    }

    #[test]
    fn a_task_that_was_never_started_gets_its_attempt_back() {
        let task = Task { state: ME, attempt: 1, first_attempt: 1, has_failed: false, losses: 0 };
        let mut tasks = HashMap::from([(TaskId(7), task)]);
        let returned = Report {
            lease: Some(Lease { task_id: 7, attempt: 1 }),
            event: Some(Event::Returned(Default::default())),
        };
        settle(&mut tasks, WorkerId(1), &[returned.clone(), returned], &[]);
        assert_eq!(tasks[&TaskId(7)], Task { state: Queued, attempt: 0, ..task });
    }

    #[test]
    fn a_returning_worker_keeps_what_nobody_has_taken() {
        assert_eq!(after(ME, Says::Holds(3)), (ME, 0, false, false));
        assert_eq!(after(Queued, Says::Holds(3)), (ME, 0, false, false));
        for state in [OTHER, Queued, Done, Withdrawn] {
            assert_eq!(after(state, Says::Holds(2)), (state, 0, false, true));
        }
    }
}
