//! An instance whose futures are whole models.

use std::collections::HashSet;

use super::criterion::Criterion;
use super::error::{Checked, InvalidInput, check_at_most, check_indices, check_vector};
use super::linear::{Column, LinearModel};
use super::row::{Row, checked_rules};
use super::scenario::Scenario;
use super::size_limits::{MAX_ENTRIES, MAX_SCENARIOS};
use crate::numerics::accurate_sum::accurate_sum;
use crate::numerics::tolerance::INTEGRALITY;

/// Probabilities such as 0.33 three times may miss 1 by this much.
const WEIGHT_TOLERANCE: f64 = 0.0201;

/// A linear or mixed-integer model for each of some futures, valid once built.
///
/// A *plan* gives a value to each decision. The other variables adapt once the scenario is known.
/// The plan's regret there is its cost less that of the best plan in hindsight.
#[derive(Clone, Debug, PartialEq)]
pub struct ScenarioModels {
    common: LinearModel,
    decisions: Vec<usize>,
    scenarios: Vec<Scenario>,
    criterion: Criterion,
    rules: Vec<Row>,
}

impl ScenarioModels {
    /// `decisions` are variables of the common model. The scenarios' weights must add up to about 1.
    pub fn new(
        common: LinearModel,
        decisions: Vec<usize>,
        scenarios: Vec<Scenario>,
        criterion: Criterion,
    ) -> Result<Self, InvalidInput> {
        common.validate("problem")?;
        check_indices(
            "problem.decisions",
            decisions.iter().copied(),
            common.columns.len(),
            "variable",
        )?;
        if decisions.is_empty() {
            return Err(InvalidInput::new("problem.decisions", "there must be at least one"));
        }
        criterion.validate()?;
        check_scenarios(&scenarios, &common)?;
        Ok(Self { common, decisions, scenarios, criterion, rules: Vec::new() })
    }

    /// Sets the rows that bind the plan, but not the best plan in hindsight. Their terms are
    /// places among the [decisions](Self::decisions).
    pub fn with_rules(self, rules: Vec<Row>) -> Result<Self, InvalidInput> {
        Ok(Self { rules: checked_rules(rules, self.decisions.len(), "decision")?, ..self })
    }

    /// See [`Self::with_rules`].
    pub fn rules(&self) -> &[Row] {
        &self.rules
    }

    /// The places of the rules that a plan, with a number for each decision, does not keep.
    pub fn broken_rules(&self, plan: &[f64]) -> Vec<usize> {
        let keeps = |rule: &Row| plan.len() == self.decisions.len() && rule.admits(plan);
        (0..self.rules.len()).filter(|&at| !keeps(&self.rules[at])).collect()
    }

    /// The others get its weight. Gives nothing if they have none.
    pub(crate) fn without(&self, scenario: usize) -> Option<Self> {
        let mut rest = self.clone();
        rest.scenarios.remove(scenario);
        let total = Some(total_weight(&rest.scenarios)).filter(|&total| total > 0.0)?;
        rest.scenarios.iter_mut().for_each(|it| it.weight /= total);
        Some(rest)
    }

    /// What the scenarios' changes apply to.
    pub fn common(&self) -> &LinearModel {
        &self.common
    }

    /// The variables that are settled before the scenario is known. They are an answer's items.
    pub fn decisions(&self) -> &[usize] {
        &self.decisions
    }

    /// The futures, with their weights as given.
    pub fn scenarios(&self) -> &[Scenario] {
        &self.scenarios
    }

    /// What a plan should minimize.
    pub fn criterion(&self) -> Criterion {
        self.criterion
    }

    /// One scenario's model, with its changes applied.
    pub fn model(&self, scenario: usize) -> LinearModel {
        self.scenarios[scenario].model(&self.common)
    }

