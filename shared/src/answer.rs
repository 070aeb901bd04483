//! The JSON of `solve --json`, which outside programs answer in too.

use regret_solver::{Answer, ScenarioRegret, Status, WorstCase};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::InputError;
use crate::json_limits::Shape;

/// An [`Answer`] as JSON. A reader needs only `status`, and passes over unknown fields.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AnswerRecord {
    #[serde(serialize_with = "write_status", deserialize_with = "read_status")]
    pub status: Status,
    pub regret: Option<f64>,
    #[serde(default, deserialize_with = "zero_if_null")]
    pub lower_bound: f64,
    /// Never read, since nothing can check another program's.
    #[serde(skip_deserializing)]
    pub upper_bound: Option<f64>,
    pub solution: Option<Vec<usize>>,
    /// For a model with amounts, a number for each item.
    #[serde(default, deserialize_with = "numbers_if_any", skip_serializing_if = "Option::is_none")]
    pub values: Option<Vec<f64>>,
    pub worst_case: Option<WorstCaseRecord>,
    #[serde(skip_deserializing, skip_serializing_if = "Vec::is_empty")]
    pub scenarios: Vec<ScenarioRecord>,
    /// Present if more than the best solution was asked for.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub alternatives: Option<Vec<AlternativeRecord>>,
    #[serde(default)]
    pub cuts: usize,
    #[serde(default)]
    pub seconds: f64,
    #[serde(default)]
    pub master_seconds: f64,
    #[serde(default)]
    pub sub_seconds: f64,
    /// Never read, since another program's is not in our unit.
    #[serde(skip_deserializing)]
    pub work: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct WorstCaseRecord {
    pub solution: Vec<usize>,
    pub costs: Vec<f64>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub values: Option<Vec<f64>>,
    /// The name of the scenario, and its place.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    #[serde(skip)]
    pub place: Option<usize>,
}

/// One of the next best solutions.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct AlternativeRecord {
    pub solution: Vec<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<Vec<f64>>,
    pub regret: Option<f64>,
    pub upper_bound: Option<f64>,
    /// Whether no solution that is not listed before it has less regret.
    pub proven: bool,
}

impl From<&Answer> for AlternativeRecord {
    fn from(answer: &Answer) -> Self {
        Self {
            solution: answer.solution.clone().unwrap_or_default(),
            values: answer.values.clone(),
            regret: answer.regret,
            upper_bound: answer.upper_bound,
            proven: answer.status == Status::Optimal,
        }
    }
}

/// A [`ScenarioRegret`] as JSON.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ScenarioRecord {
    pub name: String,
    pub weight: f64,
    pub cost: Option<f64>,
    pub best: Option<f64>,
    pub regret: Option<f64>,
    pub exact: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub infeasible: bool,
}

impl WorstCaseRecord {
    pub fn witness(&self) -> WorstCase {
        WorstCase { solution: self.solution.clone(), costs: self.costs.clone() }
    }
}

impl From<&ScenarioRegret> for ScenarioRecord {
    fn from(row: &ScenarioRegret) -> Self {
        let ScenarioRegret { weight, cost, best, regret, is_exact, is_infeasible, .. } = *row;
        let name = row.name.clone();
        Self { name, weight, cost, best, regret, exact: is_exact, infeasible: is_infeasible }
    }
}

impl AnswerRecord {
    /// Refuses the answer at the start of `text` if it is too large to be parsed.
    pub fn check_size(text: &str) -> Result<(), InputError> {
        let per_item = |noun| Shape::per_item(noun, Shape::Unlimited);
        let worst_case = vec![("solution", per_item("items")), ("costs", per_item("numbers"))];
        let answer = vec![
            ("solution", per_item("items")),
            ("values", per_item("numbers")),
            ("worst_case", Shape::Object(worst_case)),
        ];
        let checked = Shape::Object(answer).check(text);
        checked.map_err(|(field, reason)| InputError::new("", field, reason))
    }

