//! Scenario relaxation, as section 3 has it: a loop over a master and an adversary.
//!
//! So that both bounds are good whenever a solve is stopped, the two take turns that grow with the work
//! so far. A role pauses only where it loses nothing, so an easy instance still takes one master and
//! one subproblem.

use super::progress::Progress;
use super::roles::{Adversary, Master, Proposal, Staging};
use super::rounds::{Rounds, close_gap};
use super::stop::Stop;
use super::task::Task;
use crate::model::GAP;
use crate::numerics::selection::Selection;
use crate::numerics::work::Work;

/// A turn, as a share of the work so far.
const TURN: f64 = 0.6;

/// The same for the adversary while the master has paused: on a new solution, which may soon be beaten,
/// and on one that has lasted, if the two can narrow the gap equally.
const SHORT_CHALLENGE: f64 = 0.06;
const EVEN_CHALLENGE: f64 = 0.15;

/// A step of a challenge that has not paused by this many times its turn is lost.
const OVERRUN: usize = 3;

/// What each looser proof leaves of the gap between a solution's known loss and its bound.
const GAP_LEFT: f64 = 0.5;
/// Within this relative gap, a looser proof takes about as long as the exact one.
const LEAST_GAP: f64 = 0.03;
/// Of an adversary's turn, for looser proofs.
const FLOOR_SHARE: f64 = 0.3;

pub(crate) struct Scheduler<'a, 'b> {
    pub(crate) task: &'a Task<'a>,
    pub(crate) adversary: &'a mut dyn Adversary,
    pub(crate) progress: &'a mut Progress<'b>,
    /// Without one, no role is ever paused, as in the paper.
    pub(crate) first_turn: Option<Work>,
}

/// A scheduler with its master, and that master's last two rounds.
struct Turns<'s, 'a, 'b> {
    scheduler: &'s mut Scheduler<'a, 'b>,
    master: &'s mut dyn Master,
    start: &'s [bool],
    proposal: Proposal,
    has_paused: bool,
    last_proposed: Vec<Selection>,
}

impl Rounds for Turns<'_, '_, '_> {
    type Solution = Selection;

    fn is_proven(&mut self) -> Result<bool, Stop> {
        self.scheduler.progress.is_proven()
    }

    fn propose(&mut self) -> Result<(Vec<Selection>, bool), Stop> {
        let Self { scheduler, master, start, .. } = self;
        let (deadline, turn) = (&scheduler.task.deadline, scheduler.turn(TURN));
        let (proposal, has_paused) =
            scheduler.progress.in_master(|known| deadline.turn(turn, || master.solve(known)));
        self.last_proposed = std::mem::replace(&mut self.proposal, proposal?).solutions;
        self.has_paused = has_paused;
        scheduler.progress.raise_lower_bound(self.proposal.lower_bound);
        if let Some((x, rival, bound)) = master.unfinished().filter(|_| has_paused) {
            scheduler.progress.learn_from(&x, rival, bound);
        }
        if has_paused && self.last_proposed.is_empty() && !scheduler.progress.has_evaluated(start) {
            // Half of the midpoint solution's loss to any rival is a lower bound.
            scheduler.progress.climb_against(start, scheduler.turn(SHORT_CHALLENGE));
        }
        self.proposal.solutions.retain(|x| !scheduler.progress.has_evaluated(x));
        Ok((self.proposal.solutions.clone(), has_paused))
    }

    fn examine(&mut self, x: &Selection) -> Result<bool, Stop> {
        let Self { scheduler, master, .. } = self;
        scheduler.progress.suggest(x);
        // Nominal problems stop by themselves, and those of scenarios are solved already.
        if !scheduler.task.costs.has_exact_cover() {
            scheduler.task.deadline.check()?;
        }
        let rival = match self.has_paused {
            true => scheduler.challenge(x, self.last_proposed.contains(x))?,
            false => scheduler.confirm(x, self.proposal.lower_bound)?,
        };
        rival.iter().for_each(|y| scheduler.progress.count_cut(y));
        let rival = rival.unwrap_or_else(|| scheduler.progress.strongest_rival(x));
        scheduler.progress.in_master(|_| master.add_cut(x, &rival));
        Ok(true)
    }
}

impl Scheduler<'_, '_> {
    /// Runs until the bounds meet. The cut of `start` is not counted.
    pub(crate) fn relax(&mut self, start: &[bool], master: &mut dyn Master) -> Result<(), Stop> {
        let y = self.evaluate(start)?;
        self.progress.in_master(|_| master.add_cut(start, &y));
        self.close_gap(start, master)
    }

