//! Which tasks a worker gets next.

use anyhow::Result;
use regret_proto::v1::{Lease, SyncResponse, Task};
use regret_shared::experiment::program_seed;

use super::database::{Access, Transaction, values};
use super::troubled::{Choice, IS_TROUBLED};
use super::work_limits::{WITH_WORK_LIMITS, WorkLimits};
use super::workers::Applicant;
use super::{ExperimentRow, InstanceRow, Store, failures, find_experiment};
use crate::blame::Hand;

/// The most tasks that one call leases.
const MAX_BATCH: u32 = 4096;

/// What a worker can take.
pub(super) struct Appetite {
    pub(super) wanted: u32,
    pub(super) hand: Hand,
    pub(super) max_time_limit: Option<f64>,
    pub(super) counts_work: bool,
}

/// An experiment with queued tasks.
#[derive(sqlx::FromRow)]
struct Open {
    #[sqlx(flatten)]
    row: ExperimentRow,
    #[sqlx(flatten)]
    limits: WorkLimits,
    has_troubled: bool,
}

#[derive(sqlx::FromRow)]
struct QueuedTask {
    id: i64,
    attempt: i64,
    method: String,
    repeat: i64,
    needs: String,
    parameters: Option<String>,
    #[sqlx(flatten)]
    instance: InstanceRow,
}

impl QueuedTask {
    fn into_message(self, Open { row: experiment, limits, .. }: &Open) -> Result<Task> {
        let repeat = self.repeat.try_into()?;
        Ok(Task {
            repeat,
            seed: program_seed(experiment.seed.cast_unsigned(), &self.instance.name, repeat),
            variant_of: self.parameters.is_some().then_some(self.needs),
            parameters: serde_json::from_str(self.parameters.as_deref().unwrap_or("{}"))?,
            lease: Some(Lease { task_id: self.id, attempt: self.attempt as u32 + 1 }),
            experiment: experiment.name.clone(),
            source: Some(self.instance.source(experiment.seed)),
            instance: self.instance.name,
            method: self.method,
            time_limit_seconds: experiment.time_limit,
            work_limit: limits.work_limit,
            gap: limits.gap_limit,
            memory_limit_mib: experiment.memory_limit.map(i64::cast_unsigned),
        })
    }
}

/// Leases tasks, and says why if there are some that the worker cannot have.
///
/// Experiments share the workers evenly, so that a small one does not wait for a large one.
pub(super) async fn lease_tasks(
    transaction: &mut Transaction,
    worker: &Applicant,
    Appetite { wanted, mut hand, max_time_limit, counts_work }: Appetite,
    now: f64,
) -> Result<SyncResponse> {
    let mut offer = SyncResponse::default();
    if wanted == 0 {
        return Ok(SyncResponse { refusal: worker.last_refusal.clone(), ..offer });
    }
    let mut experiments = open_experiments(transaction, worker).await?;
    if let (Some(name), true) = (&worker.only_experiment, experiments.is_empty()) {
        offer.experiment_is_unknown = find_experiment(transaction, name).await?.is_none();
    }
    let is_too_long =
        |open: &mut Open| max_time_limit.is_some_and(|most| open.row.time_limit > most);
    offer.has_longer_tasks = experiments.extract_if(.., is_too_long).count() > 0;
    let is_too_new = |it: &mut Open| !counts_work && it.limits != WorkLimits::default();
    offer.refusal = experiments.extract_if(.., is_too_new).last().map(|open| {
        format!("`{}` has a `work_limit` or a `gap`, which needs a newer worker", open.row.name)
    });
    let offers = worker.offers();
    let streaks = match worker.has_streaks {
        true => failures::streaks(transaction, worker.id()).await?,
        false => Vec::new(),
    };
    let resting = streaks.iter().filter(|(_, streak)| streak.is_resting(now));
    let resting: Vec<&str> = resting.map(|(method, _)| &**method).collect();

    let mut left = wanted.min(MAX_BATCH) as usize;
    for (position, open) in experiments.iter().enumerate() {
        let (experiment, share) = (&open.row, left.div_ceil(experiments.len() - position));
        let mut choice = Choice {
            worker: worker.id(),
            streaks: &streaks,
            offers: &offers,
            shunned: resting.clone(),
            hand,
        };
        let picked = pick(transaction, open, &mut choice, share).await?;
        if picked.is_empty() {
            continue;
        }
        let begun_with = begin(transaction, experiment, worker).await?;
        if let Some(reason) = worker.refusal(&experiment.name, &begun_with) {
            offer.refusal = Some(reason);
            continue;
        }
        // Under other limits than before, an earlier attempt may report no more.
        let sql = format!(
            "UPDATE tasks
             SET state = 'leased', worker_id = $2, attempt = attempt + 1,
                 time_limit = $3, memory_limit = $4, work_limit = $5,
                 first_attempt = CASE WHEN time_limit IS NULL OR (time_limit = $3 AND coalesce(memory_limit, 0) = coalesce($4, 0)
                                                                 AND coalesce(work_limit, 0) = coalesce($5, 0))
                                      THEN first_attempt ELSE attempt + 1 END
             WHERE {}",
            transaction.is_listed("id")
        );
        let ids: Vec<i64> = picked.iter().map(|task| task.id).collect();
        let ExperimentRow { time_limit, memory_limit, .. } = *experiment;
        let values = values![ids, worker.id().0, time_limit, memory_limit, open.limits.work_limit];
        transaction.execute(&sql, values).await?;
        (left, hand) = (left - picked.len(), choice.hand);
        for task in picked {
            offer.tasks.push(task.into_message(open)?);
        }
    }
    Ok(offer)
}

