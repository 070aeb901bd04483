//! Scenario relaxation as section 3 has it: a loop over a master and an adversary.

use super::progress::Progress;
use super::roles::{Adversary, Master};
use super::stop::Stop;
use super::task::Task;

/// Runs until the bounds meet. The cut of `midpoint` is not counted.
pub(crate) fn relax(
    task: &Task,
    midpoint: &[bool],
    master: &mut dyn Master,
    adversary: &mut dyn Adversary,
    progress: &mut Progress,
) -> Result<(), Stop> {
    let y = progress.evaluate(adversary, midpoint)?;
    progress.in_master(|_| master.add_cut(midpoint, &y));
    close_gap(task, master, adversary, progress)
}

/// The loop itself, for a master that has its first cut or needs none.
pub(crate) fn close_gap(
    task: &Task,
    master: &mut dyn Master,
    adversary: &mut dyn Adversary,
    progress: &mut Progress,
) -> Result<(), Stop> {
    while !progress.is_proven()? {
        task.deadline.check()?;
        let proposal = progress.in_master(|best| master.solve(best))?;
        progress.raise_lower_bound(proposal.lower_bound);
        if let Some((x, rival, bound)) = master.unfinished() {
            progress.learn_from(&x, rival, bound);
        }
        for x in &proposal.solutions {
            if progress.is_proven()? {
                break;
            }
            task.deadline.check()?;
            let y = progress.evaluate(adversary, x)?;
            progress.count_cut(&y);
            progress.in_master(|_| master.add_cut(x, &y));
        }
        if proposal.solutions.is_empty() && !progress.is_proven()? {
            task.deadline.check()?;
            return Err(Stop::stalled());
        }
    }
    Ok(())
}
