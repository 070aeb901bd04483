//! Changes to a whole experiment: submit, cancel and retry.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use regret_shared::InputError;
use regret_shared::experiment::{Experiment, GridInstance, InstanceFile, Spec};

use super::database::{Access, Transaction, Value, values};
use super::outcomes::discard_results;
use super::{ExperimentRow, Store, experiment, find_experiment};
use crate::estimate;

/// Instances expanded at a time, which bounds the memory that a submission takes.
const CHUNK: usize = 1024;

impl Store {
    /// Makes the experiment's unfinished tasks those of this spec, keeping every result.
    /// Gives the number of tasks that are new.
    pub(crate) async fn submit(&self, submitted: &Experiment) -> Result<u64> {
        let _turn = self.turn.lock().await;
        let mut transaction = self.writers.begin(Access::Bulk).await?;
        let id = save_spec(&mut transaction, submitted).await?;
        let tasks_before = count_tasks(&mut transaction, id).await?;
        let sql = "SELECT id FROM instances WHERE experiment_id = $1";
        let earlier: Vec<(i64,)> = transaction.all(sql, values![id]).await?;
        let mut gone: HashSet<i64> = earlier.iter().map(|row| row.0).collect();

        for file in &submitted.files {
            let sql = "INSERT INTO instance_files VALUES ($1, $2) ON CONFLICT DO NOTHING";
            transaction.execute(sql, values![&*file.hash, &*file.json]).await?;
        }
        for files in submitted.files.chunks(CHUNK) {
            let chunk = files.iter().map(|file| Planned::file(id, file)).collect();
            plan(&mut transaction, id, &submitted.spec, chunk, &mut gone).await?;
        }
        let mut generated = submitted.spec.grid_instances().peekable();
        while generated.peek().is_some() {
            let chunk = generated.by_ref().take(CHUNK);
            let chunk = chunk.map(|each| Planned::generated(id, &each)).collect();
            plan(&mut transaction, id, &submitted.spec, chunk, &mut gone).await?;
        }
        let new_tasks = count_tasks(&mut transaction, id).await? - tasks_before;
        if transaction.is_postgres() && new_tasks > 10_000 {
            // Until autovacuum comes by, leases would be planned as for an empty queue.
            transaction.execute("ANALYZE tasks, instances", values![]).await?;
        }

        if tasks_before > 0 {
            let (gone, kept): (Vec<i64>, Vec<i64>) =
                earlier.iter().map(|row| row.0).partition(|id| gone.contains(id));
            revise(&mut transaction, id, &submitted.spec, &kept, &gone).await?;
        }
        transaction.commit().await?;
        Ok(new_tasks)
    }

    /// Gives the number of tasks that were queued or running.
    pub async fn cancel(&self, name: &str) -> Result<u64> {
        let _turn = self.turn.lock().await;
        let mut transaction = self.writers.begin(Access::Bulk).await?;
        let id = experiment(&mut transaction, name).await?.id;
        transaction.exclude_writers().await?;
        let sql = "UPDATE tasks SET state = 'cancelled', worker_id = NULL
                   WHERE experiment_id = $1 AND state IN ('queued', 'leased')";
        let cancelled = transaction.execute(sql, values![id]).await?;
        transaction.commit().await?;
        Ok(cancelled)
    }

    /// Queues the tasks that failed or were cancelled, and gives their number. Workers that were
    /// taken off the experiment's methods get another chance.
    pub async fn retry(&self, name: &str) -> Result<u64> {
        let _turn = self.turn.lock().await;
        let mut transaction = self.writers.begin(Access::Bulk).await?;
        let id = experiment(&mut transaction, name).await?.id;
        transaction.exclude_writers().await?;
        let sql = "SELECT id FROM tasks WHERE experiment_id = $1 AND (state = 'cancelled' OR
                       id IN (SELECT task_id FROM outcomes WHERE status = 'error'))";
        let tasks: Vec<(i64,)> = transaction.all(sql, values![id]).await?;
        for chunk in tasks.chunks(CHUNK) {
            discard_results(&mut transaction, chunk.iter().map(|row| row.0).collect(), 0).await?;
        }
        let sql = "DELETE FROM streaks WHERE method IN (SELECT method FROM tasks WHERE experiment_id = $1)";
        transaction.execute(sql, values![id]).await?;
        transaction.commit().await?;
        Ok(tasks.len() as u64)
    }
}

