//! Keeping the record that [`crate::blame`] judges by, and acting on its verdicts.

use anyhow::Result;
use regret_proto::v1::Outcome;

use super::database::{Transaction, json, values};
use super::outcomes::{save_attempt, save_final_failure, supersede};
use super::workers::Applicant;
use super::{ExperimentRow, experiment_by_id};
use crate::blame::{self, Candidate, SUSPECT_STREAK, Streak};
use crate::lease::{Ending, Failure, WorkerId};

/// How many suspects a new worker checks, and how many errors of each.
const CHECKED_SUSPECTS: u32 = 8;
const CHECKED_ERRORS: u32 = 3;
/// How many new workers check one streak.
const MAX_CHECKS: u32 = 5;

/// A row of `streaks`, or nulls in place of one.
#[derive(sqlx::FromRow)]
pub(super) struct StreakRow {
    failures: Option<i64>,
    solved_elsewhere: Option<i64>,
    failed_at: Option<f64>,
}

impl From<StreakRow> for Streak {
    fn from(row: StreakRow) -> Self {
        let count = |count: Option<i64>| count.unwrap_or(0).try_into().unwrap_or(u32::MAX);
        Self {
            failures: count(row.failures),
            solved_elsewhere: count(row.solved_elsewhere),
            failed_at: row.failed_at.unwrap_or_default(),
        }
    }
}

#[derive(sqlx::FromRow)]
pub(super) struct MethodStreak {
    pub(super) worker_id: i64,
    pub(super) method: String,
    pub(super) cause: String,
    #[sqlx(flatten)]
    pub(super) streak: StreakRow,
}

/// By method.
pub(super) async fn streaks(
    transaction: &mut Transaction,
    worker: WorkerId,
) -> Result<Vec<(String, Streak)>> {
    let sql = "SELECT * FROM streaks WHERE worker_id = $1";
    let rows: Vec<MethodStreak> = transaction.all(sql, values![worker.0]).await?;
    Ok(rows.into_iter().map(|row| (row.method, row.streak.into())).collect())
}

/// The columns of `tasks` that say who can take it, and who has failed at it.
#[derive(sqlx::FromRow)]
pub(super) struct History {
    pub(super) id: i64,
    experiment_id: i64,
    pub(super) method: String,
    pub(super) needs: String,
    crashes: i64,
    pub(super) losses: i64,
    failed_on: String,
}

impl History {
    pub(super) const COLUMNS: &str = "id, experiment_id, method, needs, crashes, losses, failed_on";

    pub(super) fn failed_on(&self) -> Result<Vec<WorkerId>> {
        let ids: Vec<i64> = serde_json::from_str(&self.failed_on)?;
        Ok(ids.into_iter().map(WorkerId).collect())
    }
}

/// The connected workers that have the name of one that vanished with the task, as after a restart.
pub(super) async fn lost_on(
    transaction: &mut Transaction,
    task: i64,
    asking: WorkerId,
) -> Result<Vec<WorkerId>> {
    let sql = "SELECT id FROM workers WHERE (expires_at IS NOT NULL OR id = $2) AND name IN (
                   SELECT w.name FROM past_outcomes p JOIN workers w ON w.id = p.worker_id
                   WHERE p.task_id = $1 AND p.fate = 'lost')";
    let ids: Vec<(i64,)> = transaction.all(sql, values![task, asking.0]).await?;
    Ok(ids.into_iter().map(|(id,)| WorkerId(id)).collect())
}

/// The connected workers that could take the task.
pub(super) async fn peers(
    transaction: &mut Transaction,
    experiment: &ExperimentRow,
    task: &History,
) -> Result<Vec<Candidate>> {
    #[derive(sqlx::FromRow)]
    struct Peer {
        #[sqlx(flatten)]
        worker: Applicant,
        #[sqlx(flatten)]
        streak: StreakRow,
    }
    let sql = "SELECT w.*, s.failures, s.solved_elsewhere, s.failed_at
               FROM workers w LEFT JOIN streaks s ON s.worker_id = w.id AND s.method = $1
               WHERE w.expires_at IS NOT NULL AND w.is_out_of_room = 0";
    let rows: Vec<Peer> = transaction.all(sql, values![&*task.method]).await?;
    let able = rows.into_iter().filter(|row| row.worker.can_serve(experiment, &task.needs));
    Ok(able.map(|row| Candidate { worker: row.worker.id(), streak: row.streak.into() }).collect())
}

