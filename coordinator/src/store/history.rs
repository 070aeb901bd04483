//! One task with all its attempts.

use anyhow::Result;
use regret_shared::InputError;
use regret_shared::history::{Attempt, TaskHistory};

use super::database::{Access, Transaction, values};
use super::errands::DIGITS;
use super::outcomes::OUTCOME;
use super::{Store, experiment};

#[derive(sqlx::FromRow)]
struct AttemptRow {
    attempt: i64,
    fate: String,
    worker: String,
    status: String,
    message: Option<String>,
    regret: Option<f64>,
    lower_bound: f64,
    upper_bound: Option<f64>,
    solution: Option<String>,
    solution_values: Option<String>,
    seconds: f64,
    cpu_seconds: f64,
    peak_memory_mib: Option<f64>,
    method_version: Option<String>,
    metrics: Option<String>,
    finished_at: f64,
    stdout: Option<String>,
    stderr: Option<String>,
}

impl Store {
    pub async fn history(
        &self,
        name: &str,
        instance: &str,
        method: &str,
        repeat: u32,
    ) -> Result<TaskHistory> {
        let mut transaction = self.readers.begin(Access::Read).await?;
        let id = experiment(&mut transaction, name).await?.id;
        let instance = &*full_name(&mut transaction, id, instance).await?;
        let sql = format!(
            "SELECT t.id, t.method, {}, t.state FROM instances i JOIN tasks t ON t.instance_id = i.id
             WHERE i.experiment_id = $1 AND i.name = $2",
            self.column("t", "repeat")
        );
        let mut tasks: Vec<(i64, String, i64, String)> =
            transaction.all(&sql, values![id, instance]).await?;
        let refuse = |what: String| InputError::usage(format!("`{name}` has no {what}"));
        tasks.first().ok_or_else(|| refuse(format!("instance {instance:?}")))?;
        tasks.retain(|task| task.1 == method);
        tasks.first().ok_or_else(|| refuse(format!("method {method:?} on {instance:?}")))?;
        let task = tasks.iter().find(|task| task.2 == i64::from(repeat));
        let (task, _, _, state) =
            task.ok_or_else(|| refuse(format!("repeat {repeat} of this task")))?;

        let mut attempts = Vec::new();
        let past = self.has_studies().then_some(("past_outcomes", "o.fate"));
        for (table, fate) in past.into_iter().chain([("outcomes", "'result'")]) {
            let sql = format!(
                "SELECT {}, {fate} AS fate, w.name AS worker
                 FROM {table} o JOIN workers w ON w.id = o.worker_id WHERE o.task_id = $1",
                self.columns("o", OUTCOME)
            );
            for row in transaction.all::<AttemptRow>(&sql, values![*task]).await? {
                attempts.push(row.decode()?);
            }
        }
        attempts.sort_by(|a, b| a.finished_at.total_cmp(&b.finished_at));
        Ok(TaskHistory {
            experiment: name.to_owned(),
            instance: instance.to_owned(),
            method: method.to_owned(),
            repeat,
            repeats: tasks.len().try_into()?,
            state: state.replace("leased", "running"),
            result: attempts.iter().find(|attempt| attempt.fate == "result").cloned(),
            attempts,
        })
    }
}

/// A scenario may go by its name without the `@` and its hash, unless it has been edited.
async fn full_name(transaction: &mut Transaction, experiment: i64, name: &str) -> Result<String> {
    let sql = "SELECT name FROM instances WHERE experiment_id = $1 AND name = $2";
    if transaction.optional::<(String,)>(sql, values![experiment, name]).await?.is_some() {
        return Ok(name.into());
    }
    let sql = format!(
        "SELECT name FROM instances
         WHERE experiment_id = $1 AND name = $2 || substr(file_hash, 1, {DIGITS}) ORDER BY id"
    );
    let found: Vec<(String,)> =
        transaction.all(&sql, values![experiment, format!("{name}@")]).await?;
    match &Vec::from_iter(found.into_iter().map(|row| row.0))[..] {
        [] => Ok(name.into()),
        [only] => Ok(only.clone()),
        all => Err(InputError::usage(format!(
            "{name:?} may be any of {all:?}; the last is the newest"
        ))
        .into()),
    }
}

impl AttemptRow {
    fn decode(self) -> Result<Attempt> {
        Ok(Attempt {
            attempt: self.attempt.try_into()?,
            fate: self.fate,
            worker: self.worker,
            status: self.status,
            message: self.message,
            regret: self.regret,
            lower_bound: self.lower_bound,
            upper_bound: self.upper_bound,
            solution: self.solution.as_deref().map(serde_json::from_str).transpose()?,
            values: self.solution_values.as_deref().map(serde_json::from_str).transpose()?,
            seconds: self.seconds,
            cpu_seconds: self.cpu_seconds,
            peak_memory_mib: self.peak_memory_mib,
            method_version: self.method_version,
            metrics: serde_json::from_str(self.metrics.as_deref().unwrap_or("{}"))?,
            finished_at: self.finished_at,
            stdout: self.stdout,
            stderr: self.stderr,
        })
    }
}
