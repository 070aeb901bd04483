//! The queued tasks that have failed or were lost before, and may not go to just any worker.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use anyhow::Result;

use super::ExperimentRow;
use super::database::{Transaction, Value, values};
use super::failures::{History, lost_on, peers};
use crate::blame::{self, Candidate, Hand, Streak};
use crate::lease::WorkerId;

/// As the index `tasks_troubled` has it.
pub(super) const IS_TROUBLED: &str = "(crashes > 0 OR losses > 1)";
/// How many are looked at in one call.
const MAX_CONSIDERED: u32 = 1024;

/// What a worker may take of one experiment.
pub(super) struct Choice<'a> {
    pub(super) worker: WorkerId,
    pub(super) streaks: &'a [(String, Streak)],
    /// The values of `needs` that it meets.
    pub(super) offers: &'a [String],
    /// The methods that it gets no untroubled tasks of.
    pub(super) shunned: Vec<&'a str>,
    pub(super) hand: Hand,
    /// The longest time limit that fits into its life.
    pub(super) max_time_limit: Option<f64>,
}

/// Those that could take tasks, by experiment and method. There may be thousands, so the calls of
/// one transaction share them.
pub(super) type Peers = HashMap<(i64, String), Vec<Candidate>>;

impl Choice<'_> {
    /// Adds up to `count` troubled tasks to the hand, and gives their ids. Then shuns the methods on
    /// which the worker must wait for others' results.
    pub(super) async fn take_troubled(
        &mut self,
        transaction: &mut Transaction,
        experiment: &ExperimentRow,
        count: usize,
        known_peers: &mut Peers,
    ) -> Result<Vec<i64>> {
        let mut ids = Vec::new();
        let mut unchecked: HashMap<String, usize> = HashMap::new();
        for task in self.candidates(transaction, experiment.id).await? {
            if ids.len() == count && self.streaks.is_empty() {
                break;
            }
            let (mut failed_on, hand) =
                (task.failed_on()?, self.hand.with(task.losses.try_into()?));
            if task.losses > 1 && hand.is_allowed() {
                failed_on.extend(lost_on(transaction, task.id, self.worker).await?);
            }
            let peers = match known_peers.entry((experiment.id, task.method.clone())) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(peers(transaction, experiment, &task).await?),
            };
            let streak = self.streaks.iter().find(|(method, _)| *method == task.method);
            let own = Candidate {
                worker: self.worker,
                streak: streak.map(|it| it.1).unwrap_or_default(),
            };
            if !blame::may_retry(&own, peers, &failed_on) {
                *unchecked.entry(task.method).or_default() +=
                    usize::from(failed_on.contains(&self.worker));
            } else if ids.len() < count && hand.is_allowed() {
                self.hand = hand;
                ids.push(task.id);
            }
        }
        for (method, streak) in self.streaks {
            if unchecked.get(method).is_some_and(|&count| streak.is_paused(count)) {
                self.shunned.push(method);
            }
        }
        Ok(ids)
    }

    pub(super) async fn candidates(
        &self,
        transaction: &mut Transaction,
        experiment: i64,
    ) -> Result<Vec<History>> {
        let mut tasks = Vec::new();
        for offer in self.open_offers() {
            let mut values = values![experiment, offer, MAX_CONSIDERED];
            let sql = format!(
                "SELECT {} FROM tasks {}
                 WHERE state = 'queued' AND {IS_TROUBLED} AND experiment_id = $1 AND needs = $2 {}
                 ORDER BY id LIMIT $3",
                History::COLUMNS,
                transaction.indexed_by("tasks_troubled"),
                self.exclusions(&mut values),
            );
            tasks.extend(transaction.all::<History>(&sql, values).await?);
        }
        Ok(tasks)
    }

    pub(super) fn open_offers(&self) -> impl Iterator<Item = &str> {
        self.offers.iter().map(String::as_str).filter(|offer| !self.shunned.contains(offer))
    }

    /// The conditions that leave out the shunned methods and tasks that take too long. It adds to `values`.
    pub(super) fn exclusions(&self, values: &mut Vec<Value>) -> String {
        let methods = self.shunned.iter().map(|&method| ("method <>", method.into()));
        let limit = self.max_time_limit.filter(|most| most.is_finite());
        let limit = limit.map(|most| ("coalesce(time_limit, 0) <=", most.into()));
        let exclusion = |(test, value): (&str, Value)| {
            values.push(value);
            format!(" AND {test} ${}", values.len())
        };
        methods.chain(limit).map(exclusion).collect()
    }

    /// Whether a task passes [`Self::exclusions`].
    pub(super) fn allows(&self, method: &str, time_limit: Option<f64>) -> bool {
        !self.shunned.contains(&method)
            && time_limit.zip(self.max_time_limit).is_none_or(|(own, most)| own <= most)
    }
}