    /// One scenario as an instance of its own, without the rows and variables that only others use.
    /// So it stays the same when they change. No part of the interface.
    #[doc(hidden)]
    pub fn alone(&self, scenario: usize) -> Self {
        let mut common = self.model(scenario);
        common.rows.retain(|row| row.sides().next().is_some());
        let mut is_in_row = vec![false; common.columns.len()];
        common.rows.iter().flat_map(|row| &row.terms).for_each(|term| is_in_row[term.0] = true);
        let is_needed = |(column, is_in_row): (&Column, bool)| {
            is_in_row || *column != Column::default() && [column.lower, column.upper] != [0.0; 2]
        };
        let mut is_used = Vec::from_iter(common.columns.iter().zip(is_in_row).map(is_needed));
        self.decisions.iter().for_each(|&column| is_used[column] = true);
        let used = Vec::from_iter((0..is_used.len()).filter(|&column| is_used[column]));
        let mut places = vec![0; is_used.len()];
        used.iter().enumerate().for_each(|(place, &column)| places[column] = place);
        common.columns = used.iter().map(|&column| common.columns[column]).collect();
        common.rows.iter_mut().flat_map(|row| &mut row.terms).for_each(|it| it.0 = places[it.0]);
        common.rows.iter_mut().for_each(|row| row.terms.sort_by_key(|term| term.0));
        Self {
            common,
            decisions: self.decisions.iter().map(|&column| places[column]).collect(),
            scenarios: vec![Scenario::new("", 1.0, Vec::new())],
            criterion: Criterion::Worst,
            rules: Vec::new(),
        }
    }

    /// The plan, with each integer rounded that is as good as whole.
    pub(crate) fn checked_plan(&self, plan: &[f64]) -> Checked<Vec<f64>> {
        check_vector("values", plan, self.decisions.len())?;
        let rounded = |(&decision, &value): (&usize, &f64)| {
            let is_near = (value - value.round()).abs() <= INTEGRALITY;
            if is_near && self.common.columns[decision].is_integer {
                value.round() + 0.0
            } else {
                value
            }
        };
        Ok(self.decisions.iter().zip(plan).map(rounded).collect())
    }

    pub(crate) fn costs_of_decisions(&self, scenario: usize) -> Vec<f64> {
        let columns = self.model(scenario).columns;
        self.decisions.iter().map(|&decision| columns[decision].cost).collect()
    }

    /// They add up to 1.
    pub(crate) fn weights(&self) -> Vec<f64> {
        let total = total_weight(&self.scenarios);
        self.scenarios.iter().map(|scenario| scenario.weight / total).collect()
    }
}

fn total_weight(scenarios: &[Scenario]) -> f64 {
    accurate_sum(scenarios.iter().map(|it| it.weight))
}

/// Checks that these probabilities add up to about 1.
pub(crate) fn check_total_weight(total: f64) -> Result<(), String> {
    match (total - 1.0).abs() <= WEIGHT_TOLERANCE {
        true => Ok(()),
        false => Err(format!("add up to {}, and not to 1", total as f32)),
    }
}

fn check_scenarios(scenarios: &[Scenario], common: &LinearModel) -> Checked {
    const FIELD: &str = "uncertainty.models";
    if scenarios.is_empty() {
        return Err(InvalidInput::new(FIELD, "there must be at least one"));
    }
    check_at_most(FIELD, scenarios.len(), MAX_SCENARIOS, "scenarios")?;
    let changes = scenarios.iter().map(|scenario| scenario.changes.len()).sum();
    check_at_most(FIELD, changes, MAX_ENTRIES, "changes")?;
    let mut names = HashSet::new();
    for (index, scenario @ Scenario { name, weight, .. }) in scenarios.iter().enumerate() {
        let field = format_args!("{FIELD}[{index}]");
        if !names.insert(name) {
            return Err(InvalidInput::new(field, format!("two scenarios are named {name:?}")));
        }
        if !(0.0..).contains(weight) {
            let reason =
                format!("the weight of scenario {name:?} is {weight}, but must be 0 or more");
            return Err(InvalidInput::new(field, reason));
        }
        scenario.validate(field, common).map_err(|InvalidInput { field, reason }| {
            InvalidInput::new(field, format!("in scenario {name:?}, {reason}"))
        })?;
    }
    check_total_weight(total_weight(scenarios))
        .map_err(|reason| InvalidInput::new(FIELD, format!("the weights {reason}")))
}
