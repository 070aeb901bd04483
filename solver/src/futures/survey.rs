//! Whether an instance gives regret a meaning.

use super::hindsight;
use super::task::Task;
use crate::numerics::deadline::Deadline;
use crate::relaxation::{Goal, Range, Stop};

/// Gives each scenario's best value two finite bounds, which for a relative regret must all be of one sign.
pub(super) fn survey(task: &Task) -> Result<(), Stop> {
    let is_relative = task.is_relative();
    hindsight::solve(task, &Vec::from_iter((0..task.scenarios()).map(|it| (it, Goal::SOLUTION))))?;
    if is_relative {
        let find_sign = |scenario, deadline: &_| find_sign(task, scenario, deadline);
        task.threads.try_each(task.scenarios(), &task.deadline, find_sign)?;
    }
    let is_positive = |scenario| best_value(task, scenario).lower > 0.0;
    let odd = (1..task.scenarios()).find(|&it| is_relative && is_positive(it) != is_positive(0));
    let Some(odd) = odd else { return Ok(()) };
    let is_first_positive = is_positive(0) == (task.instance.common().sense.cost_sign() > 0.0);
    let [positive, negative] =
        if is_first_positive { [0, odd] } else { [odd, 0] }.map(|it| task.future(it).title());
    Err(Stop::Undefined(format!(
        "a relative regret needs best values of one sign, but that of {positive} is positive, and that of {negative} negative"
    )))
}

fn best_value(task: &Task, scenario: usize) -> Range {
    let future = task.future(scenario);
    Range { lower: future.best.lower + future.constant, upper: future.best.upper + future.constant }
}

fn find_sign(task: &Task, scenario: usize, deadline: &Deadline) -> Result<(), Stop> {
    loop {
        let (best, zero) = (best_value(task, scenario), task.future(scenario).resolution());
        if best.lower > zero || best.upper < -zero {
            return Ok(());
        }
        hindsight::refine(task, scenario, Goal::within(best.width() / 8.0), deadline)?;
        if best_value(task, scenario) == best {
            let title = task.future(scenario).title();
            return Err(Stop::Undefined(format!(
                "a relative regret needs best values of one sign, but that of {title} is 0"
            )));
        }
    }
}
