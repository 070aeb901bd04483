//! The regret of one plan: of a given one, or of the one that is best on average.

use super::conflict;
use super::judge::Pass;
use super::master::{MASTER_GAP, Master};
use super::panel::Panel;
use super::standing::Standing;
use super::survey::survey;
use super::task::Task;
use super::verdict::{Verdict, resolution};
use crate::amounts::Found;
use crate::model::{Answer, Criterion, Event, Status};
use crate::relaxation::{Goal, Stop};

pub(crate) fn evaluate(task: &Task, plan: Vec<f64>, observer: &mut dyn FnMut(Event<'_>)) -> Answer {
    let mut standing = Standing::new(task, observer);
    standing.is_evaluation = true;
    let surveyed = match task.is_relative() {
        true => standing.log.in_subproblem(|| survey(task)),
        false => Ok(()),
    };
    let outcome = surveyed.and_then(|()| judge(&mut standing, plan));
    let is_infeasible = |at: &usize| standing.trial.iter().any(|it| it.cost(*at).is_infeasible());
    let infeasible: Vec<usize> = (0..task.scenarios()).filter(is_infeasible).collect();
    standing.finish(match outcome {
        Ok(()) | Err(Stop::Unfinished | Stop::Numerical(_)) if !infeasible.is_empty() => {
            Err(Stop::Conflict(format!("the plan is infeasible in {}", task.listed(&infeasible))))
        }
        outcome => outcome.map(|()| Status::Optimal),
    })
}

pub(crate) fn midpoint(task: &Task, observer: &mut dyn FnMut(Event<'_>)) -> Answer {
    let mut standing = Standing::new(task, observer);
    let outcome = (standing.log.in_subproblem(|| survey(task)))
        .and_then(|()| standing.log.in_master(|| best_on_average(task)))
        .and_then(|plan| judge(&mut standing, plan));
    standing.finish(outcome.map(|()| Status::Feasible))
}

/// Finds the regret under the criterion, and then that in each scenario while there is time.
fn judge(standing: &mut Standing, plan: Vec<f64>) -> Result<(), Stop> {
    let (task, deadline) = (standing.task, &standing.task.deadline);
    standing.open(Verdict::new(plan, task.scenarios()), None, deadline)?;
    let mut passes = [Pass::ANY, Pass::EXACT, Pass::ALL_EXACT].into_iter();
    let outcome = passes.try_for_each(|pass| standing.narrow(pass, None, deadline));
    standing.tidy_up();
    match outcome {
        Ok(()) | Err(Stop::Unfinished) if standing.trial.iter().any(|it| it.is_exact(task)) => {
            Ok(())
        }
        Ok(()) => Err(Stop::Numerical("rounding kept the bounds on the regret apart".into())),
        Err(stop) => Err(stop),
    }
}

/// The plan of the least mean cost.
fn best_on_average(task: &Task) -> Result<Vec<f64>, Stop> {
    let all: Vec<usize> = (0..task.scenarios()).collect();
    let mut panel = Panel { criterion: Criterion::Mean, ..Panel::of_regrets(task, &all) };
    for member in &mut panel.members {
        let mut future = task.future(member.scenario);
        task.make_resident(&mut future);
        // No cost is below this, so that no loss meets the floor.
        (member.offset, member.divisor) = (future.best.lower, 1.0);
    }
    let goal = Goal { share: MASTER_GAP, ..Goal::within(resolution(task)) };
    let mut found = Found::at_least(0.0);
    Master::default().minimize(&panel, (goal, None), &mut found, &task.deadline)?;
    match found.best {
        None if found.range.is_infeasible() => Err(conflict::among(task, all)),
        plan => plan.ok_or_else(|| Stop::Numerical("no plan was found".into())),
    }
}
