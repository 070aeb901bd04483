//! The arcs that a good path or a worst rival may use.
//!
//! A path that never costs less than the midpoint path is needed as neither. Under a finite set, the
//! rivals are known, and a good path is near the best in every scenario.

use crate::native::paths::{LengthLimit, undominated_corridor};
use crate::numerics::graph::Graph;
use crate::numerics::selection::{Selection, select, total};
use crate::relaxation::{Costs, Scenarios, Task, loss_under};

/// Gives nothing if a negative cycle or the deadline is in the way.
pub(super) fn narrowed(task: &Task, graph: &Graph) -> Option<Graph> {
    let midpoint = graph.shortest_path(&task.costs.midpoint())?;
    let mut needed = midpoint.clone();
    let rest = match &task.costs {
        Costs::Ellipsoid(set) => undominated_corridor(set, graph, &midpoint),
        Costs::Interval(_) => {
            let weights = task.costs.worst_scenario(&midpoint, &midpoint);
            within(weights, &midpoint, 0.0).restrict(graph)
        }
        Costs::Finite(Scenarios(scenarios)) => {
            let optimum = |costs: &Vec<f64>| {
                task.deadline.check().ok().and_then(|()| graph.shortest_path(costs))
            };
            let optima: Vec<Selection> = scenarios.iter().map(optimum).collect::<Option<_>>()?;
            let cases = || scenarios.iter().zip(&optima);
            let regret =
                cases().map(|(costs, y)| loss_under(costs, &midpoint, y)).fold(0.0, f64::max);
            let mut rest = Some(graph.clone());
            for (costs, rival) in cases() {
                task.deadline.check().ok()?;
                needed.iter_mut().zip(rival).for_each(|(is_needed, has_it)| *is_needed |= has_it);
                rest = rest.and_then(|rest| within(costs.clone(), rival, regret).restrict(&rest));
            }
            rest
        }
    };
    let is_left = select(needed.len(), rest.iter().flat_map(|rest| &rest.arcs).map(|arc| arc.item));
    graph.retain(
        &graph.arcs.iter().map(|arc| needed[arc.item] || is_left[arc.item]).collect::<Vec<_>>(),
    )
}

/// The paths that weigh less than `excess` more than this one, or as much.
fn within(weights: Vec<f64>, path: &[bool], excess: f64) -> LengthLimit {
    LengthLimit { total: total(&weights, path) + excess, weights }.rounded_outward(path, |_| 0.0)
}
