//! Scenario relaxation in stages, so that both bounds are good whenever the solve ends.
//!
//! An easy instance takes one master and one subproblem. On a hard one, neither may use up the time
//! that the other needs for its bound.

use std::time::Duration;

use super::progress::Progress;
use super::roles::{Adversary, Master, Staging};
use super::stop::Stop;
use super::task::Task;
use crate::numerics::selection::Selection;

/// The shares of the time left that the master gets before any regret is bounded, and that a proof
/// gets before it settles for bounds.
const HEAD_START: f64 = 0.15;
const FIRST_ATTEMPT: f64 = 0.25;
/// Neither is longer than this, so that an interrupt finds bounds too.
const LONGEST_ATTEMPT: Duration = Duration::from_secs(8);

/// A search that can be resumed reports its bound after this time, and whenever the time has doubled.
const FIRST_REPORT: Duration = Duration::from_secs(2);

/// What each looser proof leaves of the gap between a solution's known loss and its bound.
const GAP_LEFT: f64 = 0.6;
/// Within this relative gap, a looser proof takes about as long as the exact one.
const LEAST_GAP: f64 = 0.03;

/// Runs until the bounds meet, with a master that seeks its own rivals and needs no first cut.
pub(crate) fn relax_in_stages(
    task: &Task,
    midpoint: &[bool],
    master: &mut dyn Master,
    adversary: &mut dyn Adversary,
    progress: &mut Progress,
) -> Result<(), Stop> {
    let mut turn = attempt(task, HEAD_START);
    let mut slowest_proof = Duration::ZERO;
    let mut is_head_start = true;
    loop {
        task.deadline.check()?;
        let end_of_turn = task.deadline.elapsed().saturating_add(turn);
        let proposal =
            progress.in_master(|best| task.deadline.within(turn, || master.solve(best)))?;
        let was_stopped = task.deadline.elapsed() >= end_of_turn;
        let has_risen = proposal.lower_bound > progress.lower_bound();
        progress.raise_lower_bound(proposal.lower_bound);
        if progress.is_proven()? {
            return Ok(());
        }
        if proposal.solutions.is_empty() && !was_stopped && !has_risen {
            task.deadline.check()?;
            return Err(Stop::stalled());
        }

        // After a head start that was too short, half of the time stays with the master.
        let share = if is_head_start && was_stopped { 0.5 } else { 1.0 };
        for x in &proposal.solutions {
            let started = task.deadline.elapsed();
            if let Some(y) = evaluate_within(task, share, adversary, x, progress)? {
                progress.count_cut(&y);
                progress.in_master(|_| master.add_cut(x, &y));
            }
            slowest_proof = slowest_proof.max(task.deadline.elapsed() - started);
        }
        if progress.is_proven()? {
            return Ok(());
        }
        // No answer may be worse than that of the midpoint method.
        if std::mem::take(&mut is_head_start)
            && !proposal.solutions.iter().any(|x| x == midpoint)
            && progress.may_beat_the_best(midpoint)
            && let Some(y) = evaluate_within(task, 0.8, adversary, midpoint, progress)?
        {
            progress.in_master(|_| master.add_cut(midpoint, &y));
        }
        // The rest goes to the master, less the time to judge what it finds.
        turn = time_left(task, 0.95).saturating_sub(2 * slowest_proof).max(time_left(task, 0.5));
    }
}

/// The worst rival of x, if this share of the time left is enough to prove it.
fn evaluate_within(
    task: &Task,
    share: f64,
    adversary: &mut dyn Adversary,
    x: &[bool],
    progress: &mut Progress,
) -> Result<Option<Selection>, Stop> {
    let time = time_left(task, share);
    match task.deadline.within(time, || evaluate_in_stages(task, adversary, x, progress)) {
        Err(Stop::Time) => Ok(None),
        outcome => outcome.map(Some),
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
    let mut attempt_within = |time: Duration, progress: &mut Progress| match task
        .deadline
        .within(time, || progress.evaluate(adversary, x))
    {
        Err(Stop::Time) if !task.deadline.has_passed() => None,
        outcome => Some(outcome),
    };
    match staging {
        Staging::None => {}
        Staging::Resumed => {
            let mut time = attempt(task, FIRST_ATTEMPT).min(FIRST_REPORT);
            loop {
                if let Some(outcome) = attempt_within(time, progress) {
                    return outcome;
                }
                if progress.range_of(x).is_none() {
                    progress.estimate(x, &task.deadline.share(0.2));
                }
                time = task.deadline.elapsed().max(FIRST_REPORT);
            }
        }
        Staging::ByFloors => {
            if progress.range_of(x).is_none() {
                if let Some(outcome) = attempt_within(attempt(task, FIRST_ATTEMPT), progress) {
                    return outcome;
                }
                progress.estimate(x, &task.deadline.share(0.1));
            }
            while let Some((loss, bound)) = progress.range_of(x)
                && loss > 0.0
                && bound > (1.0 + LEAST_GAP) * loss
            {
                progress.bound_by(
                    adversary,
                    x,
                    loss + GAP_LEFT * (bound - loss).min(2.0 * loss),
                )?;
            }
        }
    }
    progress.evaluate(adversary, x)
}

fn attempt(task: &Task, share: f64) -> Duration {
    time_left(task, share).min(LONGEST_ATTEMPT)
}

fn time_left(task: &Task, share: f64) -> Duration {
    task.deadline.remaining().map_or(Duration::MAX, |time| time.mul_f64(share))
}