/// Takes in how a worker's tasks ended, in order. Failures are queued again already, and those that
/// are final become results here. Gives whether any worker's record has changed.
pub(super) async fn review(
    transaction: &mut Transaction,
    worker: &Applicant,
    endings: &[Ending<'_>],
    now: f64,
) -> Result<bool> {
    let is_notable = |ending: &Ending| ending.failure.is_some() || ending.had_failed;
    if endings.is_empty() || !(worker.has_streaks || endings.iter().any(is_notable)) {
        return Ok(false);
    }
    let sql =
        format!("SELECT {} FROM tasks WHERE {}", History::COLUMNS, transaction.is_listed("id"));
    let ids: Vec<i64> = endings.iter().map(|ending| ending.lease.task_id).collect();
    let mut tasks: Vec<History> = transaction.all(&sql, values![ids]).await?;
    tasks.sort_by_key(|task| task.id);
    let streaks = streaks(transaction, worker.id()).await?;
    let mut failing: Vec<String> = streaks.into_iter().map(|(method, _)| method).collect();

    let mut review = Review { transaction, worker: worker.id(), now };
    let mut has_changed = false;
    for ending in endings {
        let task = &tasks[tasks.partition_point(|task| task.id < ending.lease.task_id)];
        if !is_notable(ending) && !failing.contains(&task.method) {
            continue;
        }
        if !std::mem::replace(&mut has_changed, true) {
            review.transaction.lock_streaks().await?;
        }
        failing.retain(|method| *method != task.method);
        match ending.failure {
            Some(failure) => {
                failing.push(task.method.clone());
                review.fail(task, ending, failure).await?;
            }
            None => review.succeed(task).await?,
        }
    }
    Ok(has_changed)
}

struct Review<'a> {
    transaction: &'a mut Transaction,
    worker: WorkerId,
    now: f64,
}

impl Review<'_> {
    async fn succeed(&mut self, task: &History) -> Result<()> {
        let sql = "DELETE FROM streaks WHERE worker_id = $1 AND method = $2";
        self.transaction.execute(sql, values![self.worker.0, &*task.method]).await?;
        for other in task.failed_on()? {
            let sql = "UPDATE streaks SET solved_elsewhere = solved_elsewhere + 1
                       WHERE worker_id = $1 AND method = $2 RETURNING *";
            let row = self.transaction.optional::<StreakRow>(sql, values![other.0, &*task.method]);
            if let Some(after) = row.await?.map(Streak::from) {
                let before = Streak { solved_elsewhere: after.solved_elsewhere - 1, ..after };
                self.bar_if_convicted(other, &task.method, before, after).await?;
            }
        }
        Ok(())
    }

    async fn fail(&mut self, task: &History, ending: &Ending<'_>, failure: Failure) -> Result<()> {
        let mut failed_on = task.failed_on()?;
        let is_new = !failed_on.contains(&self.worker);
        failed_on.extend(is_new.then_some(self.worker));
        let streak = self.extend_streak(&task.method, is_new, ending.outcome).await?;
        let attempt = (ending.lease, ending.outcome);
        let experiment = experiment_by_id(self.transaction, task.experiment_id).await?;
        let peers = peers(self.transaction, &experiment, task).await?;
        if streak.is_barred() {
            if peers.iter().any(|peer| !peer.streak.is_barred()) {
                return save_attempt(self.transaction, attempt, "failed", self.worker, self.now)
                    .await;
            }
            // Alone, it goes on so that the experiment ends. A worker that joins will check it again.
            let sql = "UPDATE streaks SET solved_elsewhere = 0, checks = 0 WHERE worker_id = $1 AND method = $2";
            self.transaction.execute(sql, values![self.worker.0, &*task.method]).await?;
        }

        let count = u32::try_from(task.crashes)? + 1;

        let is_final = blame::is_final(failure, count, &peers, &failed_on);
        let sql = "UPDATE tasks SET state = $2, crashes = $3, failed_on = $4 WHERE id = $1";
        let ids: Vec<i64> = failed_on.iter().map(|worker| worker.0).collect();
        let state = if is_final { "done" } else { "queued" };
        self.transaction.execute(sql, values![task.id, state, count, json(&ids)]).await?;
        match is_final {
            true => save_final_failure(self.transaction, attempt, self.worker, self.now).await,
            false => save_attempt(self.transaction, attempt, "failed", self.worker, self.now).await,
        }
    }

    /// A streak counts different tasks, so that one which crashes everywhere makes none.
    async fn extend_streak(
        &mut self,
        method: &str,
        is_new: bool,
        outcome: &Outcome,
    ) -> Result<Streak> {
        let sql = "INSERT INTO streaks (worker_id, method, failures, cause, failed_at)
                   VALUES ($1, $2, 1, $3, $4)
                   ON CONFLICT (worker_id, method) DO UPDATE
                   SET failures = streaks.failures + $5, cause = $3, failed_at = $4 RETURNING *";
        let cause = outcome.message.as_deref().unwrap_or("it gave an error without a message");
        let row = values![self.worker.0, method, cause, self.now, u32::from(is_new)];
        let after = Streak::from(self.transaction.one::<StreakRow>(sql, row).await?);
        let before = Streak { failures: after.failures - u32::from(is_new), ..after };
        self.bar_if_convicted(self.worker, method, before, after).await?;
        Ok(after)
    }

    async fn bar_if_convicted(
        &mut self,
        worker: WorkerId,
        method: &str,
        before: Streak,
        after: Streak,
    ) -> Result<()> {
        if before.is_barred() || !after.is_barred() {
            return Ok(());
        }
        let errors = errors_of(self.transaction, worker, method).await?;
        let ids: Vec<i64> = errors.iter().map(|task| task.id).collect();
        let sql = "SELECT name FROM workers WHERE id = $1";
        let (name,): (String,) = self.transaction.one(sql, values![worker.0]).await?;
        tracing::warn!(
            "`{method}` fails on {name} and works elsewhere, so that worker is taken off it; \
             {} errors are queued again",
            ids.len()
        );
        supersede(self.transaction, ids, 0).await
    }
}

