//! The entry points, and which master and adversary each method combines.

use std::time::Instant;

use crate::ascent::Ascent;
use crate::costs::Costs;
use crate::feasible::Feasible;
use crate::limits::Stop;
use crate::milp::{CutType, DualSubstitution, Linearization, MilpAdversary, MilpMaster};
use crate::native::{self, Rivals};
use crate::nominal_adversary::{FiniteAdversary, IntervalAdversary};
use crate::progress::Progress;
use crate::relaxation::{Adversary, Master, relax};
use crate::task::Task;
use crate::{Answer, Event, Instance, InvalidInput, Method, Options, Status};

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
    let started = Instant::now();
    let task = Task::new(instance, options);
    let mut progress = Progress::new(&task, started, observer);
    let outcome = run(&task, options.method, &mut progress);
    progress.answer(outcome)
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
    let started = Instant::now();
    let x = instance.problem().selection("solution", solution)?;
    let task = Task::new(instance, options);
    let mut observer = |_: Event<'_>| {};
    let mut progress = Progress::new(&task, started, &mut observer);
    let known_loss = match &task.costs {
        Costs::Ellipsoid(set) => Ascent { task: &task, set }.strong_rival(&x, 2).1,
        _ => 0.0,
    };
    let outcome = progress.evaluate(&mut *adversary(&task, options.method), &x);
    let outcome = outcome.and_then(|_| check_resolution(&task, &progress));
    progress.raise_lower_bound(if outcome.is_ok() { progress.upper_bound() } else { known_loss });
    Ok(progress.answer(outcome.map(|()| Status::Optimal)))
}

fn run(task: &Task, method: Method, progress: &mut Progress) -> Result<Status, Stop> {
    let midpoint = progress.in_master(|_| task.midpoint_solution())?;
    progress.suggest(&midpoint);
    let adversary = &mut *adversary(task, method);

    if method == Method::Midpoint || method == Method::Native && is_midpoint_optimal(task) {
        progress.evaluate(adversary, &midpoint)?;
        check_resolution(task, progress)?;
        if method == Method::Native {
            progress.raise_lower_bound(progress.upper_bound());
            return Ok(Status::Optimal);
        }
        if task.instance.uncertainty().is_symmetric() {
            progress.raise_lower_bound(progress.upper_bound() / 2.0);
        }
        return Ok(Status::Feasible);
    }

    let rivals = if method == Method::Native { Rivals::Sought } else { Rivals::Given };
    let native_master = match method {
        Method::Native | Method::C2N => {
            progress.in_master(|_| native::master(task, &midpoint, rivals))?
        }
        _ => None,
    };
    // A master that seeks its own rivals needs no first cut, which saves a subproblem.
    let is_native = native_master.is_some();
    let needs_first_cut = !is_native || rivals == Rivals::Given;
    let mut master = native_master.unwrap_or_else(|| other_master(task, method));
    relax(task, needs_first_cut.then_some(&midpoint), &mut *master, adversary, progress)?;
    if is_native { check_resolution(task, progress) } else { progress.check_resolution() }?;
    Ok(Status::Optimal)
}

/// Without constraints, the items that all good solutions share never enter a native search's sums.
fn check_resolution(task: &Task, progress: &Progress) -> Result<(), Stop> {
    if matches!(task.feasible, Feasible::Items) { Ok(()) } else { progress.check_resolution() }
}

/// Section 2.2: without constraints, the midpoint solution is optimal for axis-symmetric sets.
fn is_midpoint_optimal(task: &Task) -> bool {
    matches!(task.feasible, Feasible::Items)
        && match &task.costs {
            Costs::Ellipsoid(set) => set.is_axis_parallel(),
            Costs::Interval { .. } => true,
            Costs::Finite(_) => false,
        }
}

fn adversary<'a>(task: &'a Task<'a>, method: Method) -> Box<dyn Adversary + 'a> {
    let set = match &task.costs {
        Costs::Interval { .. } => return Box::new(IntervalAdversary(task)),
        Costs::Finite(scenarios) => return Box::new(FiniteAdversary::new(task, scenarios)),
        Costs::Ellipsoid(set) => set,
    };
    let on_highs = |linearization| Box::new(MilpAdversary::new(task, set, linearization));
    match method {
        Method::C1A | Method::C2A => on_highs(Linearization::A),
        Method::C1B | Method::C2B => on_highs(Linearization::B),
        Method::C1N | Method::C2N | Method::Midpoint | Method::Native => {
            native::adversary(task, set).unwrap_or_else(|| on_highs(Linearization::Glover))
        }
    }
}

fn other_master<'a>(task: &'a Task<'a>, method: Method) -> Box<dyn Master + 'a> {
    match (method, &task.costs) {
        (Method::C1A | Method::C1B | Method::C1N, _) => {
            Box::new(MilpMaster::new(task, CutType::Scenario))
        }
        (Method::Native, Costs::Interval { lower, upper }) => {
            let prover = native::interval_master(task, lower, upper)
                .unwrap_or_else(|| Box::new(MilpMaster::new(task, CutType::Rival).eager()));
            Box::new(DualSubstitution::new(task, lower, upper, prover))
        }
        // A scenario's cut is already exact for it, so type 2 would only add rows.
        (Method::Native, Costs::Finite(_)) => {
            Box::new(MilpMaster::new(task, CutType::Scenario).eager())
        }
        (Method::Native, _) => Box::new(MilpMaster::new(task, CutType::Rival).eager()),
        _ => Box::new(MilpMaster::new(task, CutType::Rival)),
    }
}