    /// The loop itself, for a master that has its first cut or needs none.
    pub(crate) fn close_gap(
        &mut self,
        start: &[bool],
        master: &mut dyn Master,
    ) -> Result<(), Stop> {
        let (deadline, proposal) = (&self.task.deadline, Proposal::default());
        let (has_paused, last_proposed) = (false, Vec::new());
        let scheduler = self;
        let mut turns = Turns { scheduler, master, start, proposal, has_paused, last_proposed };
        close_gap(&mut turns, deadline)
    }

    /// Finds the worst rival of x. If that takes long, proves ever tighter bounds on the way.
    pub(crate) fn evaluate(&mut self, x: &[bool]) -> Result<Selection, Stop> {
        loop {
            let turn = self.turn(TURN);
            match self.adversary_turn(x, turn, Work::MAX)? {
                Some(rival) => return Ok(rival),
                None => self.bound_regret(x, turn)?,
            }
        }
    }

    /// The same for the solution of a master that has finished, unless a rival turns up that the master
    /// has missed. That mostly happens early, so the first turns are short.
    fn confirm(&mut self, x: &[bool], lower_bound: f64) -> Result<Option<Selection>, Stop> {
        let expected = self.progress.range_of(x)[0].max(lower_bound * (1.0 + GAP));
        let mut share = SHORT_CHALLENGE;
        loop {
            let turn = self.turn(share);
            let rival = self.adversary_turn(x, turn, Work::MAX)?;
            if rival.is_none() && share == TURN {
                self.bound_regret(x, turn)?;
            }
            if rival.is_some() || self.progress.range_of(x)[0] > expected {
                return Ok(rival);
            }
            share = TURN.min(2.0 * share);
        }
    }

    /// Gives the adversary one turn on the solution of a master that has paused.
    ///
    /// The known loss of x splits the gap in two. The master can close the part below it, and the
    /// adversary the part above.
    fn challenge(&mut self, x: &[bool], has_lasted: bool) -> Result<Option<Selection>, Stop> {
        let [below, above] = self.progress.gap_around(x);
        let share = EVEN_CHALLENGE * above / below.max(f64::MIN_POSITIVE);
        // This work may be in vain, so it is cut short even where the adversary would not pause.
        let (turn, overrun) = match has_lasted && self.adversary.staging() != Staging::None {
            true => (self.turn(share.clamp(SHORT_CHALLENGE, 1.0)), OVERRUN),
            false => (self.turn(SHORT_CHALLENGE), 1),
        };
        let rival = self.adversary_turn(x, turn, turn.saturating_mul(overrun))?;
        if rival.is_none() {
            self.bound_regret(x, turn)?;
        }
        Ok(rival)
    }

    fn turn(&self, share: f64) -> Work {
        let Some(first) = self.first_turn else { return Work::MAX };
        (share * (first as f64 / TURN).max(self.task.deadline.work() as f64)) as Work
    }

    /// The worst rival of x, unless the adversary pauses after `turn` or is stopped after `most`.
    fn adversary_turn(
        &mut self,
        x: &[bool],
        turn: Work,
        most: Work,
    ) -> Result<Option<Selection>, Stop> {
        let deadline = &self.task.deadline;
        let evaluate = || self.progress.evaluate(self.adversary, x);
        let outcome = deadline.within(most, || deadline.turn(turn, evaluate).0);
        self.unless_paused(outcome)
    }

    /// Follows up an adversary's turn of this length that has not found the worst rival of x.
    fn bound_regret(&mut self, x: &[bool], turn: Work) -> Result<(), Stop> {
        let deadline = &self.task.deadline;
        self.progress.estimate(x, &deadline.after(self.turn(SHORT_CHALLENGE)));
        if self.adversary.staging() == Staging::ByFloors {
            let turn = (FLOOR_SHARE * turn as f64) as Work;
            let outcome = deadline.turn(turn, || self.lower_the_floor(x)).0;
            self.unless_paused(outcome)?;
        }
        Ok(())
    }

    fn lower_the_floor(&mut self, x: &[bool]) -> Result<(), Stop> {
        while let [loss, bound] = self.progress.range_of(x)
            && loss > 0.0
            && bound > (1.0 + LEAST_GAP) * loss
        {
            let floor = loss + GAP_LEFT * (bound - loss).min(2.0 * loss);
            self.progress.bound_by(self.adversary, x, floor)?;
        }
        Ok(())
    }

    fn unless_paused<T>(&self, outcome: Result<T, Stop>) -> Result<Option<T>, Stop> {
        match outcome {
            Err(Stop::Unfinished) if !self.task.deadline.has_passed() => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}
