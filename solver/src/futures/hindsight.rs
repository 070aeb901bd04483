//! A scenario's best plan in hindsight: the master of that scenario alone.

use super::master::Master;
use super::panel::{Member, Panel};
use super::task::Task;
use super::wave::Wave;
use crate::amounts::Found;
use crate::model::Criterion;
use crate::numerics::deadline::Deadline;
use crate::numerics::tree_search::Threads;
use crate::numerics::work::UNIT;
use crate::relaxation::{Goal, Stop};

/// As [`refine`] for some scenarios side by side, and for a caller that needs a solution and a bound at least.
pub(super) fn solve(task: &Task, goals: &[(usize, Goal)]) -> Result<(), Stop> {
    delegate(task, goals, &task.deadline)?;
    task.threads.try_each(goals.len(), &task.deadline, |index, deadline| {
        let (scenario, goal) = goals[index];
        refine(task, scenario, goal, deadline)?;
        let future = task.future(scenario);
        match future.best.width().is_finite() {
            true => Ok(()),
            false => {
                Err(Stop::Numerical(format!("the best value of {} was not found", future.title())))
            }
        }
    })
}

/// As [`refine`], but gives up for good on a scenario that takes more work than all before it.
pub(super) fn try_refining(task: &Task, goals: &[(usize, Goal)]) -> Result<(), Stop> {
    let budget = task.deadline.work().max(UNIT);
    task.threads.try_each(goals.len(), &task.deadline, |index, deadline| {
        let (scenario, goal) = goals[index];
        if task.future(scenario).is_stubborn {
            return Ok(());
        }
        match refine(task, scenario, goal, &deadline.after(budget)) {
            Err(Stop::Unfinished) if !deadline.has_passed() => {
                task.future(scenario).is_stubborn = true;
                Ok(())
            }
            outcome => outcome,
        }
    })
}

/// Has the crew, if there is one, go as far toward these goals as it can.
fn delegate(task: &Task, goals: &[(usize, Goal)], deadline: &Deadline) -> Result<(), Stop> {
    let Some(crew) = &task.crew else { return Ok(()) };
    loop {
        let mut wave = Wave::new(task, None);
        for &(scenario, _) in goals.iter().filter(|it| unmet(task, it.0, it.1).is_some()) {
            if !wave.add_hindsight(scenario) {
                task.future(scenario).pursuit.excuse()?;
            }
        }
        if !wave.send(&**crew, deadline)? {
            return Ok(());
        }
    }
}

/// As much of the goal as can be resolved, unless that is met.
pub(super) fn unmet(task: &Task, scenario: usize, goal: Goal) -> Option<Goal> {
    let future = task.future(scenario);
    let goal = Goal { gap: goal.gap.max(future.resolution() / 4.0), ..goal };
    (!goal.is_met(future.best)).then_some(goal)
}

/// Narrows the bounds on its cost. Rounding may leave the goal unmet.
pub(super) fn refine(
    task: &Task,
    scenario: usize,
    goal: Goal,
    deadline: &Deadline,
) -> Result<(), Stop> {
    let Some(goal) = unmet(task, scenario, goal) else { return Ok(()) };
    if task.crew.is_some() {
        return delegate(task, &[(scenario, goal)], deadline);
    }
    let mut future = task.future(scenario);
    let mut found = Found { range: future.best, best: future.best_plan.clone() };
    let was_resident = std::mem::replace(&mut future.is_resident, true);
    drop(future);

    let members = vec![Member { scenario, offset: 0.0, divisor: 1.0 }];
    let (threads, criterion) = (&Threads::alone(), Criterion::Worst);
    let panel = Panel { task, threads, members, criterion, rules: &[], floor: f64::NEG_INFINITY };
    let outcome = Master::default().minimize(&panel, (goal, None), &mut found, deadline);

    let mut future = task.future(scenario);
    future.is_resident = was_resident;
    future.unload();
    future.bound_best(found.range.lower)?;
    outcome.map_err(|stop| future.named(stop))
}
