//! Stored solutions and witnesses, for checking them again.

use anyhow::Result;
use regret_proto::v1::task::Source;
use regret_shared::InputError;
use regret_shared::answer::WorstCaseRecord;
use regret_shared::instance_file::NamedInstance;
use regret_shared::record::{StoredAnswer, StoredInstance, label};

use super::database::{Access, Transaction, values};
use super::outcomes::OUTCOME;
use super::{InstanceRow, Store, experiment, files, named, spec_of};

/// Instances read at a time, which bounds the memory that their witnesses take.
const PAGE: u32 = 128;

#[derive(sqlx::FromRow)]
struct PageRow {
    id: i64,
    #[sqlx(flatten)]
    instance: InstanceRow,
}

#[derive(sqlx::FromRow)]
struct AnswerRow {
    instance_id: i64,
    method: String,
    repeat: i64,
    status: String,
    regret: Option<f64>,
    lower_bound: f64,
    upper_bound: Option<f64>,
    instance_hash: Option<String>,
    solution: Option<String>,
    worst_solution: Option<String>,
    worst_costs: Option<String>,
    solution_values: Option<String>,
    worst_values: Option<String>,
    worst_scenario: Option<i64>,
}

impl Store {
    /// Visits each instance of an experiment that has a result, holding few at a time.
    pub async fn for_each_instance(
        &self,
        name: &str,
        visit: &mut dyn FnMut(StoredInstance),
    ) -> Result<()> {
        let mut transaction = self.readers.begin(Access::Read).await?;
        let experiment = experiment(&mut transaction, name).await?;
        spec_of(&mut transaction, &experiment).await?;
        let mut last_name = String::new();
        let mut answer = OUTCOME.to_vec();
        answer.retain(|column| !["stdout", "stderr"].contains(&column.0));
        loop {
            let sql = "SELECT * FROM instances WHERE experiment_id = $1 AND name > $2
                       ORDER BY name LIMIT $3";
            let values = values![experiment.id, &*last_name, PAGE];
            let page: Vec<PageRow> = transaction.all(sql, values).await?;
            let Some(last) = page.last() else {
                return Ok(());
            };
            last_name.clone_from(&last.instance.name);

            let sql = format!(
                "SELECT t.instance_id, t.method, {} AS repeat, {}
                 FROM tasks t JOIN outcomes o ON o.task_id = t.id
                 WHERE t.instance_id IN (SELECT id FROM instances WHERE {}) ORDER BY t.id",
                self.column("t", "repeat"),
                self.columns("o", &answer),
                transaction.is_listed("id")
            );
            let ids: Vec<i64> = page.iter().map(|row| row.id).collect();
            let mut answers: Vec<AnswerRow> = transaction.all(&sql, values![ids]).await?;
            for PageRow { id, instance: row } in page {
                let own = answers.extract_if(.., |answer| answer.instance_id == id);
                let answers = own.map(AnswerRow::decode).collect::<Result<Vec<_>>>()?;
                if !answers.is_empty() {
                    visit(StoredInstance {
                        instance: row.rebuild(&mut transaction, experiment.seed).await?,
                        name: row.name,
                        answers,
                    });
                }
            }
        }
    }
}

impl InstanceRow {
    async fn rebuild(
        &self,
        transaction: &mut Transaction,
        seed: i64,
    ) -> Result<Result<NamedInstance, InputError>> {
        Ok(match self.source(seed) {
            Source::FileHash(hash) => {
                let json = files::whole(transaction, &hash, usize::MAX).await?.unwrap_or_default();
                NamedInstance::from_json(&self.name, &json)
            }
            Source::Generated(generated) => generated.generate(),
        })
    }
}

impl AnswerRow {
    fn decode(self) -> Result<StoredAnswer> {
        let mut damage = None;
        let solution = list("solution", self.solution, &mut damage);
        let worst_solution = list("worst_solution", self.worst_solution, &mut damage);
        let worst_costs = list("worst_costs", self.worst_costs, &mut damage);
        let values = list("solution_values", self.solution_values, &mut damage);
        let worst_values = list("worst_values", self.worst_values, &mut damage);
        let worst_case = worst_solution.zip(worst_costs).map(|(solution, costs)| WorstCaseRecord {
            solution,
            costs,
            values: worst_values,
            scenario: None,
            place: self.worst_scenario.and_then(|place| place.try_into().ok()),
        });
        Ok(StoredAnswer {
            method: label(&self.method, self.repeat.try_into()?),
            status: named(&self.status)?,
            regret: self.regret,
            lower_bound: self.lower_bound,
            upper_bound: self.upper_bound,
            solution,
            values,
            worst_case,
            instance_hash: self.instance_hash,
            damage,
        })
    }
}

fn list<T: serde::de::DeserializeOwned>(
    column: &str,
    text: Option<String>,
    damage: &mut Option<String>,
) -> Option<Vec<T>> {
    let parsed = serde_json::from_str(&text?);
    parsed.map_err(|error| *damage = Some(format!("{column}: {error}"))).ok()
}
