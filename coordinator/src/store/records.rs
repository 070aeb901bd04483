//! Experiments as reports read them.

use std::collections::HashMap;

use anyhow::{Context, Result};
use futures_util::TryStreamExt;
use regret_shared::experiment::Spec;
use regret_shared::record::{
    CutRecord, ExperimentRecords, InstanceRecord, ResultRecord, TaskRecord, WorkerRecord,
};

use super::database::{Access, Transaction, values};
use super::status::WorkerRow;
use super::submit::latest_spec;
use super::{Store, all_experiments, experiment, named};

impl Store {
    /// In order of first submission.
    pub async fn experiment_names(&self) -> Result<Vec<String>> {
        let mut transaction = self.readers.begin(Access::Read).await?;
        let rows = all_experiments(&mut transaction).await?;
        Ok(rows.into_iter().map(|row| row.name).collect())
    }

    /// One consistent snapshot of an experiment, even while it runs.
    pub async fn records(&self, name: &str) -> Result<ExperimentRecords> {
        let mut transaction = self.readers.begin(Access::Read).await?;
        let id = experiment(&mut transaction, name).await?.id;
        let spec_text = latest_spec(&mut transaction, id).await?;
        let spec_text = spec_text.context("the experiment has no spec")?;
        let spec = Spec::parse(name, &spec_text)?;
        let mut loader = Loader {
            experiment: id,
            instances: HashMap::new(),
            records: ExperimentRecords {
                methods: spec.method_names(),
                spec,
                spec_text,
                instances: Vec::new(),
                workers: Vec::new(),
                results: Vec::new(),
                unfinished: Vec::new(),
            },
        };
        loader.load_instances(&mut transaction).await?;
        loader.load_results(&mut transaction).await?;
        loader.load_unfinished(&mut transaction).await?;
        Ok(loader.records)
    }

    /// The cuts of every method on one instance, by method and iteration.
    pub async fn cuts(&self, experiment: &str, instance: &str) -> Result<Vec<CutRecord>> {
        let mut transaction = self.readers.begin(Access::Read).await?;
        let sql = "SELECT method, iteration, lower_bound, upper_bound, master_seconds, sub_seconds
                   FROM cuts WHERE experiment = $1 AND instance = $2 ORDER BY method, iteration";
        type Row = (String, i64, f64, Option<f64>, f64, f64);
        let rows: Vec<Row> = transaction.all(sql, values![experiment, instance]).await?;
        let record = |(method, iteration, lower_bound, upper, master_seconds, sub_seconds): Row| {
            Ok(CutRecord {
                method,
                iteration: iteration.try_into()?,
                lower_bound,
                upper_bound: upper.unwrap_or(f64::INFINITY),
                master_seconds,
                sub_seconds,
            })
        };
        rows.into_iter().map(record).collect()
    }
}

struct Loader {
    experiment: i64,
    /// From row ids to positions in `records`.
    instances: HashMap<i64, usize>,
    records: ExperimentRecords,
}

#[derive(sqlx::FromRow)]
struct ResultRow {
    instance_id: i64,
    method: String,
    worker_id: i64,
    status: String,
    regret: Option<f64>,
    lower_bound: f64,
    cuts: i64,
    seconds: f64,
    cpu_seconds: f64,
    master_seconds: f64,
    sub_seconds: f64,
    core: i64,
    attempt: i64,
    message: Option<String>,
}

impl Loader {
    async fn load_instances(&mut self, transaction: &mut Transaction) -> Result<()> {
        let sql = "SELECT id, name, problem, size, density, deviation, file_hash FROM instances
                   WHERE id IN (SELECT instance_id FROM tasks
                                WHERE experiment_id = $1 AND state <> 'dropped')
                   ORDER BY id";
        type Row = (
            i64,
            String,
            String,
            i64,
            Option<f64>,
            Option<String>,
            Option<String>,
        );
        let mut rows = transaction.stream::<Row>(sql, values![self.experiment]);
        while let Some(row) = rows.try_next().await? {
            let (id, name, problem, size, density, deviation, hash) = row;
            self.instances.insert(id, self.records.instances.len());
            self.records.instances.push(InstanceRecord {
                name,
                problem,
                size: size.try_into()?,
                density,
                deviation: deviation.as_deref().map(named).transpose()?,
                hash,
            });
        }
        Ok(())
    }

    async fn load_results(&mut self, transaction: &mut Transaction) -> Result<()> {
        let workers: Vec<WorkerRow> = transaction.all("SELECT * FROM workers", values![]).await?;
        let workers: HashMap<i64, WorkerRecord> = workers
            .into_iter()
            .map(|row| (row.id, row.into()))
            .collect();
        let mut positions = HashMap::new();

        let sql = "SELECT t.instance_id, t.method, o.worker_id, o.status, o.regret, o.lower_bound,
                          o.cuts, o.seconds, o.cpu_seconds, o.master_seconds, o.sub_seconds,
                          o.core, o.attempt, o.message
                   FROM tasks t JOIN outcomes o ON o.task_id = t.id
                   WHERE t.experiment_id = $1 ORDER BY t.id";
        let mut rows = transaction.stream::<ResultRow>(sql, values![self.experiment]);
        while let Some(row) = rows.try_next().await? {
            let TaskRecord { instance, method } = self.task(row.instance_id, row.method)?;
            let worker = *positions.entry(row.worker_id).or_insert_with(|| {
                let worker = workers.get(&row.worker_id).cloned().unwrap_or_default();
                self.records.workers.push(worker);
                self.records.workers.len() - 1
            });
            self.records.results.push(ResultRecord {
                instance,
                method,
                worker,
                status: named(&row.status)?,
                regret: row.regret,
                lower_bound: row.lower_bound,
                cuts: row.cuts.try_into()?,
                seconds: row.seconds,
                cpu_seconds: row.cpu_seconds,
                master_seconds: row.master_seconds,
                sub_seconds: row.sub_seconds,
                core: row.core.try_into()?,
                attempt: row.attempt.try_into()?,
                message: row.message.map(String::into_boxed_str),
            });
        }
        Ok(())
    }

    async fn load_unfinished(&mut self, transaction: &mut Transaction) -> Result<()> {
        let sql = "SELECT instance_id, method FROM tasks
                   WHERE experiment_id = $1 AND state IN ('queued', 'leased', 'cancelled')
                   ORDER BY id";
        let mut rows = transaction.stream(sql, values![self.experiment]);
        while let Some((instance, method)) = rows.try_next().await? {
            let task = self.task(instance, method)?;
            self.records.unfinished.push(task);
        }
        Ok(())
    }

    fn task(&mut self, instance: i64, method: String) -> Result<TaskRecord> {
        let methods = &mut self.records.methods;
        let known = methods.iter().position(|known| *known == method);
        let method = known.unwrap_or_else(|| {
            methods.push(method);
            methods.len() - 1
        });
        let instance = *self
            .instances
            .get(&instance)
            .context("a task has no instance")?;
        Ok(TaskRecord { instance, method })
    }
}
