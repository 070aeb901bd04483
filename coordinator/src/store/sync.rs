//! A worker's call: its heartbeat, its reports and its next tasks.

use std::collections::HashMap;
use std::time::Duration;

use anyhow::Result;
use futures_util::future::join_all;
use regret_proto::v1::{Cut, Lease, Outcome, SyncRequest, SyncResponse};

use super::Store;
use super::database::{Access, Pool, Transaction, Value, json, values};
use super::dispatch::{self, Applicant};
use crate::lease::{self, State, Task, TaskId, WorkerId};

/// Transactions at once. In a single one, each call would wait out every other's round trips.
pub(super) const POSTGRES_LANES: usize = 4;

pub(crate) enum Synced {
    Applied {
        response: SyncResponse,
        /// Tasks went back to the queue.
        requeued: bool,
    },
    UnknownWorker,
    /// A later call of the same worker came first, so this one's list of leases is out of date.
    Overtaken,
}

impl Store {
    /// Applies the calls in few transactions, so that they share their writes to disk. After an
    /// error some may have been applied, which is harmless since each will be repeated.
    pub(crate) async fn sync(
        &self,
        calls: &[&SyncRequest],
        lease: Duration,
    ) -> Result<Vec<Synced>> {
        if calls.len() < POSTGRES_LANES || matches!(self.writers, Pool::Sqlite(_)) {
            return self.sync_together(calls, lease).await;
        }
        let lanes = calls.chunks(calls.len().div_ceil(POSTGRES_LANES));
        let mut replies = Vec::with_capacity(calls.len());
        for lane in join_all(lanes.map(|lane| self.sync_together(lane, lease))).await {
            replies.extend(lane?);
        }
        Ok(replies)
    }

    async fn sync_together(&self, calls: &[&SyncRequest], lease: Duration) -> Result<Vec<Synced>> {
        let mut transaction = self.writers.begin(Access::Write).await?;
        let now = transaction.now().await?;
        let mut replies = Vec::with_capacity(calls.len());
        for call in calls {
            replies.push(apply(&mut transaction, call, now, lease).await?);
        }
        transaction.commit().await?;
        Ok(replies)
    }
}

async fn apply(
    transaction: &mut Transaction,
    call: &SyncRequest,
    now: f64,
    lease: Duration,
) -> Result<Synced> {
    let worker = WorkerId(call.worker_id);
    let lock = transaction.locking("FOR NO KEY UPDATE");
    let sql = format!("SELECT * FROM workers WHERE id = $1 {lock}");
    let applicant = match transaction.optional::<Applicant>(&sql, values![worker.0]).await? {
        None => return Ok(Synced::UnknownWorker),
        Some(applicant) if applicant.last_sequence >= call.sequence => {
            return Ok(Synced::Overtaken);
        }
        Some(applicant) => applicant,
    };

    let before = load_tasks(transaction, call).await?;
    let mut after = before.clone();
    let held = if call.leaving { &[][..] } else { &call.held };
    let settlement = lease::settle(&mut after, worker, &call.reports, held);
    after.retain(|id, task| before[id] != *task);
    save_tasks(transaction, &after).await?;
    save_cuts(transaction, &settlement.cuts).await?;
    save_results(transaction, &settlement.results, worker, now).await?;

    let wanted = if call.leaving { 0 } else { call.wanted };
    let (tasks, refusal) = dispatch::lease_tasks(transaction, &applicant, wanted).await?;
    let sql = "UPDATE workers
               SET last_sequence = $2, seen_at = $3, expires_at = $4, results = results + $5,
                   refusal = $6
               WHERE id = $1";
    let expires_at = (!call.leaving).then_some(now + lease.as_secs_f64());
    let results = settlement.results.len() as u64;
    let row = values![worker.0, call.sequence, now, expires_at, results, refusal.as_deref()];
    transaction.execute(sql, row).await?;

    Ok(Synced::Applied {
        requeued: after.values().any(|task| task.state == State::Queued),
        response: SyncResponse {
            tasks,
            revoked: settlement.revoked,
            refusal,
            ..SyncResponse::default()
        },
    })
}

