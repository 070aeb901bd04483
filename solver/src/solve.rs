//! The entry points.

use std::sync::{Arc, OnceLock};

use crate::futures;
use crate::model::{
    Answer, Event, Finding, Instance, InvalidInput, Method, Options, ScenarioModels, Status,
};
use crate::numerics::deadline::{Deadline, Limits};
use crate::numerics::selection::select;
use crate::numerics::tree_search::Threads;
use crate::numerics::work::{UNIT, Work, charge};
use crate::plan::{self, Plan, Strategy};
use crate::presolve::{Orientation, Reduction, presolve, without_offsets};
use crate::relaxation::{Costs, Feasible, Progress, Rivals, Scheduler, Stop, Task};

/// The work to start a solve, and to set up a task for each item.
const START: Work = 200_000;
const SETUP: Work = 1_000;

type Observer<'a> = dyn FnMut(Event<'_>) + 'a;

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
    let deadline = start(options);
    let Some(Orientation { reduction, costs, .. }) = Orientation::of(instance) else {
        return presolve_and_solve(instance, options, deadline, observer);
    };
    through(&reduction, &costs, observer, |directed, relay| {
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
    let deadline = start(options);
    let Some(orientation) = Orientation::of(instance) else {
        return Ok(regret_of(instance, solution, options, deadline, observer));
    };
    Ok(through(&orientation.reduction, &orientation.costs, observer, |directed, relay| {
        regret_of(directed, &orientation.arcs(solution), options, deadline, relay)
    }))
}

impl ScenarioModels {
    /// Finds a plan of least regret, and tells `observer` of each round and each better bound.
    ///
    /// A scenario that is infeasible, or a conflict between some, is [`Status::Infeasible`]. What else
    /// [`Self::check`] would refuse is [`Status::Error`]. The message names the scenarios.
    pub fn solve(&self, options: &Options, observer: &mut dyn FnMut(Event<'_>)) -> Answer {
        let solve =
            if options.method == Method::Midpoint { futures::midpoint } else { futures::solve };
        solve(&futures::Task::new(self, options, start(options)), observer)
    }

    /// Finds the regret of a plan in each scenario, and under the criterion.
    ///
    /// If the plan does not work in all of them, the status is [`Status::Infeasible`].
    ///
    /// # Errors
    ///
    /// Unless there is one finite number for each decision.
    pub fn evaluate(
        &self,
        plan: &[f64],
        options: &Options,
        observer: &mut dyn FnMut(Event<'_>),
    ) -> Result<Answer, InvalidInput> {
        let (plan, task) =
            (self.checked_plan(plan)?, futures::Task::new(self, options, start(options)));
        Ok(futures::evaluate(&task, plan, observer))
    }

    /// Runs an errand on the first scenario: in hindsight, unless there is a plan. No part of the interface.
    #[doc(hidden)]
    pub fn run_errand(
        &self,
        plan: Option<&[f64]>,
        options: &Options,
    ) -> Result<Finding, InvalidInput> {
        let plan = plan.map(|plan| self.checked_plan(plan)).transpose()?;
        let task = futures::Task::new(self, options, start(options));
        Ok(futures::run_errand(&task, plan.as_deref()))
    }

    /// Looks at each scenario alone, within the limits, and says whether it got through them all.
    ///
    /// # Errors
    ///
    /// If one is infeasible or unbounded, or a relative regret's best values are not all of one sign.
    pub fn check(&self, options: &Options) -> Result<bool, InvalidInput> {
        match futures::survey(&futures::Task::new(self, options, start(options))) {
            Err(Stop::Conflict(reason) | Stop::Undefined(reason)) => {
                Err(InvalidInput::new("uncertainty", reason))
            }
            outcome => Ok(outcome.is_ok()),
        }
    }
}

fn start(options: &Options) -> Deadline {
    let (work, interrupt) = (options.work_limit.map(ticks), Arc::clone(&options.interrupt));
    let deadline = Deadline::start(Limits { time: options.time_limit, work, interrupt });
    charge(START);
    deadline
}

fn ticks(units: f64) -> Work {
    (units * UNIT as f64) as Work
}

fn presolve_and_solve(
    instance: &Instance,
    options: &Options,
    deadline: Deadline,
    observer: &mut Observer,
) -> Answer {
    let method = options.method;
    let solve = |task: &Task, observer: &mut Observer| {
        // The midpoint method claims no more than a regret.
        let on_meeting =
            if method == Method::Midpoint { Status::Feasible } else { Status::Optimal };
        answer(task, options, observer, on_meeting, |progress| minimize(task, options, progress))
    };
    with_task(instance, options, deadline, |task| {
        reduced(task, without_offsets(task), options, observer, |task, observer| {
            let smaller = (method == Method::Native).then(|| presolve(task)).flatten();
            reduced(task, smaller, options, observer, solve)
        })
    })
}

fn regret_of(
    instance: &Instance,
    solution: &[usize],
    options: &Options,
    deadline: Deadline,
    observer: &mut Observer,
) -> Answer {
    let x = select(instance.items(), solution.iter().copied());
    let evaluate = |task: &Task, observer: &mut Observer| {
        answer(task, options, observer, Status::Optimal, |progress| {
            progress.bound_only(&x);
            let adversary = &mut *Plan::of(task, options.method).adversary;
            let first_turn = Some(ticks(options.first_turn));
            Scheduler { task, adversary, progress, first_turn }.evaluate(&x)?;
            check_resolution(task, progress)?;
            Ok(Status::Optimal)
        })
    };
    with_task(instance, options, deadline, |task| {
        reduced(task, without_offsets(task), options, observer, evaluate)
    })
}

/// Runs the task of a reduction if there is one, and else the task itself.
fn reduced(
    task: &Task,
    reduction: Option<Reduction>,
    options: &Options,
    observer: &mut Observer,
    run: impl FnOnce(&Task, &mut Observer) -> Answer,
) -> Answer {
    let Some(reduction) = reduction else { return run(task, observer) };
    through(&reduction, &task.costs, observer, |other, relay| {
        with_task(other, options, task.deadline.clone(), |task| run(task, relay))
    })
}

/// Works on another form of the instance, and speaks in the original's items.
fn through(
    reduction: &Reduction,
    costs: &Costs,
    observer: &mut Observer,
    run: impl FnOnce(&Instance, &mut Observer) -> Answer,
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
    charge(SETUP * instance.items());
    let feasible = &Feasible::of(instance.problem());
    let nominal = &*plan::nominal(feasible);
    let (costs, threads) = (Costs::of(instance), Threads::new(options.threads));
    run(&Task { instance, feasible, nominal, costs, deadline, threads, midpoint: OnceLock::new() })
}

/// `on_meeting` is the status if the bounds have met when a limit is reached.
fn answer(
    task: &Task,
    options: &Options,
    observer: &mut Observer,
    on_meeting: Status,
    run: impl FnOnce(&mut Progress) -> Result<Status, Stop>,
) -> Answer {
    let mut progress = Progress::new(task, options.gap, observer);
    let outcome = run(&mut progress).or_else(|stop| {
        progress.make_up_for_lost_bounds()?;
        let has_met = matches!(stop, Stop::Unfinished) && progress.is_proven()?;
        if has_met { check_resolution(task, &mut progress).map(|()| on_meeting) } else { Err(stop) }
    });
    let outcome = outcome.and_then(|status| progress.try_to_refute().map(|()| status));
    progress.finish(outcome)
}

fn minimize(task: &Task, options: &Options, progress: &mut Progress) -> Result<Status, Stop> {
    let (method, costs) = (options.method, task.costs.midpoint());
    let needs_proof = plan::needs_midpoint_proof(task, method);
    let nominal = progress.in_master(|_| match needs_proof {
        true => task.nominal.minimize(&costs, &task.deadline),
        false => task.nominal.attempt(&costs, &task.deadline),
    })?;
    // The paper's methods report only the bounds of their own masters.
    progress.start_from(&nominal, matches!(method, Method::Native | Method::Midpoint));
    if method != Method::Midpoint && progress.is_proven()? {
        return Ok(Status::Optimal);
    }
    let midpoint = &if needs_proof || nominal.is_proven {
        let optimum = nominal.into_optimum()?;
        task.midpoint.get_or_init(|| optimum).clone()
    } else {
        task.deadline.check()?;
        nominal.into_best().ok_or(Stop::Unfinished)?
    };

    let Plan { strategy, mut adversary } = Plan::of(task, method);
    let takes_turns = matches!(method, Method::Native | Method::Midpoint);
    let first_turn = takes_turns.then(|| ticks(options.first_turn));
    let mut scheduler = Scheduler { task, adversary: &mut *adversary, progress, first_turn };
    match strategy {
        Strategy::Midpoint { is_optimal } => {
            scheduler.evaluate(midpoint)?;
            check_resolution(task, progress)?;
            if !is_optimal {
                return Ok(Status::Feasible);
            }
            progress.raise_lower_bound(progress.least_regret());
        }
        Strategy::Relax(mut master) => {
            scheduler.relax(midpoint, &mut *master)?;
            progress.check_resolution()?;
        }
        Strategy::Tree(build) => {
            let mut master = scheduler.progress.in_master(|_| build(midpoint));
            // Where the nominal problem is hard, no time is spent on a regret that is sure to be beaten.
            match task.midpoint.get() {
                Some(_) => scheduler.relax(midpoint, &mut *master)?,
                None => scheduler.close_gap(midpoint, &mut *master)?,
            }
            progress.check_resolution()?;
        }
        Strategy::Search(build) => {
            let rivals = if method == Method::Native { Rivals::Sought } else { Rivals::Given };
            let mut master = scheduler.progress.in_master(|_| build(midpoint, rivals))?;
            match rivals {
                Rivals::Given => scheduler.relax(midpoint, &mut *master)?,
                Rivals::Sought => scheduler.close_gap(midpoint, &mut *master)?,
            }
            check_resolution(task, progress)?;
        }
    }
    Ok(Status::Optimal)
}

/// Without constraints, the items that all good solutions share never enter a native search's sums.
fn check_resolution(task: &Task, progress: &mut Progress) -> Result<(), Stop> {
    if matches!(task.feasible, Feasible::Items) { Ok(()) } else { progress.check_resolution() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{BinaryProgram, Factor, Network, Problem, Row, Sense, Uncertainty};
    use crate::numerics::selection::Selection;
    use crate::relaxation::Adversary;

    /// Has pruned every rival.
    struct Faulty;

    impl Adversary for Faulty {
        fn rival_above(&mut self, x: &[bool], _floor: f64) -> Result<Selection, Stop> {
            Ok(x.to_vec())
        }
    }

    #[test]
    fn a_false_proof_is_refuted_and_leaves_true_bounds() {
        let rows = vec![Row { terms: vec![(0, 1.0), (1, 1.0), (2, 1.0)], lower: 1.0, upper: 1.0 }];
        let one_of_three = BinaryProgram { items: 3, sense: Sense::Minimize, rows };
        let routes = Network { nodes: 2, arcs: vec![(0, 1); 3], source: 0, target: 1 };
        let factor = Factor::dense(&[vec![3.0], vec![-3.0], vec![3.0]]).unwrap();
        let ellipsoid = Uncertainty::Ellipsoid { center: vec![5.0, 6.0, 20.0], factor };
        let intervals =
            Uncertainty::Interval { lower: vec![2.0, 3.0, 20.0], upper: vec![8.0, 9.0, 20.0] };
        for (problem, set) in [
            (Problem::BinaryProgram(one_of_three.clone()), intervals),
            (Problem::BinaryProgram(one_of_three), ellipsoid.clone()),
            (Problem::ShortestPath(routes), ellipsoid),
        ] {
            // The first item is the best, with a regret of 5.
            let (instance, options) = (Instance::new(problem, set).unwrap(), Options::default());
            let answer = with_task(&instance, &options, start(&options), |task| {
                answer(task, &options, &mut |_| {}, Status::Optimal, |progress| {
                    progress.evaluate(&mut Faulty, &[true, false, false])?;
                    Ok(Status::Optimal)
                })
            });
            assert_eq!((answer.status, answer.regret), (Status::Numerical, None));
            assert!(answer.lower_bound <= 5.0 && answer.upper_bound.unwrap() >= 5.0, "{answer:?}");
        }
    }
}
