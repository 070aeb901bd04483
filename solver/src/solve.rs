//! The entry points.

use std::sync::OnceLock;

use crate::model::{Answer, Event, Instance, InvalidInput, Method, Options, Status};
use crate::numerics::deadline::Deadline;
use crate::numerics::selection::select;
use crate::numerics::tree_search::Workers;
use crate::plan::{self, Plan, Strategy};
use crate::presolve::{Orientation, Reduction, presolve};
use crate::relaxation::{
    Costs, Feasible, Progress, Rivals, Stop, Task, close_gap, evaluate_in_stages, relax,
    relax_in_stages, relax_in_turns,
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
    let deadline = Deadline::start(options.time_limit, &options.interrupt);
    let Some(Orientation { reduction, .. }) = Orientation::of(instance) else {
        return presolve_and_solve(instance, options, deadline, observer);
    };
    through(&reduction, &Costs::of(instance), observer, |directed, relay| {
        presolve_and_solve(directed, options, deadline, relay)
    })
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
    instance.check_solution(solution)?;
    let deadline = Deadline::start(options.time_limit, &options.interrupt);
    let Some(orientation) = Orientation::of(instance) else {
        return Ok(regret_of(instance, solution, options, deadline, observer));
    };
    Ok(through(&orientation.reduction, &Costs::of(instance), observer, |directed, relay| {
        regret_of(directed, &orientation.arcs(solution), options, deadline, relay)
    }))
}

fn presolve_and_solve(
    instance: &Instance,
    options: &Options,
    deadline: Deadline,
    observer: &mut dyn FnMut(Event<'_>),
) -> Answer {
    let solve = |task: &Task, observer: &mut dyn FnMut(Event<'_>)| {
        answer(task, observer, |progress| minimize(task, options.method, progress))
    };
    with_task(instance, options, deadline, |task| {
        match (options.method == Method::Native).then(|| presolve(task)).flatten() {
            Some(reduction) => through(&reduction, &task.costs, observer, |smaller, relay| {
                with_task(smaller, options, task.deadline.clone(), |task| solve(task, relay))
            }),
            None => solve(task, observer),
        }
    })
}

fn regret_of(
    instance: &Instance,
    solution: &[usize],
    options: &Options,
    deadline: Deadline,
    observer: &mut dyn FnMut(Event<'_>),
) -> Answer {
    let x = select(instance.items(), solution.iter().copied());
    with_task(instance, options, deadline, |task| {
        answer(task, observer, |progress| {
            progress.bound_only(&x);
            evaluate_in_stages(task, &mut *Plan::of(task, options.method).adversary, &x, progress)?;
            check_resolution(task, progress)?;
            Ok(Status::Optimal)
        })
    })
}

/// Works on another form of the instance, and speaks in the original's items.
fn through(
    reduction: &Reduction,
    costs: &Costs,
    observer: &mut dyn FnMut(Event<'_>),
    run: impl FnOnce(&Instance, &mut dyn FnMut(Event<'_>)) -> Answer,
) -> Answer {
    let mut relay = |event: Event<'_>| match event {
        Event::Cut(cut) => observer(Event::Cut(&reduction.restore_cut(cut))),
        Event::Improved(answer) => observer(Event::Improved(&reduction.restore(answer, costs))),
    };
    reduction.restore(&run(&reduction.instance, &mut relay), costs)
}

fn with_task(
    instance: &Instance,
    options: &Options,
    deadline: Deadline,
    run: impl FnOnce(&Task) -> Answer,
) -> Answer {
    let feasible = &Feasible::of(instance.problem());
    let nominal = &*plan::nominal(feasible);
    let (costs, workers) = (Costs::of(instance), Workers::new(options.threads));
    run(&Task { instance, feasible, nominal, costs, deadline, workers, midpoint: OnceLock::new() })
}

fn answer(
    task: &Task,
    observer: &mut dyn FnMut(Event<'_>),
    run: impl FnOnce(&mut Progress) -> Result<Status, Stop>,
) -> Answer {
    let mut progress = Progress::new(task, observer);
    let outcome = run(&mut progress);
    progress.finish(outcome)
}

fn minimize(task: &Task, method: Method, progress: &mut Progress) -> Result<Status, Stop> {
    let costs = task.costs.midpoint();
    let needs_proof = plan::needs_midpoint_proof(task, method);
    let nominal = progress.in_master(|_| match needs_proof {
        true => task.nominal.minimize(&costs, &task.deadline),
        false => task.nominal.attempt(&costs, &task.deadline),
    })?;
    // The paper's methods report only the bounds of their own masters.
    progress.start_from(&nominal, matches!(method, Method::Native | Method::Midpoint));
    let midpoint = &if needs_proof || nominal.is_proven {
        let optimum = nominal.into_optimum()?;
        task.midpoint.get_or_init(|| optimum).clone()
    } else {
        task.deadline.check()?;
        nominal.into_best().ok_or(Stop::Time)?
    };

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
        Strategy::Tree(build) => {
            let mut master = progress.in_master(|_| build(midpoint));
            // Where the nominal problem is hard, no time is spent on a regret that is sure to be beaten.
            match task.midpoint.get() {
                Some(_) => relax(task, midpoint, &mut *master, &mut *adversary, progress)?,
                None => close_gap(task, &mut *master, &mut *adversary, progress)?,
            }
            progress.check_resolution()?;
        }
        Strategy::Search(build) if method == Method::Native => {
            let build = || build(midpoint, Rivals::Sought);
            match task.feasible {
                Feasible::Paths(_) => {
                    relax_in_turns(task, &mut *build()?, &mut *adversary, progress)?
                }
                _ => relax_in_stages(task, midpoint, build, &mut *adversary, progress)?,
            }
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