/// Drops the unfinished tasks that the spec no longer has, and queues those that it has again.
/// `kept` and `gone` are the experiment's earlier instances.
async fn revise(
    transaction: &mut Transaction,
    experiment: i64,
    spec: &Spec,
    kept: &[i64],
    gone: &[i64],
) -> Result<()> {
    const DROP: &str = "UPDATE tasks SET state = 'dropped', worker_id = NULL
                        WHERE state IN ('queued', 'leased', 'cancelled')";
    const RESTORE: &str =
        "UPDATE tasks SET state = 'queued' WHERE state IN ('dropped', 'cancelled')";
    let sql =
        "SELECT method, max(CASE WHEN state IN ('dropped', 'cancelled') THEN 1 ELSE 0 END) = 1
               FROM tasks WHERE experiment_id = $1 GROUP BY method";
    let methods: Vec<(String, bool)> = transaction.all(sql, values![experiment]).await?;
    let (listed, wanted) = (transaction.is_listed("instance_id"), spec.method_names());

    transaction.exclude_writers().await?;
    for ids in gone.chunks(CHUNK) {
        transaction.execute(&format!("{DROP} AND {listed}"), values![ids.to_vec()]).await?;
    }
    for (method, has_withdrawn) in methods {
        if !wanted.contains(&method) {
            let sql = format!("{DROP} AND experiment_id = $1 AND method = $2");
            transaction.execute(&sql, values![experiment, method]).await?;
        } else if has_withdrawn {
            let sql = format!("{RESTORE} AND {listed} AND method = $2");
            for ids in kept.chunks(CHUNK) {
                transaction.execute(&sql, values![ids.to_vec(), &*method]).await?;
            }
        }
    }
    Ok(())
}

/// Creates or finds the experiment, records the spec's text, and gives the experiment's id.
async fn save_spec(transaction: &mut Transaction, submitted: &Experiment) -> Result<i64> {
    let spec = &submitted.spec;
    let id = match find_experiment(transaction, &spec.name).await? {
        Some(stored) => {
            check_comparable(&stored, spec)?;
            stored.id
        }
        None => {
            let sql = "INSERT INTO experiments (name, seed, time_limit, memory_limit)
                       VALUES ($1, $2, $3, $4) RETURNING id";
            let row = values![&*spec.name, spec.seed, spec.time_limit, spec.memory_limit];
            transaction.one::<(i64,)>(sql, row).await?.0
        }
    };
    if latest_spec(transaction, id).await?.as_ref() != Some(&submitted.text) {
        let sql = "INSERT INTO specs (experiment_id, spec, submitted_at) VALUES ($1, $2, $3)";
        let row = values![id, &*submitted.text, transaction.now().await?];
        transaction.execute(sql, row).await?;
    }
    Ok(id)
}

pub(super) async fn latest_spec(transaction: &mut Transaction, id: i64) -> Result<Option<String>> {
    let sql = "SELECT spec FROM specs WHERE experiment_id = $1 ORDER BY id DESC LIMIT 1";
    let row = transaction.optional(sql, values![id]).await?;
    Ok(row.map(|(text,)| text))
}

fn check_comparable(stored: &ExperimentRow, spec: &Spec) -> Result<(), InputError> {
    let or_unset = |limit: Option<u64>| limit.map_or("unset".into(), |limit| limit.to_string());
    let stored_memory = stored.memory_limit.map(i64::cast_unsigned);
    let settings = [
        ("seed", stored.seed.to_string(), spec.seed.to_string()),
        ("time_limit", stored.time_limit.to_string(), spec.time_limit.to_string()),
        ("memory_limit", or_unset(stored_memory), or_unset(spec.memory_limit)),
    ];
    match settings.into_iter().find(|(_, before, now)| before != now) {
        Some((field, before, now)) => {
            Err(incomparable(spec, &format!("{field}: it is {now} here and was {before}")))
        }
        None => Ok(()),
    }
}

