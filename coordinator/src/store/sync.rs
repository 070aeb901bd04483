//! A worker's call: its heartbeat, its reports and its next tasks.

use std::collections::HashMap;
use std::time::Duration;

use anyhow::Result;
use futures_util::future::join_all;
use regret_proto::v1::{Lease, SyncRequest, SyncResponse};

use super::database::{Access, Pool, Transaction, values};
use super::outcomes::{save_cuts, save_results, supersede};
use super::submit::OUTGROWN_STATUSES;
use super::work_limits::WITH_WORK_LIMITS;
use super::workers::Applicant;
use super::{Store, dispatch, failures};
use crate::blame::Hand;
use crate::lease::{self, Ending, State, Task, TaskId, WorkerId};

/// Transactions at once. In a single one, each call would wait out every other's round trips.
pub(super) const POSTGRES_LANES: usize = 4;

pub(crate) enum Synced {
    Applied {
        response: SyncResponse,
        /// Tasks went back to the queue, or may now go to other workers.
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
    let sql = format!(
        "SELECT *, EXISTS (SELECT 1 FROM streaks WHERE worker_id = $1) AS has_streaks
         FROM workers WHERE id = $1 {lock}"
    );
    let mut applicant = match transaction.optional::<Applicant>(&sql, values![worker.0]).await? {
        None => return Ok(Synced::UnknownWorker),
        Some(applicant) if applicant.last_sequence >= call.sequence => {
            return Ok(Synced::Overtaken);
        }
        Some(applicant) => applicant,
    };

    let Loaded { tasks: before, limits } = load_tasks(transaction, call).await?;
    let mut after = before.clone();
    if applicant.was_given_up() {
        // It was only cut off, so its tasks did not take it down.
        let open = after
            .values_mut()
            .filter(|task| matches!(task.state, State::Queued | State::Leased(_)));
        open.for_each(|task| task.losses = task.losses.saturating_sub(1));
    }
    let held = if call.leaving { &[][..] } else { &call.held };
    let settlement = lease::settle(&mut after, worker, &call.reports, held);
    let own = after.values().filter(|task| task.state == State::Leased(worker));
    let hand = Hand::new(applicant.slots(), own.map(|task| task.losses));
    after.retain(|id, task| before[id] != *task);
    save_tasks(transaction, &after).await?;
    save_cuts(transaction, &settlement.cuts).await?;
    let is_requeued =
        save_successes(transaction, &settlement.endings, &limits, worker, now).await?;
    let is_reviewed = failures::review(transaction, &applicant, &settlement.endings, now).await?;
    applicant.has_streaks |= is_reviewed;

    let wanted = if call.leaving { 0 } else { call.wanted };
    if applicant.last_sequence == 0 && wanted > 0 {
        failures::ask_second_opinion(transaction, &applicant).await?;
    }
    // Asked first, or a submission could end unseen between the two.
    let queue_is_growing = wanted > 0 && held.is_empty() && transaction.is_beside_bulk().await?;
    let appetite = dispatch::Appetite {
        wanted,
        hand,
        max_time_limit: call.max_time_limit,
        counts_work: call.counts_work,
    };
    let offer = dispatch::lease_tasks(transaction, &applicant, appetite, now).await?;
    let sql = "UPDATE workers
               SET last_sequence = $2, seen_at = $3, expires_at = $4, refusal = $5,
                   is_out_of_room = $6
               WHERE id = $1";
    let expires_at = (!call.leaving).then_some(now + lease.as_secs_f64());

    let row = values![
        worker.0,
        call.sequence,
        now,
        expires_at,
        offer.refusal.as_deref(),
        u32::from(call.is_out_of_room)
    ];
    transaction.execute(sql, row).await?;

    Ok(Synced::Applied {
        requeued: is_requeued
            || is_reviewed
            || after.values().any(|task| task.state == State::Queued),
        response: SyncResponse { revoked: settlement.revoked, queue_is_growing, ..offer },
    })
}

/// Gives whether any is queued again, because its limit was raised while it ran.
async fn save_successes(
    transaction: &mut Transaction,
    endings: &[Ending<'_>],
    limits: &HashMap<TaskId, Limits>,
    worker: WorkerId,
    now: f64,
) -> Result<bool> {
    let limits = |lease: Lease| &limits[&TaskId(lease.task_id)];
    let successes = || endings.iter().filter(|ending| ending.failure.is_none());
    // Workers of release 0.1 take a late answer for a solved task.
    let late: Vec<_> = successes().map(|it| it.outcome.if_late(limits(it.lease).seconds)).collect();
    let results: Vec<_> = (successes().zip(&late))
        .map(|(ending, late)| (ending.lease, late.as_ref().unwrap_or(ending.outcome)))
        .collect();
    save_results(transaction, &results, worker, now).await?;

    let outgrown = results
        .iter()
        .filter(|(lease, outcome)| limits(*lease).outgrown.contains(&Some(outcome.status.clone())));
    let ids: Vec<i64> = outgrown.map(|(lease, _)| lease.task_id).collect();
    if ids.is_empty() {
        return Ok(false);
    }
    supersede(transaction, ids, 0).await.map(|()| true)
}

/// Those that a task runs under.
struct Limits {
    seconds: f64,
    /// The statuses of those that have been raised since.
    outgrown: [Option<String>; 3],
}

#[derive(Default)]
struct Loaded {
    tasks: HashMap<TaskId, Task>,
    limits: HashMap<TaskId, Limits>,
}

/// The tasks that the call mentions or that its worker is thought to hold, locked.
async fn load_tasks(transaction: &mut Transaction, call: &SyncRequest) -> Result<Loaded> {
    let reported = call.reports.iter().filter_map(|report| report.lease.as_ref());
    let mut ids: Vec<i64> = reported.chain(&call.held).map(|lease| lease.task_id).collect();
    ids.dedup();
    let sql = format!(
        "SELECT t.id, state, worker_id, attempt, first_attempt, crashes, losses,
                coalesce(t.time_limit, e.time_limit), {OUTGROWN_STATUSES}
         FROM tasks t JOIN experiments e ON e.id = t.experiment_id {WITH_WORK_LIMITS}
         WHERE {} OR worker_id = $2 {}",
        transaction.is_listed("t.id"),
        // Locking in one order keeps two coordinators from waiting for each other.
        transaction.locking("ORDER BY t.id FOR NO KEY UPDATE OF t"),
    );
    type Hit = Option<String>;
    type Row = (i64, String, Option<i64>, i64, i64, i64, i64, f64, Hit, Hit, Hit);
    let rows: Vec<Row> = transaction.all(&sql, values![ids, call.worker_id]).await?;
    let mut loaded = Loaded::default();
    for row in rows {
        let (id, state, worker, attempt, first_attempt, crashes, losses, seconds, ..) = row;
        let task = Task {
            state: match (state.as_str(), worker) {
                ("queued", _) => State::Queued,
                ("leased", Some(worker)) => State::Leased(WorkerId(worker)),
                ("done", _) => State::Done,
                _ => State::Withdrawn,
            },
            attempt: attempt.try_into()?,
            first_attempt: first_attempt.try_into()?,
            has_failed: crashes > 0,
            losses: losses.try_into()?,
        };
        loaded.tasks.insert(TaskId(id), task);
        loaded.limits.insert(TaskId(id), Limits { seconds, outgrown: [row.8, row.9, row.10] });
    }
    Ok(loaded)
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
            "UPDATE tasks SET state = $2, worker_id = $3, attempt = $4, losses = $5 WHERE {}",
            transaction.is_listed("id")
        );
        transaction.execute(&sql, values![ids, state, worker, task.attempt, task.losses]).await?;
    }
    Ok(())
}
