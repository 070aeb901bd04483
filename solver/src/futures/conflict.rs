//! Naming a few scenarios, rows and rules that no plan suits together.

use std::collections::HashSet;

use super::master::Master;
use super::panel::Panel;
use super::survey::survey;
use super::task::Task;
use crate::amounts::{self, Found};
use crate::model::{Answer, Column, Condition, Conflict, LinearModel, Row, Status};
use crate::numerics::deletion_filter::irreducible;
use crate::numerics::work::UNIT;
use crate::relaxation::{Goal, Stop};

/// The search for rows gets so many times the work so far, or of a unit.
const EFFORT: usize = 2;

const ANY_SOLUTION: Goal = Goal { target: f64::MAX, ..Goal::SOLUTION };

/// Whether the scenarios, each alone, give regret a meaning. Gives false if a limit has struck.
pub(crate) fn check(task: &Task, row_names: &[String]) -> Result<bool, String> {
    match survey(task) {
        Err(Stop::Conflict(reason)) => Err(match in_hindsight(task) {
            Some(conflict) => format!("{reason}: {}", conflict.describe(row_names, &[])),
            None => reason,
        }),
        Err(Stop::Undefined(reason)) => Err(reason),
        outcome => Ok(outcome.is_ok()),
    }
}

/// Adds the cause to the answer of a solve that has found no plan for these scenarios, or none for one
/// even in hindsight.
pub(super) fn explained(task: &Task, scenarios: Vec<usize>, answer: Answer) -> Answer {
    if answer.status != Status::Infeasible {
        return answer;
    }
    if infeasible_scenario(task).is_some() {
        return Answer { conflict: in_hindsight(task), ..answer };
    }
    let conflicts = |scenarios: &[usize]| !scenarios.is_empty() && has_no_plan(task, scenarios);
    let mut scenarios = irreducible(scenarios, &task.deadline, conflicts);
    scenarios.sort_unstable();
    let (conflict, listed) =
        (among(task, &scenarios, task.instance.rules()), task.listed(&scenarios));
    let together = if scenarios.len() > 1 { " together" } else { "" };
    let message = match &conflict {
        Some(Conflict { rules, .. }) if !rules.is_empty() => {
            format!("no plan within the rules suits {listed}{together}")
        }
        _ => format!("no plan suits {listed}{together}"),
    };
    Answer { message: Some(message), conflict, ..answer }
}

fn infeasible_scenario(task: &Task) -> Option<usize> {
    (0..task.scenarios()).find(|&at| task.peek(at, |it| it.best.is_infeasible()) == Some(true))
}

fn in_hindsight(task: &Task) -> Option<Conflict> {
    among(task, &[infeasible_scenario(task)?], &[])
}

fn has_no_plan(task: &Task, scenarios: &[usize]) -> bool {
    let (panel, mut found) = (Panel::of_regrets(task, scenarios), Found::at_least(0.0));
    let outcome =
        Master::default().minimize(&panel, (ANY_SOLUTION, None), &mut found, &task.deadline);
    outcome.is_ok() && found.range.is_infeasible()
}

/// A row counts as one, in whichever of the scenarios it is. Gives nothing if the bounds are to blame.
fn among(task: &Task, scenarios: &[usize], rules: &[Row]) -> Option<Conflict> {
    let (columns, rows) = joined(task, scenarios, rules);
    if columns.iter().any(|column| column.lower > column.upper) {
        return None;
    }
    let deadline = task.deadline.after(EFFORT * task.deadline.work().max(UNIT));
    let conflict = |conditions: &[Condition]| {
        let conditions = HashSet::<_>::from_iter(conditions);
        let rows = rows.iter().filter(|it| conditions.contains(&it.0)).map(|it| it.1.clone());
        let (model, mut found) =
            (LinearModel::minimizing(columns.clone(), rows.collect()), Found::NOTHING);
        let outcome = amounts::minimize(&model, ANY_SOLUTION, task.solver(), &mut found, &deadline);
        outcome.is_ok() && found.range.is_infeasible()
    };
    let mut seen = HashSet::new();
    let all = rows.iter().map(|it| it.0).filter(|&it| seen.insert(it));
    Conflict::of(&irreducible(all.collect(), &deadline, conflict))
}

/// One model of the scenarios, without costs. Its first variables are the decisions.
fn joined(task: &Task, scenarios: &[usize], rules: &[Row]) -> (Vec<Column>, Vec<(Condition, Row)>) {
    let decisions = task.instance.decisions();
    let mut columns =
        vec![Column::new(0.0, [f64::NEG_INFINITY, f64::INFINITY], false); decisions.len()];
    let mut rows = Vec::from_iter((0..).map(Condition::Rule).zip(rules.iter().cloned()));
    for &scenario in scenarios {
        let mut model = task.instance.model(scenario);
        let mut places = Vec::from_iter(columns.len()..columns.len() + model.columns.len());
        for (place, &decision) in decisions.iter().enumerate() {
            places[decision] = place;
            columns[place].keep_within(model.columns[decision].with_whole_bounds());
        }
        columns
            .extend(model.columns.iter().map(|it| Column { cost: 0.0, ..it.with_whole_bounds() }));
        model.rows.iter_mut().flat_map(|row| &mut row.terms).for_each(|it| it.0 = places[it.0]);
        let own = (0..).map(Condition::Row).zip(model.rows);
        rows.extend(own.filter(|it| it.1.sides().next().is_some()));
    }
    (columns, rows)
}
