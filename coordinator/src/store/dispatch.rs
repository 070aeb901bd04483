//! Which tasks a worker gets next.

use anyhow::Result;
use regret_proto::v1::{Lease, Task};

use super::database::{Access, Transaction, values};
use super::{ExperimentRow, InstanceRow, Store};

/// The most tasks that one call leases.
const MAX_BATCH: u32 = 4096;

/// The columns of `workers` that decide what a worker may take.
#[derive(sqlx::FromRow)]
pub(super) struct Applicant {
    id: i64,
    version: String,
    highs_version: String,
    outside_methods: String,
    only_experiment: Option<String>,
    allow_mixed_versions: i64,
    refusal: Option<String>,
    pub(super) last_sequence: i64,
}

impl Applicant {
    fn solver_version(&self) -> String {
        format!("regret {} with HiGHS {}", self.version, self.highs_version)
    }

    fn refusal(&self, experiment: &str, begun_with: &str) -> Option<String> {
        let version = self.solver_version();
        (begun_with != version && self.allow_mixed_versions == 0).then(|| {
            format!(
                "`{experiment}` was begun with {begun_with} and this worker has {version}, so \
                 their times would not be comparable. Use that version, give the experiment a new \
                 name, or pass --allow-mixed-versions"
            )
        })
    }
}

#[derive(sqlx::FromRow)]
struct QueuedTask {
    id: i64,
    attempt: i64,
    method: String,
    #[sqlx(flatten)]
    instance: InstanceRow,
}

impl QueuedTask {
    fn into_message(self, experiment: &ExperimentRow) -> Task {
        Task {
            lease: Some(Lease { task_id: self.id, attempt: self.attempt as u32 + 1 }),
            experiment: experiment.name.clone(),
            source: Some(self.instance.source(experiment.seed)),
            instance: self.instance.name,
            method: self.method,
            time_limit_seconds: experiment.time_limit,
            memory_limit_mib: experiment.memory_limit.map(i64::cast_unsigned),
        }
    }
}

/// Leases up to `wanted` tasks, and gives the reason if an experiment refuses the worker.
///
/// Experiments share the workers evenly, so that a small one does not wait for a large one.
pub(super) async fn lease_tasks(
    transaction: &mut Transaction,
    worker: &Applicant,
    wanted: u32,
) -> Result<(Vec<Task>, Option<String>)> {
    if wanted == 0 {
        return Ok((Vec::new(), worker.refusal.clone()));
    }
    let sql = "SELECT * FROM experiments e
               WHERE name = coalesce($1, name) AND (
                   SELECT 1 FROM tasks WHERE experiment_id = e.id AND state = 'queued'
                   ORDER BY needs, expected_seconds DESC LIMIT 1) IS NOT NULL";
    let only = values![worker.only_experiment.as_deref()];
    let mut experiments: Vec<ExperimentRow> = transaction.all(sql, only).await?;
    if experiments.len() > 1 {
        // `+ 0` keeps SQLite from walking every task in experiment order.
        let sql = "SELECT experiment_id + 0, count(*) FROM tasks WHERE worker_id IS NOT NULL
                   GROUP BY 1";
        let running: Vec<(i64, i64)> = transaction.all(sql, values![]).await?;
        let count = |id| running.iter().find(|row| row.0 == id).map(|row| row.1);
        experiments.sort_by_key(|experiment| (count(experiment.id), experiment.id));
    }
    // Outside methods go first, since fewer workers can take them.
    let mut offers: Vec<String> = serde_json::from_str(&worker.outside_methods)?;
    offers.push(String::new());

    let (mut tasks, mut refusal) = (Vec::new(), None);
    let mut left = wanted.min(MAX_BATCH) as usize;
    for (position, experiment) in experiments.iter().enumerate() {
        let share = left.div_ceil(experiments.len() - position);
        let picked = pick(transaction, experiment.id, &offers, share).await?;
        if picked.is_empty() {
            continue;
        }
        let begun_with = begin(transaction, experiment, worker).await?;
        if let Some(reason) = worker.refusal(&experiment.name, &begun_with) {
            refusal = Some(reason);
            continue;
        }
        let sql = format!(
            "UPDATE tasks SET state = 'leased', worker_id = $2, attempt = attempt + 1 WHERE {}",
            transaction.id_is_listed()
        );
        let ids: Vec<i64> = picked.iter().map(|task| task.id).collect();
        transaction.execute(&sql, values![ids, worker.id]).await?;
        left -= picked.len();
        tasks.extend(picked.into_iter().map(|task| task.into_message(experiment)));
    }
    Ok((tasks, refusal))
}

/// Locks the queued tasks that should take longest, passing over those that another coordinator
/// is handing out.
async fn pick(
    transaction: &mut Transaction,
    experiment: i64,
    offers: &[String],
    count: usize,
) -> Result<Vec<QueuedTask>> {
    let sql = format!(
        "SELECT t.id, t.attempt, t.method, i.name, i.problem, i.size, i.density,
                i.deviation, i.grid_index, i.file_hash
         FROM (SELECT * FROM tasks
               WHERE state = 'queued' AND experiment_id = $1 AND needs = $2
               ORDER BY expected_seconds DESC, id LIMIT $3 {}) t
         JOIN instances i ON i.id = t.instance_id
         ORDER BY t.expected_seconds DESC, t.id",
        transaction.locking("FOR UPDATE SKIP LOCKED")
    );
    let mut picked = Vec::new();
    for offer in offers {
        let missing = (count - picked.len()) as u64;
        if missing > 0 {
            let values = values![experiment, &**offer, missing];
            picked.extend(transaction.all::<QueuedTask>(&sql, values).await?);
        }
    }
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
