//! The rows of the table for intervals and scenarios, on programs and free choice.

use std::rc::Rc;

use super::{Plan, Strategy, relax};
use crate::highs::{CutType, DualSubstitution, HighsMaster};
use crate::model::Method;
use crate::native::{
    Cardinality, CardinalityMaster, IntervalMaster, RivalOracle, ScenarioMaster, suits_tableau,
};
use crate::relaxation::{Costs, Feasible, FiniteAdversary, IntervalAdversary, Start, Task};

pub(super) fn has_interval_tree(task: &Task) -> bool {
    let program = task.choices.program;
    matches!((task.feasible, &task.costs), (Feasible::Program(_), Costs::Interval(_)))
        && suits_tableau(program.items, program.rows.len())
}

/// For free items under intervals or an axis-parallel ellipsoid, with rules or for a ranking.
pub(super) fn by_planes<'a>(task: &'a Task<'a>) -> Strategy<'a> {
    let (program, on_highs) =
        (task.choices.program, HighsMaster::new(task, CutType::Rival).eager());
    match suits_tableau(program.items, program.rows.len() + 1) {
        true => relax(ScenarioMaster::new(task, Box::new(on_highs))),
        false => relax(on_highs),
    }
}

pub(super) fn intervals<'a>(
    task: &'a Task<'a>,
    method: Method,
    lower: &'a [f64],
    upper: &'a [f64],
) -> Plan<'a> {
    if let Some(cardinality) = Cardinality::of(task.program).filter(|_| task.choices.are_free()) {
        let master = CardinalityMaster::new(task, cardinality, lower, upper);
        return Plan::new(relax(master), IntervalAdversary(task));
    }
    let cuts_on_highs = Box::new(HighsMaster::new(task, CutType::Rival).eager());
    let on_highs = DualSubstitution::new(task, lower, upper, cuts_on_highs);
    if method != Method::Native || !has_interval_tree(task) {
        return Plan::new(relax(on_highs), IntervalAdversary(task));
    }
    let oracle = Rc::new(RivalOracle::new(task, lower, upper));
    let adversary = Rc::clone(&oracle);
    let build = |start: Start| {
        Ok(Box::new(IntervalMaster::new(oracle, &start.solutions[0], Box::new(on_highs))) as _)
    };
    Plan::new(Strategy::Tree(Box::new(build)), adversary)
}

pub(super) fn scenarios<'a>(task: &'a Task<'a>, scenarios: &'a [Vec<f64>]) -> Plan<'a> {
    let adversary = FiniteAdversary { task, scenarios };
    // A scenario's cut is already exact for it, so type 2 would only add rows.
    let on_highs = HighsMaster::new(task, CutType::Scenario).eager();
    if !suits_tableau(task.instance.items(), task.choices.program.rows.len() + scenarios.len()) {
        return Plan::new(relax(on_highs), adversary);
    }
    Plan::new(relax(ScenarioMaster::new(task, Box::new(on_highs))), adversary)
}
