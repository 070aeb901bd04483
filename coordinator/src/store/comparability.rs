//! What may not change within an experiment, by a submission or by a merge.

use anyhow::Result;
use regret_shared::InputError;
use regret_shared::experiment::Spec;

use super::ExperimentRow;
use super::database::{Transaction, values};

/// The method that a variant varies, and its parameters as JSON. A plain method has none.
pub(super) type Definition = Option<(String, String)>;

/// What decides whether two results can be compared.
#[derive(PartialEq)]
pub(super) struct Terms {
    seed: u64,
    time_limit: f64,
    memory_limit: Option<u64>,
}

impl From<&Spec> for Terms {
    fn from(spec: &Spec) -> Self {
        Self { seed: spec.seed, time_limit: spec.time_limit, memory_limit: spec.memory_limit }
    }
}

impl From<&ExperimentRow> for Terms {
    fn from(row: &ExperimentRow) -> Self {
        let memory_limit = row.memory_limit.map(i64::cast_unsigned);
        Self { seed: row.seed.cast_unsigned(), time_limit: row.time_limit, memory_limit }
    }
}

impl Terms {
    /// The first field that differs, with this value and the other's.
    pub(super) fn difference(&self, other: &Self) -> Option<(&'static str, String, String)> {
        let or_unset = |limit: Option<u64>| limit.map_or("unset".into(), |limit| limit.to_string());
        let fields = [
            ("seed", self.seed.to_string(), other.seed.to_string()),
            ("time_limit", self.time_limit.to_string(), other.time_limit.to_string()),
            ("memory_limit", or_unset(self.memory_limit), or_unset(other.memory_limit)),
        ];
        fields.into_iter().find(|(_, own, theirs)| own != theirs)
    }

    /// Whether they differ from `before` only by higher limits, if at all.
    pub(super) fn only_raise(&self, before: &Self) -> bool {
        let memory = |terms: &Self| terms.memory_limit.unwrap_or(u64::MAX);
        self.seed == before.seed
            && self.time_limit >= before.time_limit
            && memory(self) >= memory(before)
    }
}

pub(super) fn incomparable(spec: &Spec, change: &str, remedy: &str) -> InputError {
    InputError::usage(format!(
        "{change} when `{}` was last submitted, so the results would not be comparable. \
         Change it back, {remedy}or give the experiment a new `name`",
        spec.name
    ))
}

/// Each method that has tasks in the experiment.
pub(super) async fn definitions(
    transaction: &mut Transaction,
    experiment: i64,
    has_variants: bool,
) -> Result<Vec<(String, Definition)>> {
    let sql = "SELECT DISTINCT method FROM tasks WHERE experiment_id = $1";
    let methods: Vec<(String,)> = transaction.all(sql, values![experiment]).await?;
    let sql = "SELECT name, method, parameters FROM variants WHERE experiment_id = $1";
    let variants: Vec<(String, String, String)> = match has_variants {
        true => transaction.all(sql, values![experiment]).await?,
        false => Vec::new(),
    };
    let definition = |name: &str| {
        let variant = variants.iter().find(|variant| variant.0 == name);
        variant.map(|(_, method, parameters)| (method.clone(), parameters.clone()))
    };
    Ok(methods.into_iter().map(|(name,)| (name.clone(), definition(&name))).collect())
}

/// Stores the variants among `methods`. Gives the name of a method that means something else here.
pub(super) async fn define(
    transaction: &mut Transaction,
    experiment: i64,
    methods: Vec<(String, Definition)>,
) -> Result<Option<String>> {
    let stored = definitions(transaction, experiment, true).await?;
    for (name, definition) in methods {
        if stored.iter().any(|known| known.0 == name && known.1 != definition) {
            return Ok(Some(name));
        }
        if let Some((method, parameters)) = definition {
            let sql = "INSERT INTO variants VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING";
            transaction.execute(sql, values![experiment, name, method, parameters]).await?;
        }
    }
    Ok(None)
}
