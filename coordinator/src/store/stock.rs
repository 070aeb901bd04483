//! Queued tasks that the calls of one transaction draw on, so that few statements serve many workers.

use std::collections::{HashMap, VecDeque};

use anyhow::Result;

use super::InstanceRow;
use super::database::{Transaction, Value, values};
use super::rows::Kind::{Integer, Real};
use super::rows::{Column, Row};
use super::troubled::{Choice, IS_TROUBLED};

const LEASE: &[Column] =
    &[("id", Integer), ("worker", Integer), ("seconds", Real), ("memory", Integer), ("work", Real)];

#[derive(sqlx::FromRow)]
pub(super) struct QueuedTask {
    pub(super) id: i64,
    pub(super) attempt: i64,
    pub(super) method: String,
    pub(super) repeat: i64,
    pub(super) needs: String,
    pub(super) parameters: Option<String>,
    /// An errand's own, or those of the last attempt.
    pub(super) time_limit: Option<f64>,
    pub(super) memory_limit: Option<i64>,
    pub(super) work_limit: Option<f64>,
    #[sqlx(flatten)]
    pub(super) instance: InstanceRow,
}

/// The untroubled tasks of one experiment and one value of `needs`, the longest first.
#[derive(Default)]
struct Shelf {
    tasks: VecDeque<QueuedTask>,
    /// The queue has no others.
    is_all: bool,
}

#[derive(Default)]
pub(super) struct Stock {
    /// About how many tasks to fetch at a time.
    pub(super) demand: usize,
    shelves: HashMap<(i64, String), Shelf>,
    /// For [`LEASE`]. They are saved before the queue is read again.
    leases: Vec<Row>,
}

impl Stock {
    /// Whether there is any task, even if the worker shuns it.
    pub(super) async fn has_any(
        &mut self,
        transaction: &mut Transaction,
        experiment: i64,
        needs: &str,
    ) -> Result<bool> {
        Ok(!self.shelf(transaction, (experiment, needs), 1).await?.is_empty())
    }

    /// Whether one of those that were fetched has a longer time limit of its own.
    pub(super) fn has_longer(&self, experiment: i64, most: f64) -> bool {
        let shelves = self.shelves.iter().filter(|(key, _)| key.0 == experiment);
        shelves.flat_map(|(_, shelf)| &shelf.tasks).any(|task| task.time_limit > Some(most))
    }

    /// Takes those that should take longest. The caller must lease them.
    pub(super) async fn take(
        &mut self,
        transaction: &mut Transaction,
        (experiment, needs): (i64, &str),
        count: usize,
        choice: &Choice<'_>,
    ) -> Result<Vec<QueuedTask>> {
        let tasks = self.shelf(transaction, (experiment, needs), count).await?;
        if tasks.iter().take(count).all(|task| choice.allows(&task.method, task.time_limit)) {
            return Ok(tasks.drain(..count.min(tasks.len())).collect());
        }
        let mut values = values![experiment, needs, count as u64];
        let condition = untroubled(&choice.exclusions(&mut values));
        let taken = self.select(transaction, &condition, values).await?;
        if let Some(shelf) = self.shelves.get_mut(&(experiment, needs.to_owned())) {
            shelf.tasks.retain(|task| taken.iter().all(|other| other.id != task.id));
        }
        Ok(taken)
    }

    async fn shelf(
        &mut self,
        transaction: &mut Transaction,
        (experiment, needs): (i64, &str),
        count: usize,
    ) -> Result<&mut VecDeque<QueuedTask>> {
        let key = (experiment, needs.to_owned());
        if self.shelves.get(&key).is_none_or(|shelf| shelf.tasks.len() < count && !shelf.is_all) {
            let count = count.max(self.demand);
            let tasks = self
                .select(transaction, &untroubled(""), values![experiment, needs, count as u64])
                .await?;
            self.shelves
                .insert(key.clone(), Shelf { is_all: tasks.len() < count, tasks: tasks.into() });
        }
        Ok(&mut self.shelves.entry(key).or_default().tasks)
    }

    /// Locks queued tasks, and passes over any that another coordinator is handing out.
    pub(super) async fn select(
        &mut self,
        transaction: &mut Transaction,
        condition: &str,
        values: Vec<Value>,
    ) -> Result<Vec<QueuedTask>> {
        self.save_leases(transaction).await?;
        let sql = format!(
            "SELECT t.id, t.attempt, t.method, t.repeat, t.needs, v.parameters,
                    t.time_limit, t.memory_limit, t.work_limit,
                    i.name, i.problem, i.size, i.density, i.deviation, i.grid_index, i.file_hash
             FROM (SELECT * FROM tasks WHERE state = 'queued' AND {condition} {}) t
             JOIN instances i ON i.id = t.instance_id
             LEFT JOIN variants v ON v.experiment_id = t.experiment_id AND v.name = t.method
             ORDER BY t.expected_seconds DESC, t.id",
            transaction.locking("FOR UPDATE SKIP LOCKED")
        );
        transaction.all(&sql, values).await
    }

    pub(super) fn lease(
        &mut self,
        task: i64,
        worker: i64,
        (seconds, memory, work): (f64, Option<u64>, Option<f64>),
    ) {
        self.leases.push(values![task, worker, seconds, memory, work]);
    }

    pub(super) async fn save_leases(&mut self, transaction: &mut Transaction) -> Result<()> {
        // Under other limits than before, an earlier attempt may report no more.
        let changes = "
            state = 'leased', worker_id = given.worker, attempt = attempt + 1,
            time_limit = given.seconds, memory_limit = given.memory, work_limit = given.work,
            first_attempt = CASE WHEN time_limit IS NULL
                                   OR (time_limit = given.seconds
                                       AND coalesce(memory_limit, 0) = coalesce(given.memory, 0)
                                       AND coalesce(work_limit, 0) = coalesce(given.work, 0))
                                 THEN first_attempt ELSE attempt + 1 END";
        transaction.update("tasks", changes, LEASE, std::mem::take(&mut self.leases)).await
    }
}

fn untroubled(exclusions: &str) -> String {
    format!(
        "experiment_id = $1 AND needs = $2 AND NOT {IS_TROUBLED} {exclusions}
         ORDER BY expected_seconds DESC, id LIMIT $3"
    )
}
