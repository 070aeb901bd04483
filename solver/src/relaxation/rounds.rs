//! The loop of every solve: a master proposes solutions, and an adversary examines them.

use super::stop::Stop;
use crate::numerics::deadline::Deadline;

/// A solve, as the loop sees it.
pub(crate) trait Rounds {
    type Solution;

    /// Whether the bounds have met.
    fn is_proven(&mut self) -> Result<bool, Stop>;

    /// Raises the lower bound, and gives the solutions to examine. Also says whether the master
    /// would get farther even if it learnt nothing new.
    fn propose(&mut self) -> Result<(Vec<Self::Solution>, bool), Stop>;

    /// Bounds the regret of a solution, and tells the master why. Says whether anything was gained.
    fn examine(&mut self, solution: &Self::Solution) -> Result<bool, Stop>;
}

/// Runs until the bounds meet.
pub(crate) fn close_gap(rounds: &mut impl Rounds, deadline: &Deadline) -> Result<(), Stop> {
    let mut idle_rounds = 0;
    while !rounds.is_proven()? {
        deadline.check()?;
        let (solutions, mut has_gained) = rounds.propose()?;
        for solution in &solutions {
            if rounds.is_proven()? {
                break;
            }
            has_gained |= rounds.examine(solution)?;
        }
        // A master may have a second method, for when its first finds nothing new.
        idle_rounds = if has_gained { 0 } else { idle_rounds + 1 };
        if idle_rounds == 2 && !rounds.is_proven()? {
            deadline.check()?;
            return Err(Stop::Numerical("the master problem stalled short of a proof".into()));
        }
    }
    Ok(())
}