/// Those with the fewest running tasks come first.
async fn open_experiments(transaction: &mut Transaction, worker: &Applicant) -> Result<Vec<Open>> {
    let sql = format!(
        "SELECT e.*, l.work_limit, l.gap_limit,
                     (SELECT 1 FROM tasks {}
                      WHERE experiment_id = e.id AND state = 'queued' AND {IS_TROUBLED}
                      ORDER BY id LIMIT 1) IS NOT NULL AS has_troubled
         FROM experiments e {WITH_WORK_LIMITS}
         WHERE name = coalesce($1, name) AND (
             SELECT 1 FROM tasks WHERE experiment_id = e.id AND state = 'queued'
             ORDER BY needs, expected_seconds DESC LIMIT 1) IS NOT NULL",
        transaction.indexed_by("tasks_troubled")
    );
    let mut experiments: Vec<Open> =
        transaction.all(&sql, values![worker.only_experiment.as_deref()]).await?;
    if experiments.len() > 1 {
        // `+ 0` keeps SQLite from walking every task in experiment order.
        let sql = "SELECT experiment_id + 0, count(*) FROM tasks WHERE worker_id IS NOT NULL
                   GROUP BY 1";
        let running: Vec<(i64, i64)> = transaction.all(sql, values![]).await?;
        let count = |id| running.iter().find(|row| row.0 == id).map(|row| row.1);
        experiments.sort_by_key(|open| (count(open.row.id), open.row.id));
    }
    Ok(experiments)
}

/// Locks the troubled tasks that the worker may have, and then those that should take longest. It
/// passes over any that another coordinator is handing out.
async fn pick(
    transaction: &mut Transaction,
    open: &Open,
    choice: &mut Choice<'_>,
    count: usize,
) -> Result<Vec<QueuedTask>> {
    let lock = transaction.locking("FOR UPDATE SKIP LOCKED");
    let select = |condition: String| {
        format!(
            "SELECT t.id, t.attempt, t.method, t.repeat, t.needs, v.parameters,
                    i.name, i.problem, i.size, i.density, i.deviation, i.grid_index, i.file_hash
             FROM (SELECT * FROM tasks WHERE state = 'queued' AND {condition} {lock}) t
             JOIN instances i ON i.id = t.instance_id
             LEFT JOIN variants v ON v.experiment_id = t.experiment_id AND v.name = t.method
             ORDER BY t.expected_seconds DESC, t.id"
        )
    };
    let mut picked: Vec<QueuedTask> = Vec::new();
    if open.has_troubled && count > 0 {
        let ids = choice.take_troubled(transaction, &open.row, count).await?;
        picked = transaction.all(&select(transaction.is_listed("id")), values![ids]).await?;
    }
    let mut hand = choice.hand;
    for offer in choice.open_offers() {
        if let missing @ 1.. = (count - picked.len()).min(hand.room()) {
            let mut values = values![open.row.id, offer, missing as u64];
            let sql = select(format!(
                "experiment_id = $1 AND needs = $2 AND NOT {IS_TROUBLED} {}
                 ORDER BY expected_seconds DESC, id LIMIT $3",
                choice.exclusions(&mut values)
            ));
            let found: Vec<QueuedTask> = transaction.all(&sql, values).await?;
            hand = found.iter().fold(hand, |hand, _| hand.with(0));
            picked.extend(found);
        }
    }
    choice.hand = hand;
    Ok(picked)
}

/// The experiment's solver version, which its first worker sets.
async fn begin(
    transaction: &mut Transaction,
    experiment: &ExperimentRow,
    worker: &Applicant,
) -> Result<String> {
    if let Some(version) = &experiment.solver_version {
        return Ok(version.clone());
    }
    let sql = "UPDATE experiments SET solver_version = coalesce(solver_version, $2)
               WHERE id = $1 RETURNING solver_version";
    let values = values![experiment.id, worker.solver_version()];
    Ok(transaction.one::<(String,)>(sql, values).await?.0)
}

impl Store {
    /// The canonical JSON of a submitted instance file.
    pub(crate) async fn instance_file(&self, hash: &str) -> Result<Option<String>> {
        let mut transaction = self.readers.begin(Access::Read).await?;
        instance_file(&mut transaction, hash).await
    }
}

pub(super) async fn instance_file(
    transaction: &mut Transaction,
    hash: &str,
) -> Result<Option<String>> {
    let sql = "SELECT content FROM instance_files WHERE hash = $1";
    let row = transaction.optional(sql, values![hash]).await?;
    Ok(row.map(|(content,)| content))
}
