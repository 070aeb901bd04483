//! Naming a few scenarios that no plan suits together.

use super::master::Master;
use super::panel::Panel;
use super::task::Task;
use crate::amounts::Found;
use crate::relaxation::{Goal, Stop};

/// Of scenarios that conflict, leaves out all that the conflict can do without: half of them at a
/// time at first, and at last one by one.
pub(super) fn among(task: &Task, mut scenarios: Vec<usize>) -> Stop {
    let (mut at, mut step) = (0, scenarios.len().div_ceil(2));
    while step > 0 && !task.deadline.has_passed() {
        let rest = [&scenarios[..at], &scenarios[scenarios.len().min(at + step)..]].concat();
        match rest.len() > 1 && conflict(task, &rest) {
            true => scenarios = rest,
            false => at += step,
        }
        if at >= scenarios.len() {
            (at, step) = (0, if step > 1 { step.div_ceil(2) } else { 0 });
        }
    }
    scenarios.sort_unstable();
    Stop::Conflict(format!("no plan suits {} together", task.listed(&scenarios)))
}

fn conflict(task: &Task, scenarios: &[usize]) -> bool {
    let (panel, mut found) = (Panel::of_regrets(task, scenarios), Found::at_least(0.0));
    let goal = Goal { target: f64::MAX, ..Goal::SOLUTION };
    let outcome = Master::default().minimize(&panel, (goal, None), &mut found, &task.deadline);
    outcome.is_ok() && found.range.is_infeasible()
}
