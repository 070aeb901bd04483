//! Presolve: a smaller instance with the same least regret, and the way back from its answers.
//!
//! A reduction keeps an optimal solution, and a worst rival of every solution that it keeps. So all
//! bounds and regrets of the smaller instance hold for the original.

mod corridor;
mod item_fixing;
mod offsets;
mod orientation;
mod reduction;
mod topology;

pub(crate) use self::offsets::without_offsets;
pub(crate) use self::orientation::Orientation;
pub(crate) use self::reduction::Reduction;
use crate::relaxation::{Feasible, Task};

/// A copy of the instance pays if it has at most this share of the items.
const WORTHWHILE: f64 = 0.9;

pub(crate) fn presolve(task: &Task) -> Option<Reduction> {
    let rules = task.choices.rules;
    let reduced = match task.feasible {
        Feasible::Paths(graph) => {
            let graph = topology::without_dead_ends(graph.clone());
            let corridor = rules.is_empty().then(|| corridor::narrowed(task, &graph)).flatten();
            topology::contracted(&corridor.map_or(graph, topology::without_dead_ends))
        }
        Feasible::Items | Feasible::Program(_) => {
            item_fixing::reduce(task.program, rules, &task.costs)
        }
    };
    let is_worthwhile = reduced.parts.len() as f64 <= WORTHWHILE * task.instance.items() as f64;
    is_worthwhile.then(|| Reduction::new(task.instance, reduced))?
}