/// The tasks that the call mentions or that its worker is thought to hold, locked.
async fn load_tasks(
    transaction: &mut Transaction,
    call: &SyncRequest,
) -> Result<HashMap<TaskId, Task>> {
    let reported = call.reports.iter().filter_map(|report| report.lease.as_ref());
    let mut ids: Vec<i64> = reported.chain(&call.held).map(|lease| lease.task_id).collect();
    ids.dedup();
    let sql = format!(
        "SELECT id, state, worker_id, attempt, first_attempt, crashes FROM tasks
         WHERE {} OR worker_id = $2 {}",
        transaction.id_is_listed(),
        // Locking in one order keeps two coordinators from waiting for each other.
        transaction.locking("ORDER BY id FOR NO KEY UPDATE"),
    );
    let rows: Vec<(i64, String, Option<i64>, i64, i64, i64)> =
        transaction.all(&sql, values![ids, call.worker_id]).await?;
    let mut tasks = HashMap::with_capacity(rows.len());
    for (id, state, worker, attempt, first_attempt, crashes) in rows {
        let task = Task {
            state: match (state.as_str(), worker) {
                ("queued", _) => State::Queued,
                ("leased", Some(worker)) => State::Leased(WorkerId(worker)),
                ("done", _) => State::Done,
                _ => State::Withdrawn,
            },
            attempt: attempt.try_into()?,
            first_attempt: first_attempt.try_into()?,
            crashes: crashes.try_into()?,
        };
        tasks.insert(TaskId(id), task);
    }
    Ok(tasks)
}

async fn save_tasks(transaction: &mut Transaction, changed: &HashMap<TaskId, Task>) -> Result<()> {
    let mut alike: HashMap<Task, Vec<i64>> = HashMap::new();
    for (id, task) in changed {
        alike.entry(*task).or_default().push(id.0);
    }
    for (task, ids) in alike {
        let (state, worker) = match task.state {
            State::Queued => ("queued", None),
            State::Leased(worker) => ("leased", Some(worker.0)),
            State::Done => ("done", None),
            State::Withdrawn => unreachable!("no worker withdraws a task"),
        };
        let sql = format!(
            "UPDATE tasks SET state = $2, worker_id = $3, attempt = $4, crashes = $5 WHERE {}",
            transaction.id_is_listed()
        );
        transaction.execute(&sql, values![ids, state, worker, task.attempt, task.crashes]).await?;
    }
    Ok(())
}

async fn save_cuts(transaction: &mut Transaction, cuts: &[(Lease, &Cut)]) -> Result<()> {
    let target = "iterations (task_id, attempt, iteration, lower_bound, upper_bound,
                  master_seconds, sub_seconds, adversary)";
    let row = |&(lease, cut): &(Lease, &Cut)| {
        values![
            lease.task_id,
            lease.attempt,
            cut.iteration,
            or_zero(cut.lower_bound),
            cut.upper_bound,
            or_zero(cut.master_seconds),
            or_zero(cut.sub_seconds),
            json(&cut.adversary),
        ]
    };
    let rows = cuts.iter().map(row).collect();
    transaction.insert::<()>(target, rows, "ON CONFLICT DO NOTHING").await?;
    Ok(())
}

async fn save_results(
    transaction: &mut Transaction,
    results: &[(Lease, &Outcome)],
    worker: WorkerId,
    now: f64,
) -> Result<()> {
    let target = "outcomes (task_id, attempt, worker_id, core, finished_at, status, regret,
                  lower_bound, upper_bound, cuts, seconds, cpu_seconds, master_seconds,
                  sub_seconds, message, instance_hash, solution, worst_solution, worst_costs)";
    let row = |&(lease, outcome): &(Lease, &Outcome)| -> Vec<Value> {
        let worst_case = outcome.worst_case.as_ref();
        values![
            lease.task_id,
            lease.attempt,
            worker.0,
            outcome.core,
            now,
            &*outcome.status,
            outcome.regret,
            or_zero(outcome.lower_bound),
            outcome.upper_bound,
            outcome.cuts,
            or_zero(outcome.seconds),
            or_zero(outcome.cpu_seconds),
            or_zero(outcome.master_seconds),
            or_zero(outcome.sub_seconds),
            outcome.message.as_deref(),
            outcome.instance_hash.as_deref(),
            outcome.solution.as_ref().map(|solution| json(&solution.items)),
            worst_case.map(|worst_case| json(&worst_case.solution)),
            worst_case.map(|worst_case| json(&worst_case.costs)),
        ]
    };
    let rows = results.iter().map(row).collect();
    transaction.insert::<()>(target, rows, "").await?;
    Ok(())
}

/// For columns that take no null. Zero bounds every regret and every time from below.
fn or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}
