//! A scenario's best plan in hindsight: the master of that scenario alone.

use super::master::Master;
use super::panel::{Member, Panel};
use super::task::Task;
use crate::amounts::Found;
use crate::model::Criterion;
use crate::numerics::deadline::Deadline;
use crate::numerics::tree_search::Threads;
use crate::relaxation::{Goal, Range, Stop};

/// As [`refine`], for a caller that needs a solution and a bound at least.
pub(super) fn solve(
    task: &Task,
    scenario: usize,
    goal: Goal,
    deadline: &Deadline,
) -> Result<(), Stop> {
    refine(task, scenario, goal, deadline)?;
    let future = task.future(scenario);
    match future.best.width().is_finite() {
        true => Ok(()),
        false => {
            Err(Stop::Numerical(format!("the best value of {} was not found", future.title())))
        }
    }
}

/// Narrows the bounds on its cost. Rounding may leave the goal unmet.
pub(super) fn refine(
    task: &Task,
    scenario: usize,
    goal: Goal,
    deadline: &Deadline,
) -> Result<(), Stop> {
    let mut future = task.future(scenario);
    let goal = Goal { gap: goal.gap.max(future.resolution() / 4.0), ..goal };
    if goal.is_met(future.best) {
        return Ok(());
    }
    let mut found = Found { range: future.best, best: future.best_plan.clone() };
    let was_resident = std::mem::replace(&mut future.is_resident, true);
    drop(future);

    let members = vec![Member { scenario, offset: 0.0, divisor: 1.0 }];
    let (threads, criterion) = (&Threads::alone(), Criterion::Worst);
    let panel = Panel { task, threads, members, criterion, floor: f64::NEG_INFINITY };
    let outcome = Master::default().minimize(&panel, (goal, None), &mut found, deadline);

    let mut future = task.future(scenario);
    let rounding = future.resolution() / 2.0;
    future.best.narrow(Range { lower: found.range.lower, ..Range::UNKNOWN }, rounding);
    future.is_resident = was_resident;
    future.unload();
    if future.best.is_infeasible() {
        return Err(Stop::Conflict(format!(
            "{} is infeasible, whatever is decided",
            future.title()
        )));
    }
    outcome.map_err(|stop| future.named(stop))
}
