//! Running an errand: the least cost of an instance's only scenario.

use super::hindsight;
use super::task::Task;
use crate::model::{Finding, GAP, Status};
use crate::numerics::work::UNIT;
use crate::relaxation::{Goal, Range, Stop};

/// Without a plan it is in hindsight.
pub(crate) fn run_errand(task: &Task, plan: Option<&[f64]>) -> Finding {
    let mut range = Range::UNKNOWN;
    let mut narrow = |goal| match plan {
        Some(plan) => complete(task, plan, goal, &mut range),
        None => {
            let outcome = hindsight::refine(task, 0, goal, &task.deadline);
            range = task.future(0).best;
            outcome
        }
    };
    let outcome = narrow(Goal::within(0.0));
    if let Err(Stop::Numerical(_)) = outcome {
        // Rough bounds may well show the scenario to be harmless.
        let _ = [Goal::BOUND, Goal::SOLUTION].map(narrow);
    }

    let future = task.future(0);
    let is_within = |share| Goal { share, ..Goal::within(future.resolution()) }.is_met(range);
    let (status, message) = match (outcome, task.deadline.reached()) {
        _ if range.is_infeasible() => (Status::Infeasible, None),
        (Ok(()) | Err(Stop::Unfinished), None) if !is_within(GAP) => (Status::Feasible, None),
        (Ok(()) | Err(Stop::Unfinished), reached) if reached.is_none() || is_within(0.0) => {
            (Status::Optimal, None)
        }
        (Ok(()), reached) => Stop::Unfinished.into_status(reached),
        (Err(stop), reached) => stop.into_status(reached),
    };
    Finding {
        status,
        // Only the one who has sent the errand knows the scenario's name.
        message: message.map(|text| text.replace(&future.title(), Finding::SCENARIO)),
        lower: range.lower,
        upper: range.upper,
        plan: future.best_plan.clone(),
        magnitude: future.magnitude,
        constant: future.constant,
        work: task.deadline.work() as f64 / UNIT as f64,
    }
}

fn complete(task: &Task, plan: &[f64], goal: Goal, cost: &mut Range) -> Result<(), Stop> {
    let (mut future, deadline) = (task.future(0), &task.deadline);
    if *cost == Range::UNKNOWN {
        *cost = future.relax_whole(plan, deadline)?;
    }
    let goal = Goal { gap: goal.gap.max(future.resolution() / 4.0), ..goal };
    if !goal.is_met(*cost) {
        let range = future.complete(plan, (goal.knowing(cost.upper), task.solver()), deadline)?;
        cost.narrow(range, future.resolution() / 2.0);
    }
    Ok(())
}
