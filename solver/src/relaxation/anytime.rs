//! Scenario relaxation in stages, so that both bounds are good whenever the solve ends.
//!
//! An easy instance takes one master and one subproblem, so the master gets a head start. If that is
//! too short, the midpoint solution is judged first, so that no answer is worse than the midpoint
//! method's. After that, neither role may use up the time that the other needs for its bound.

use std::time::Duration;

use super::progress::Progress;
use super::roles::{Adversary, Master, Proposal, Staging};
use super::stop::Stop;
use super::task::Task;
use crate::numerics::selection::Selection;

/// The shares of the time left for the master's head start, for the midpoint solution, and for a
/// proof before it settles for bounds.
const HEAD_START: f64 = 0.03;
const MIDPOINT_SHARE: f64 = 0.9;
const FIRST_ATTEMPT: f64 = 0.7;
/// Without a time limit each takes this long, so that an interrupt finds bounds too.
pub(super) const UNLIMITED_STAGE: Duration = Duration::from_secs(10);

/// A search that can be resumed reports its bound after this time, and whenever the time has doubled.
const FIRST_REPORT: Duration = Duration::from_secs(2);

/// What each looser proof leaves of the gap between a solution's known loss and its bound.
const GAP_LEFT: f64 = 0.5;
/// Within this relative gap, a looser proof takes about as long as the exact one.
const LEAST_GAP: f64 = 0.03;

/// Runs until the bounds meet, with a master that seeks its own rivals and needs no first cut.
pub(crate) fn relax_in_stages<'a>(
    task: &Task,
    midpoint: &[bool],
    build_master: impl Fn() -> Result<Box<dyn Master + 'a>, Stop>,
    adversary: &mut dyn Adversary,
    progress: &mut Progress,
) -> Result<(), Stop> {
    let deadline = &task.deadline;
    let head_start = progress.in_master(|_| {
        in_time(task, stage(task, HEAD_START), || {
            let mut master = build_master()?;
            Ok((master.solve(None)?, deadline.has_passed(), master))
        })
    })?;
    let (mut proposal, mut was_stopped, master) = match head_start {
        Some((proposal, was_stopped, master)) => (proposal, was_stopped, Some(master)),
        None => (Proposal { solutions: Vec::new(), lower_bound: 0.0 }, true, None),
    };
    let mut first_cut = None;
    let started = deadline.elapsed();
    if was_stopped {
        progress.raise_lower_bound(proposal.lower_bound);
        proposal.solutions.clear();
        let judge = || evaluate_in_stages(task, adversary, midpoint, progress);
        first_cut = in_time(task, stage(task, MIDPOINT_SHARE), judge)?;
    }
    let mut slowest_proof = deadline.elapsed() - started;
    // The head start may have been too short even to build the master.
    let mut master = master.map_or_else(|| progress.in_master(|_| build_master()), Ok)?;
    first_cut.iter().for_each(|y| progress.in_master(|_| master.add_cut(midpoint, y)));

    let mut master_bound = 0.0;
    loop {
        let has_risen = proposal.lower_bound > master_bound;
        master_bound = proposal.lower_bound.max(master_bound);
        progress.raise_lower_bound(proposal.lower_bound);
        for x in &proposal.solutions {
            if progress.is_proven()? {
                break;
            }
            let started = deadline.elapsed();
            let y = evaluate_in_stages(task, adversary, x, progress)?;
            slowest_proof = slowest_proof.max(deadline.elapsed() - started);
            progress.count_cut(&y);
            progress.in_master(|_| master.add_cut(x, &y));
        }
        if progress.is_proven()? {
            return Ok(());
        }
        deadline.check()?;
        if proposal.solutions.is_empty() && !was_stopped && !has_risen {
            return Err(Stop::stalled());
        }
        // The master gets what is left, less the time to judge what it finds.
        let turn = time_left(task, 0.9).saturating_sub(2 * slowest_proof).max(time_left(task, 0.6));
        let solve = |best: Option<&_>| {
            deadline.within(turn, || (master.solve(best), deadline.has_passed()))
        };
        let (outcome, has_passed) = progress.in_master(solve);
        (proposal, was_stopped) = (outcome?, has_passed);
    }
}

/// As [`Progress::evaluate`]. If that takes long, proves ever tighter bounds on the way.
pub(crate) fn evaluate_in_stages(
    task: &Task,
    adversary: &mut dyn Adversary,
    x: &[bool],
    progress: &mut Progress,
) -> Result<Selection, Stop> {
    let staging = adversary.staging();
    if staging != Staging::None && progress.range_of(x).is_none() {
        let first = stage(task, FIRST_ATTEMPT);
        let time = if staging == Staging::Resumed { first.min(FIRST_REPORT) } else { first };
        if let Some(y) = in_time(task, time, || progress.evaluate(adversary, x))? {
            return Ok(y);
        }
        if progress.range_of(x).is_none() {
            progress.estimate(x, &task.deadline.share(0.2));
        }
    }
    match staging {
        Staging::None => {}
        Staging::ByFloors => {
            in_time(task, stage(task, 1.0), || lower_the_floor(adversary, x, progress))?;
        }
        Staging::Resumed => loop {
            let time = task.deadline.elapsed().max(FIRST_REPORT);
            if let Some(y) = in_time(task, time, || progress.evaluate(adversary, x))? {
                return Ok(y);
            }
        },
    }
    progress.evaluate(adversary, x)
}

fn lower_the_floor(
    adversary: &mut dyn Adversary,
    x: &[bool],
    progress: &mut Progress,
) -> Result<(), Stop> {
    while let Some((loss, bound)) = progress.range_of(x)
        && loss > 0.0
        && bound > (1.0 + LEAST_GAP) * loss
    {
        progress.bound_by(adversary, x, loss + GAP_LEFT * (bound - loss).min(2.0 * loss))?;
    }
    Ok(())
}

/// Runs a step for at most this long. Gives nothing if that was too short, and there is time left.
pub(super) fn in_time<T>(
    task: &Task,
    time: Duration,
    step: impl FnOnce() -> Result<T, Stop>,
) -> Result<Option<T>, Stop> {
    match task.deadline.within(time, step) {
        Err(Stop::Time) if !task.deadline.has_passed() => Ok(None),
        outcome => outcome.map(Some),
    }
}

pub(super) fn stage(task: &Task, share: f64) -> Duration {
    task.deadline.remaining().map_or(UNLIMITED_STAGE, |time| time.mul_f64(share))
}

fn time_left(task: &Task, share: f64) -> Duration {
    task.deadline.remaining().map_or(Duration::MAX, |time| time.mul_f64(share))
}
