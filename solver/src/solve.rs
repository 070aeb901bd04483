//! The entry points.

use std::sync::OnceLock;

use crate::model::{Answer, Event, Instance, InvalidInput, Method, Options, Status};
use crate::numerics::deadline::Deadline;
use crate::numerics::tree_search::Workers;
use crate::plan::{self, Plan, Strategy};
use crate::relaxation::{
    Costs, Feasible, Progress, Rivals, Stop, Task, evaluate_in_stages, relax, relax_in_stages,
};

/// Finds a solution of least maximum regret. A limit or a failure is a status of the answer.
pub fn solve(instance: &Instance, options: &Options) -> Answer {
    solve_with_progress(instance, options, &mut |_| {})
}

/// As [`solve`], and tells `observer` of each cut and each better bound.
pub fn solve_with_progress(
    instance: &Instance,
    options: &Options,
    observer: &mut dyn FnMut(Event<'_>),
) -> Answer {
    answer(instance, options, observer, |task, progress| minimize(task, options.method, progress))
}

/// Finds the maximum regret of a solution, given as its items, with the method's subproblem solver.
///
/// The status [`Status::Optimal`] says that this regret is proven, not that it is the least.
///
/// # Errors
///
/// If the solution is not feasible.
pub fn evaluate(
    instance: &Instance,
    solution: &[usize],
    options: &Options,
) -> Result<Answer, InvalidInput> {
    evaluate_with_progress(instance, solution, options, &mut |_| {})
}

/// As [`evaluate`], and tells `observer` of each better bound.
///
/// # Errors
///
/// If the solution is not feasible.
pub fn evaluate_with_progress(
    instance: &Instance,
    solution: &[usize],
    options: &Options,
    observer: &mut dyn FnMut(Event<'_>),
) -> Result<Answer, InvalidInput> {
    let x = instance.problem().selection("solution", solution)?;
    Ok(answer(instance, options, observer, |task, progress| {
        progress.bound_only(&x);
        evaluate_in_stages(task, &mut *Plan::of(task, options.method).adversary, &x, progress)?;
        check_resolution(task, progress)?;
        Ok(Status::Optimal)
    }))
}

fn answer(
    instance: &Instance,
    options: &Options,
    observer: &mut dyn FnMut(Event<'_>),
    run: impl FnOnce(&Task, &mut Progress) -> Result<Status, Stop>,
) -> Answer {
    let deadline = Deadline::start(options.time_limit, &options.interrupt);
    let feasible = &Feasible::of(instance.problem());
    let nominal = &*plan::nominal(feasible);
    let (costs, workers) = (Costs::of(instance), Workers::new(options.threads));
    let task =
        Task { instance, feasible, nominal, costs, deadline, workers, midpoint: OnceLock::new() };
    let mut progress = Progress::new(&task, observer);
    let outcome = run(&task, &mut progress);
    progress.finish(outcome)
}

fn minimize(task: &Task, method: Method, progress: &mut Progress) -> Result<Status, Stop> {
    let costs = task.costs.midpoint();
    let nominal = progress.in_master(|_| task.nominal.minimize(&costs, &task.deadline))?;
    // The paper's methods report only the bounds of their own masters.
    progress.start_from(&nominal, matches!(method, Method::Native | Method::Midpoint));
    let midpoint = nominal.into_optimum()?;
    let midpoint = task.midpoint.get_or_init(|| midpoint);

    let Plan { strategy, mut adversary } = Plan::of(task, method);
    match strategy {
        Strategy::Midpoint { is_optimal } => {
            evaluate_in_stages(task, &mut *adversary, midpoint, progress)?;
            check_resolution(task, progress)?;
            if !is_optimal {
                return Ok(Status::Feasible);
            }
            progress.raise_lower_bound(progress.least_regret());
        }
        Strategy::Relax(mut master) => {
            relax(task, midpoint, &mut *master, &mut *adversary, progress)?;
            progress.check_resolution()?;
        }
        Strategy::Search(build) if method == Method::Native => {
            let build = || build(midpoint, Rivals::Sought);
            relax_in_stages(task, midpoint, build, &mut *adversary, progress)?;
            check_resolution(task, progress)?;
        }
        Strategy::Search(build) => {
            let mut master = progress.in_master(|_| build(midpoint, Rivals::Given))?;
            relax(task, midpoint, &mut *master, &mut *adversary, progress)?;
            check_resolution(task, progress)?;
        }
    }
    Ok(Status::Optimal)
}

/// Without constraints, the items that all good solutions share never enter a native search's sums.
fn check_resolution(task: &Task, progress: &Progress) -> Result<(), Stop> {
    if matches!(task.feasible, Feasible::Items) { Ok(()) } else { progress.check_resolution() }
}
