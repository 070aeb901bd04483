//! The rows of the table for intervals and scenarios, on programs and free choice.

use std::rc::Rc;

use super::{Plan, Strategy, relax};
use crate::highs::{CutType, DualSubstitution, HighsMaster};
use crate::model::{BinaryProgram, Method, Row};
use crate::native::{
    Cardinality, CardinalityMaster, IntervalMaster, RivalOracle, ScenarioMaster, suits_tableau,
};
use crate::relaxation::{Costs, Feasible, FiniteAdversary, IntervalAdversary, Master, Task};

pub(super) fn has_interval_tree(task: &Task) -> bool {
    matches!(
        (task.feasible, &task.costs),
        (Feasible::Program(program), Costs::Interval(_))
            if suits_tableau(program.items, program.rows.len())
    )
}

pub(super) fn intervals<'a>(
    task: &'a Task<'a>,
    method: Method,
    program: &'a BinaryProgram,
    lower: &'a [f64],
    upper: &'a [f64],
) -> Plan<'a> {
    if let Some(cardinality) = Cardinality::of(program) {
        let master = CardinalityMaster::new(task, cardinality, lower, upper);
        return Plan::new(relax(master), IntervalAdversary(task));
    }
    let cuts_on_highs = Box::new(HighsMaster::new(task, CutType::Rival).eager());
    let on_highs = DualSubstitution::new(task, lower, upper, cuts_on_highs);
    if method != Method::Native || !has_interval_tree(task) {
        return Plan::new(relax(on_highs), IntervalAdversary(task));
    }
    let oracle = Rc::new(RivalOracle::new(task, program, lower, upper));
    let adversary = Rc::clone(&oracle);
    let build = |start: &[bool]| -> Box<dyn Master> {
        Box::new(IntervalMaster::new(oracle, start, Box::new(on_highs)))
    };
    Plan::new(Strategy::Tree(Box::new(build)), adversary)
}

pub(super) fn scenarios<'a>(
    task: &'a Task<'a>,
    rows: &'a [Row],
    scenarios: &'a [Vec<f64>],
) -> Plan<'a> {
    let adversary = FiniteAdversary::new(task, scenarios);
    // A scenario's cut is already exact for it, so type 2 would only add rows.
    let on_highs = HighsMaster::new(task, CutType::Scenario).eager();
    if !suits_tableau(task.instance.items(), rows.len() + scenarios.len()) {
        return Plan::new(relax(on_highs), adversary);
    }
    let master = ScenarioMaster::new(task, rows, scenarios, adversary.optima(), Box::new(on_highs));
    Plan::new(relax(master), adversary)
}
