//! The rows of the table for shortest paths.

use super::{Plan, relax, search};
use crate::highs::{CutType, DualSubstitution, HighsMaster};
use crate::native::paths::{PathAdversary, PathMaster};
use crate::numerics::graph::Graph;
use crate::relaxation::{Costs, FiniteAdversary, IntervalAdversary, Task};

pub(super) fn plan<'a>(task: &'a Task<'a>, graph: &'a Graph) -> Plan<'a> {
    let eager = |cut_type| HighsMaster::new(task, cut_type).eager();
    match &task.costs {
        Costs::Ellipsoid(set) => Plan::new(
            search(move |x, rivals| Ok(PathMaster::new(task, set, graph, x, rivals))),
            PathAdversary::new(task, set, graph),
        ),
        Costs::Interval { lower, upper } => {
            let master = DualSubstitution::new(task, lower, upper, Box::new(eager(CutType::Rival)));
            Plan::new(relax(master), IntervalAdversary(task))
        }
        Costs::Finite(scenarios) => {
            Plan::new(relax(eager(CutType::Scenario)), FiniteAdversary::new(task, scenarios))
        }
    }
}
