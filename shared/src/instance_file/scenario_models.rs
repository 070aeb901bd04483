//! The fields of an instance file that only scenario models have. Null stands for no bound or side.

use regret_solver::{Change, Column, MAX_ENTRIES, MAX_SCENARIOS, Scenario};
use serde::Deserialize;

use crate::json_limits::{Excess, Shape, Total};

/// A cost, and a lower and an upper bound.
pub(super) type ColumnFields = (f64, Option<f64>, Option<f64>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with a scenario's changes")]
pub(super) struct ModelFields {
    weight: Option<f64>,
    constant: Option<f64>,
    #[serde(default)]
    costs: Vec<(usize, f64)>,
    #[serde(default)]
    bounds: Vec<(usize, Option<f64>, Option<f64>)>,
    #[serde(default)]
    integers: Vec<(usize, u8)>,
    #[serde(default)]
    sides: Vec<(usize, Option<f64>, Option<f64>)>,
    #[serde(default)]
    terms: Vec<(usize, usize, f64)>,
}

pub(super) fn limits() -> Shape {
    let changes =
        || Shape::list("changes", MAX_ENTRIES, Total::Elements(MAX_ENTRIES), Shape::Unlimited);
    let lists = ["costs", "bounds", "integers", "sides", "terms"].map(|name| (name, changes()));
    Shape::list(
        "models",
        MAX_SCENARIOS,
        Total::Elements(MAX_SCENARIOS),
        Shape::Object(lists.into()),
    )
}

pub(super) fn columns(
    fields: Vec<ColumnFields>,
    integers: &[usize],
) -> Result<Vec<Column>, String> {
    let column = |(cost, lower, upper)| Column::new(cost, ends(lower, upper), false);
    let mut columns: Vec<Column> = fields.into_iter().map(column).collect();
    for &index in integers {
        columns.get_mut(index).ok_or(format!("there is no variable {index}"))?.is_integer = true;
    }
    Ok(columns)
}

/// Without names they are called by their places, and without weights they are equally likely.
pub(super) fn scenarios(
    models: Vec<ModelFields>,
    names: Option<Vec<String>>,
) -> Result<Vec<Scenario>, Excess> {
    let count = models.len();
    let names = names.unwrap_or_else(|| (0..count).map(|place| place.to_string()).collect());
    if names.len() != count {
        let reason = format!("has {} names, but there are {count} models", names.len());
        return Err(("scenario_names".into(), reason));
    }
    let has_weights = models.iter().any(|model| model.weight.is_some());
    let scenario = |(place, (model, name)): (usize, (ModelFields, String))| {
        let refuse = |field, reason: &str| {
            Err((format!("uncertainty.models[{place}].{field}"), reason.into()))
        };
        match model.weight {
            None if has_weights => refuse("weight", "is missing, but another model has one"),
            _ if model.integers.iter().any(|it| it.1 > 1) => {
                refuse("integers", "takes only 0 and 1")
            }
            weight => {
                Ok(Scenario::new(name, weight.unwrap_or(1.0 / count as f64), model.changes()))
            }
        }
    };
    models.into_iter().zip(names).enumerate().map(scenario).collect()
}

impl ModelFields {
    fn changes(self) -> Vec<Change> {
        let mut changes = Vec::from_iter(self.constant.map(Change::Constant));
        changes.extend(self.costs.into_iter().map(|(at, cost)| Change::Cost(at, cost)));
        changes.extend(self.bounds.into_iter().map(|(at, a, b)| Change::Bounds(at, ends(a, b))));
        changes.extend(self.integers.into_iter().map(|(at, flag)| Change::Integer(at, flag == 1)));
        changes.extend(self.sides.into_iter().map(|(row, a, b)| Change::Sides(row, ends(a, b))));
        changes
            .extend(self.terms.into_iter().map(|(row, at, weight)| Change::Term(row, at, weight)));
        changes
    }
}

fn ends(lower: Option<f64>, upper: Option<f64>) -> [f64; 2] {
    [lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY)]
}
