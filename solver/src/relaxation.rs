//! Scenario relaxation (section 3): every exact method is this loop over a master and an adversary.

use crate::GAP;
use crate::limits::{Deadline, Stop};
use crate::progress::Progress;
use crate::selection::Selection;
use crate::task::Task;

/// The parts of [`GAP`] that a master and an adversary may each leave open.
pub(crate) const MASTER_GAP: f64 = 0.7 * GAP;
pub(crate) const ADVERSARY_GAP: f64 = 0.2 * GAP;

/// How long a node of a master's tree adds tangents before it branches.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct CutEffort {
    pub(crate) rounds: usize,
    /// A tangent must cover this share of the way to the cutoff to be worth another round.
    pub(crate) least_progress: f64,
}

/// Solves (SUB).
pub(crate) trait Adversary {
    /// The solution y to which x can lose the most.
    fn worst_rival(&mut self, x: &[bool]) -> Result<Selection, Stop>;
}

/// Minimizes the regret that the cuts so far can see.
pub(crate) trait Master {
    /// Learns that x has the worst rival y.
    fn add_cut(&mut self, x: &[bool], y: &[bool]);

    /// Looks for solutions that beat the best so far. At the deadline, returns the bound it has.
    fn solve(&mut self, best: Option<&Evaluated>) -> Result<Proposal, Stop>;
}

/// A solution with its proven regret.
pub(crate) struct Evaluated {
    pub(crate) solution: Selection,
    pub(crate) rival: Selection,
    pub(crate) regret: f64,
}

pub(crate) struct Proposal {
    /// The solutions to evaluate next, the most promising first.
    pub(crate) solutions: Vec<Selection>,
    /// No solution has less regret.
    pub(crate) lower_bound: f64,
}

impl Proposal {
    /// Runs a master that needs a first cut, and stops it early enough to evaluate what it found.
    pub(crate) fn in_time(
        best: Option<&Evaluated>,
        deadline: &Deadline,
        mut solve: impl FnMut(&Evaluated, &Deadline) -> Result<Self, Stop>,
    ) -> Result<Self, Stop> {
        let best = best.ok_or_else(|| Stop::Failed("the master problem has no cut yet".into()))?;
        let early = solve(best, &deadline.share(0.95))?;
        if !early.solutions.is_empty() || early.proves(best) || deadline.remaining().is_none() {
            return Ok(early);
        }
        Ok(solve(best, deadline)?.at_least(early.lower_bound))
    }

    pub(crate) fn at_least(self, bound: f64) -> Self {
        Self { lower_bound: self.lower_bound.max(bound), ..self }
    }

    pub(crate) fn proves(&self, best: &Evaluated) -> bool {
        self.lower_bound >= best.regret * (1.0 - MASTER_GAP)
    }
}

/// Runs until the bounds meet. The cut of `start` is not counted.
pub(crate) fn relax(
    task: &Task,
    start: Option<&[bool]>,
    master: &mut dyn Master,
    adversary: &mut dyn Adversary,
    progress: &mut Progress,
) -> Result<(), Stop> {
    if let Some(x) = start {
        let y = progress.evaluate(adversary, x)?;
        progress.in_master(|_| master.add_cut(x, &y));
    }
    while !progress.is_proven()? {
        task.deadline.check()?;
        let proposal = progress.in_master(|best| master.solve(best))?;
        progress.raise_lower_bound(proposal.lower_bound);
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
            return Err(Stop::Numerical("the master problem stalled short of a proof".into()));
        }
    }
    Ok(())
}