    /// An answer that knows nothing but that no regret is negative.
    pub fn empty(status: Status) -> Self {
        Self {
            status,
            regret: None,
            lower_bound: 0.0,
            upper_bound: None,
            solution: None,
            values: None,
            worst_case: None,
            scenarios: Vec::new(),
            alternatives: None,
            cuts: 0,
            seconds: 0.0,
            master_seconds: 0.0,
            sub_seconds: 0.0,
            work: None,
            message: None,
        }
    }
}

impl From<&Answer> for AnswerRecord {
    fn from(answer: &Answer) -> Self {
        Self {
            status: answer.status,
            regret: answer.regret,
            lower_bound: answer.lower_bound,
            upper_bound: answer.upper_bound,
            solution: answer.solution.clone(),
            values: answer.values.clone(),
            worst_case: answer.worst_case.clone().map(|WorstCase { solution, costs }| {
                WorstCaseRecord {
                    solution,
                    costs,
                    values: answer.worst_values.clone(),
                    scenario: answer.worst_scenario.map(|at| answer.scenarios[at].name.clone()),
                    place: answer.worst_scenario,
                }
            }),
            scenarios: answer.scenarios.iter().map(ScenarioRecord::from).collect(),
            alternatives: (!answer.alternatives.is_empty())
                .then(|| answer.alternatives.iter().map(Into::into).collect()),
            cuts: answer.cuts,
            seconds: answer.seconds,
            master_seconds: answer.master_seconds,
            sub_seconds: answer.sub_seconds,
            work: Some(answer.work),
            message: answer.message.clone(),
        }
    }
}

/// A limit on the relative gap, or else what one may be.
pub fn checked_gap(gap: f64) -> Result<f64, &'static str> {
    let advice = "give a share from 0 to below 1, such as 0.05 for 5 %";
    (0.0..1.0).contains(&gap).then_some(gap).ok_or(advice)
}

/// How far bounds are from a proof, as a percentage of the upper one.
pub fn gap_percent(lower_bound: f64, upper_bound: f64) -> f64 {
    if upper_bound > lower_bound.max(0.0) { 100.0 * (1.0 - lower_bound / upper_bound) } else { 0.0 }
}

fn write_status<S: Serializer>(status: &Status, output: S) -> Result<S::Ok, S::Error> {
    output.serialize_str(status.name())
}

fn read_status<'de, D: Deserializer<'de>>(input: D) -> Result<Status, D::Error> {
    let name = String::deserialize(input)?;
    name.parse().map_err(serde::de::Error::custom)
}

fn zero_if_null<'de, D: Deserializer<'de>>(input: D) -> Result<f64, D::Error> {
    Option::deserialize(input).map(Option::unwrap_or_default)
}

/// A program for 0-1 problems may have a field of that name for its own ends.
fn numbers_if_any<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Vec<f64>>, D::Error> {
    serde_json::Value::deserialize(input).map(|value| serde_json::from_value(value).ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fields_keep_their_names() {
        let json = r#"{"status":"time_limit","regret":2.5,"lower_bound":2.0,"upper_bound":2.5,"solution":[0,1],"worst_case":{"solution":[2],"costs":[2.0,3.0,2.5]},"cuts":1,"seconds":0.5,"master_seconds":0.25,"sub_seconds":0.125,"work":0.75}"#;
        let record: AnswerRecord = serde_json::from_str(json).unwrap();
        let record = AnswerRecord { upper_bound: record.regret, work: Some(0.75), ..record };
        assert_eq!(serde_json::to_string(&record).unwrap(), json);
    }

    #[test]
    fn a_status_is_enough() {
        let json = r#"{"status":"error","lower_bound":null,"upper_bound":"inf","work":"hard","values":{},"nodes":3}"#;
        let record: AnswerRecord = serde_json::from_str(json).unwrap();
        assert_eq!(record, AnswerRecord::empty(Status::Error));
    }
}
