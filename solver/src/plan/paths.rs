//! The rows of the table for shortest paths.

use super::{Plan, relax, search};
use crate::highs::{CutType, HighsMaster};
use crate::native::paths::{
    PathAdversary, PathAxisAdversary, PathIntervalMaster, PathMaster, PathScenarioMaster,
};
use crate::numerics::graph::Graph;
use crate::relaxation::{Costs, FiniteAdversary, IntervalAdversary, Intervals, Scenarios, Task};

pub(super) fn plan<'a>(task: &'a Task<'a>, graph: &'a Graph) -> Plan<'a> {
    // With a negative cycle, even the nominal problem needs HiGHS.
    let on_highs = |cut_type| relax(HighsMaster::new(task, cut_type).eager());
    let on_paths = |set| search(move |x, rivals| Ok(PathMaster::new(task, set, graph, x, rivals)));
    match &task.costs {
        Costs::Ellipsoid(set) if set.is_axis_parallel() => {
            Plan::new(on_paths(set), PathAxisAdversary::new(task, set, graph))
        }
        Costs::Ellipsoid(set) => Plan::new(on_paths(set), PathAdversary::new(task, set, graph)),
        Costs::Interval(Intervals { lower, upper }) => Plan::new(
            PathIntervalMaster::new(task, graph, lower, upper)
                .map_or_else(|| on_highs(CutType::Rival), relax),
            IntervalAdversary(task),
        ),
        Costs::Finite(Scenarios(scenarios)) => Plan::new(
            PathScenarioMaster::new(task, graph, scenarios)
                .map_or_else(|| on_highs(CutType::Scenario), relax),
            FiniteAdversary::new(task, scenarios),
        ),
    }
}
