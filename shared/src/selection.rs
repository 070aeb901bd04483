//! Which tasks of an experiment a command is about.

use glob::Pattern;
use regret_solver::Status;

use crate::InputError;

const ANY: &str = "any";
const CANCELLED: &str = "cancelled";
const RUNNING: &str = "running";

/// A task must match one entry of each list that has any.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TaskFilter {
    pub methods: Vec<String>,
    /// Names, or patterns with `*`, `?` and `[...]`.
    pub instances: Vec<String>,
    /// The names or hosts of the workers that gave the result.
    pub workers: Vec<String>,
    /// Those of results, `cancelled`, `any` for every task that has run, or `running`.
    pub statuses: Vec<String>,
}

/// What a filter looks at.
pub struct TaskFacts<'a> {
    pub method: &'a str,
    pub instance: &'a str,
    /// Its name and host.
    pub worker: Option<[&'a str; 2]>,
    pub stage: Stage<'a>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stage<'a> {
    /// No attempt could report.
    Waiting,
    /// Queued, but an earlier attempt may still report.
    Interrupted,
    Running,
    Cancelled,
    /// With its status.
    Done(&'a str),
}

/// How many tasks a command has changed, or would.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Change {
    pub tasks: u64,
    /// Those of them that had a result.
    pub results: u64,
    /// Results that a merge has superseded.
    pub superseded: u64,
    /// Tasks that `any` has passed over only because they are running.
    pub left_running: u64,
}

impl TaskFilter {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// What `retry` takes if no status is given.
    pub fn or_failed(mut self) -> Self {
        if self.statuses.is_empty() {
            self.statuses = vec![Status::Error.to_string(), CANCELLED.into()];
        }
        self
    }

    pub fn matcher(&self) -> Result<Matcher<'_>, InputError> {
        for status in self
            .statuses
            .iter()
            .filter(|status| ![ANY, CANCELLED, RUNNING].contains(&status.as_str()))
        {
            let refuse = |fault: regret_solver::InvalidInput| {
                InputError::new(
                    "",
                    "--status",
                    format!("{}, {RUNNING}, {CANCELLED} or {ANY}", fault.reason),
                )
            };
            status.parse::<Status>().map_err(refuse)?;
        }
        Ok(Matcher {
            filter: self,
            // What is no pattern may still be a name.
            patterns: self.instances.iter().map(|text| Pattern::new(text).ok()).collect(),
            was_met: [&self.methods, &self.instances, &self.workers]
                .map(|list| vec![false; list.len()]),
        })
    }
}

/// Applies a filter, and remembers which of its names occur at all.
pub struct Matcher<'a> {
    filter: &'a TaskFilter,
    patterns: Vec<Option<Pattern>>,
    was_met: [Vec<bool>; 3],
}

impl Matcher<'_> {
    pub fn matches(&mut self, task: &TaskFacts<'_>) -> bool {
        let TaskFilter { methods, instances, workers, statuses } = self.filter;
        let is_instance = |at: usize| {
            instances[at] == task.instance
                || self.patterns[at].as_ref().is_some_and(|pattern| pattern.matches(task.instance))
        };
        let tests: [&dyn Fn(usize) -> bool; 3] =
            [&|at| methods[at] == task.method, &is_instance, &|at| {
                task.worker.is_some_and(|names| names.contains(&&*workers[at]))
            }];
        let has_status = |wanted: &String| match (task.stage, &**wanted) {
            (Stage::Waiting, _) => false,
            (Stage::Running, wanted) => wanted == RUNNING,
            (_, ANY) | (Stage::Cancelled, CANCELLED) => true,
            (stage, wanted) => stage == Stage::Done(wanted),
        };
        let mut matches = statuses.is_empty() || statuses.iter().any(has_status);
        for (test, was_met) in tests.iter().zip(&mut self.was_met) {
            let mut is_met = was_met.is_empty();
            for at in (0..was_met.len()).filter(|&at| test(at)) {
                (is_met, was_met[at]) = (true, true);
            }
            matches &= is_met;
        }
        matches
    }

    /// Refuses a name that no task had, which is most likely misspelt.
    pub fn finish(self, experiment: &str) -> Result<(), InputError> {
        let lists = [
            ("--method", &self.filter.methods),
            ("--instance", &self.filter.instances),
            ("--worker", &self.filter.workers),
        ];
        for ((flag, names), was_met) in lists.into_iter().zip(self.was_met) {
            if let Some(at) = was_met.iter().position(|met| !met) {
                return Err(InputError::usage(format!(
                    "no task of `{experiment}` matches {flag} {:?}",
                    names[at]
                )));
            }
        }
        Ok(())
    }
}