fn incomparable(spec: &Spec, change: &str) -> InputError {
    InputError::usage(format!(
        "{change} when `{}` was first submitted, so the results would not be comparable. \
         Change it back, or give the experiment a new `name`",
        spec.name
    ))
}

async fn count_tasks(transaction: &mut Transaction, id: i64) -> Result<u64> {
    let sql = "SELECT count(*) FROM tasks WHERE experiment_id = $1";
    let (count,): (i64,) = transaction.one(sql, values![id]).await?;
    Ok(count.cast_unsigned())
}

/// An instance of the spec.
struct Planned {
    name: String,
    file_hash: Option<String>,
    difficulty: f64,
    /// For [`Self::TARGET`].
    row: Vec<Value>,
}

impl Planned {
    const TARGET: &str =
        "instances (experiment_id, name, problem, size, density, deviation, grid_index, file_hash)";

    fn file(experiment: i64, file: &InstanceFile) -> Self {
        let (name, size, hash) = (&*file.name, file.items as u64, &*file.hash);
        let (density, deviation, index) = (None::<f64>, None::<&str>, None::<u64>);
        Self {
            name: name.to_owned(),
            file_hash: Some(hash.to_owned()),
            difficulty: estimate::difficulty(file.items),
            row: values![experiment, name, file.problem, size, density, deviation, index, hash],
        }
    }

    fn generated(experiment: i64, instance: &GridInstance) -> Self {
        let (name, cell) = (instance.name(), &instance.cell);
        Self {
            row: values![
                experiment,
                &*name,
                cell.family.to_string(),
                cell.size as u64,
                cell.density,
                cell.deviation.to_string(),
                instance.index,
                None::<&str>,
            ],
            name,
            file_hash: None,
            difficulty: estimate::cell_difficulty(cell),
        }
    }
}

/// Makes sure that each instance exists, with a task for each method, and takes it out of `gone`.
async fn plan(
    transaction: &mut Transaction,
    experiment: i64,
    spec: &Spec,
    mut instances: Vec<Planned>,
    gone: &mut HashSet<i64>,
) -> Result<()> {
    let rows = instances.iter_mut().map(|each| std::mem::take(&mut each.row));
    // The update changes nothing, but makes the statement return the existing rows too.
    let tail = "ON CONFLICT (experiment_id, name) DO UPDATE SET size = instances.size
                RETURNING name, id, file_hash";
    let stored: Vec<(String, i64, Option<String>)> =
        transaction.insert(Planned::TARGET, rows.collect(), tail).await?;
    let stored: HashMap<_, _> =
        stored.into_iter().map(|(name, id, hash)| (name, (id, hash))).collect();

    let methods = spec.method_names();
    let mut tasks = Vec::new();
    for instance in &instances {
        let (id, file_hash) = &stored[&instance.name];
        gone.remove(id);
        if *file_hash != instance.file_hash {
            let change = format!("files: `{}` was another instance", instance.name);
            return Err(incomparable(spec, &change).into());
        }
        for (position, method) in methods.iter().enumerate() {
            let built_in = spec.methods.get(position).copied();
            let needs = if built_in.is_some() { "" } else { method };
            let seconds = estimate::expected_seconds(built_in, instance.difficulty);
            tasks.push(values![experiment, *id, &**method, needs, seconds]);
        }
    }
    let target = "tasks (experiment_id, instance_id, method, needs, expected_seconds)";
    // An update would lock the existing tasks, even one that changes nothing.
    transaction.insert::<()>(target, tasks, "ON CONFLICT DO NOTHING").await?;
    Ok(())
}
