//! Scenario relaxation for a master and an adversary that can both be resumed.
//!
//! The known loss of the master's best solution splits the gap in two. The master can close the part
//! below it and the adversary the part above, and each turn goes to the one whose part weighs more.

use std::time::Duration;

use super::anytime::{UNLIMITED_STAGE, in_time, stage};
use super::progress::Progress;
use super::roles::{Adversary, Master};
use super::stop::Stop;
use super::task::Task;

/// The master's first turn, as a share of the time left. On a large map there may be time for only one
/// subproblem, which should be the right one.
const HEAD_START: f64 = 0.35;

/// Later turns, as shares of the time so far. The master needs longer to get going.
const MASTER_TURN: f64 = 0.5;
const ADVERSARY_TURN: f64 = 0.15;

/// The adversary closes its part sooner, and then has an exact regret to show.
const ADVERSARY_WEIGHT: f64 = 2.0;

/// Runs until the bounds meet, with a master that seeks its own rivals and needs no first cut.
pub(crate) fn relax_in_turns(
    task: &Task,
    master: &mut dyn Master,
    adversary: &mut dyn Adversary,
    progress: &mut Progress,
) -> Result<(), Stop> {
    let deadline = &task.deadline;
    let head_start = stage(task, HEAD_START).min(UNLIMITED_STAGE);
    let mut turn = head_start;
    loop {
        let (proposal, was_stopped) = progress.in_master(|best| {
            deadline.within(turn, || (master.solve(best), deadline.has_passed()))
        });
        let proposal = proposal?;
        progress.raise_lower_bound(proposal.lower_bound);
        if let Some(x) = proposal.solutions.first()
            && !progress.is_proven()?
        {
            deadline.check()?;
            judge(task, x, head_start / 4, master, adversary, progress)?;
        }
        if progress.is_proven()? {
            return Ok(());
        }
        deadline.check()?;
        if proposal.solutions.is_empty() && !was_stopped {
            return Err(Stop::stalled());
        }
        turn = deadline.elapsed().mul_f64(MASTER_TURN).max(head_start / 2);
    }
}

/// Gives the adversary turns, until it has the regret of x or the master has more to close.
fn judge(
    task: &Task,
    x: &[bool],
    least_turn: Duration,
    master: &mut dyn Master,
    adversary: &mut dyn Adversary,
    progress: &mut Progress,
) -> Result<(), Stop> {
    let mut share = ADVERSARY_TURN;
    loop {
        let turn = task.deadline.elapsed().mul_f64(share).max(least_turn);
        if let Some(y) = in_time(task, turn, || progress.evaluate(adversary, x))? {
            progress.count_cut(&y);
            progress.in_master(|_| master.add_cut(x, &y));
            return Ok(());
        }
        if progress.range_of(x).is_none() {
            progress.estimate(x, &task.deadline.share(0.2));
        }
        let [below, above] = progress.gap_around(x);
        match adversary.unfinished() {
            Some((y, _)) if below > ADVERSARY_WEIGHT * above => {
                progress.in_master(|_| master.add_cut(x, &y));
                return Ok(());
            }
            Some(_) => {}
            // It has kept nothing of its turn, so the next must be longer.
            None => share = 1.0,
        }
    }
}
