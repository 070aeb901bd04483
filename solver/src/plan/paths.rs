//! The rows of the table for shortest paths.

use super::fallback::Fallback;
use super::{Plan, Strategy, relax};
use crate::highs::{CutType, DualSubstitution, HighsMaster};
use crate::native::paths::{
    PathAdversary, PathAxisAdversary, PathIntervalMaster, PathMaster, PathScenarioMaster,
};
use crate::numerics::graph::Graph;
use crate::relaxation::{
    Costs, FiniteAdversary, IntervalAdversary, Intervals, Master, Scenarios, Start, Task,
};

pub(super) fn plan<'a>(task: &'a Task<'a>, graph: &'a Graph) -> Plan<'a> {
    // With a negative cycle, even the nominal problem needs HiGHS.
    let on_highs = |cut_type| HighsMaster::new(task, cut_type).eager();
    let on_paths = |set| {
        Strategy::Search(Box::new(move |start| {
            let native = PathMaster::new(task, set, graph, start);
            Ok(backed_up(task, start, native, on_highs(CutType::Rival)))
        }))
    };
    match &task.costs {
        Costs::Ellipsoid(set) if set.is_axis_parallel() => {
            Plan::new(on_paths(set), PathAxisAdversary::new(task, set, graph))
        }
        Costs::Ellipsoid(set) => Plan::new(on_paths(set), PathAdversary::new(task, set, graph)),
        Costs::Interval(Intervals { lower, upper }) => {
            let cuts = on_highs(CutType::Rival);
            let strategy = match PathIntervalMaster::new(task, graph, lower, upper) {
                Some(native) => Strategy::Relax(Box::new(|start| {
                    let model = DualSubstitution::new(task, lower, upper, Box::new(cuts));
                    Ok(backed_up(task, start, native, model))
                })),
                None => relax(cuts),
            };
            Plan::new(strategy, IntervalAdversary(task))
        }
        Costs::Finite(Scenarios(scenarios)) => {
            let cuts = on_highs(CutType::Scenario);
            let strategy = match PathScenarioMaster::new(task, graph, scenarios) {
                Some(native) => {
                    Strategy::Relax(Box::new(|start| Ok(backed_up(task, start, native, cuts))))
                }
                None => relax(cuts),
            };
            Plan::new(strategy, FiniteAdversary { task, scenarios })
        }
    }
}

/// A rule that cannot be a budget may have too many states for the native masters.
fn backed_up<'a>(
    task: &Task,
    start: Start,
    native: impl Master + 'a,
    on_highs: impl Master + 'a,
) -> Box<dyn Master + 'a> {
    if task.choices.rules.is_empty() {
        return Box::new(native);
    }
    let (first, second) = (Some(Box::new(native) as _), Box::new(on_highs));
    Box::new(Fallback { first, second, starts: start.solutions.to_vec() })
}
