//! Writing results and cuts, and taking them back.

use anyhow::Result;
use regret_proto::v1::{Cut, Lease, Outcome};

use super::database::{Transaction, Value, json, values};
use crate::lease::WorkerId;

/// Queues tasks again as if they had failed this often. No late report of theirs can come back.
pub(super) async fn discard_results(
    transaction: &mut Transaction,
    ids: Vec<i64>,
    failures: u32,
) -> Result<()> {
    for table in ["outcomes", "iterations"] {
        let sql = format!("DELETE FROM {table} WHERE {}", transaction.is_listed("task_id"));
        transaction.execute(&sql, values![ids.clone()]).await?;
    }
    let sql = format!(
        "UPDATE tasks SET state = 'queued', first_attempt = attempt + 1, losses = 0, crashes = $2,
                          failed_on = CASE WHEN $2 > 0 THEN failed_on ELSE '[]' END
         WHERE {} AND state IN ('done', 'cancelled')",
        transaction.is_listed("id")
    );
    transaction.execute(&sql, values![ids, failures]).await.map(drop)
}

pub(super) async fn save_cuts(transaction: &mut Transaction, cuts: &[(Lease, &Cut)]) -> Result<()> {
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

pub(super) async fn save_results<'a>(
    transaction: &mut Transaction,
    results: impl IntoIterator<Item = (Lease, &'a Outcome)>,
    worker: WorkerId,
    now: f64,
) -> Result<()> {
    let target = "outcomes (task_id, attempt, worker_id, core, finished_at, status, regret,
                  lower_bound, upper_bound, cuts, seconds, cpu_seconds, master_seconds,
                  sub_seconds, message, instance_hash, solution, worst_solution, worst_costs)";
    let row = |(lease, outcome): (Lease, &Outcome)| -> Vec<Value> {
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
    let rows: Vec<_> = results.into_iter().map(row).collect();
    if let count @ 1.. = rows.len() as u64 {
        transaction.insert::<()>(target, rows, "").await?;
        let sql = "UPDATE workers SET results = results + $2 WHERE id = $1";
        transaction.execute(sql, values![worker.0, count]).await?;
    }
    Ok(())
}

/// For columns that take no null. Zero bounds every regret and every time from below.
fn or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}