/// A worker's stored errors, except in experiments that were cancelled.
async fn errors_of(
    transaction: &mut Transaction,
    worker: WorkerId,
    method: &str,
) -> Result<Vec<History>> {
    let sql = format!(
        "SELECT {} FROM tasks
         WHERE id IN (SELECT task_id FROM outcomes WHERE status = 'error' AND worker_id = $1)
           AND method = $2 AND state = 'done'
           AND experiment_id NOT IN (SELECT DISTINCT experiment_id FROM tasks WHERE state = 'cancelled')",
        History::COLUMNS
    );
    transaction.all(&sql, values![worker.0, method]).await
}

/// Queues for new workers a few errors of those that have been failing with nobody to check them.
pub(super) async fn ask_second_opinions(
    transaction: &mut Transaction,
    newcomers: &[&Applicant],
) -> Result<()> {
    for newcomer in newcomers {
        if !ask_second_opinion(transaction, newcomer).await? {
            break;
        }
    }
    Ok(())
}

/// Says whether there was any suspect.
async fn ask_second_opinion(transaction: &mut Transaction, newcomer: &Applicant) -> Result<bool> {
    let sql = "SELECT s.* FROM streaks s JOIN workers w ON w.id = s.worker_id
               WHERE w.expires_at IS NOT NULL AND s.failures >= $1 AND s.checks < $3
               ORDER BY s.failures DESC LIMIT $2";
    let suspects: Vec<MethodStreak> =
        transaction.all(sql, values![SUSPECT_STREAK, CHECKED_SUSPECTS, MAX_CHECKS]).await?;
    let has_suspects = !suspects.is_empty();
    for MethodStreak { worker_id, method, .. } in suspects {
        transaction.lock_streaks().await?;
        let errors = errors_of(transaction, WorkerId(worker_id), &method).await?;

        let mut ids = Vec::new();
        for task in errors.iter().rev().take(CHECKED_ERRORS as usize) {
            let experiment = experiment_by_id(transaction, task.experiment_id).await?;
            ids.extend(newcomer.can_serve(&experiment, &task.needs).then_some(task.id));
        }
        if !ids.is_empty() {
            let sql = "UPDATE streaks SET checks = checks + 1 WHERE worker_id = $1 AND method = $2";
            transaction.execute(sql, values![worker_id, method]).await?;
            supersede(transaction, ids, 1).await?;
        }
    }
    Ok(has_suspects)
}
