//! The two roles in scenario relaxation.

use super::choices::Choices;
use super::stop::Stop;
use super::task::Task;
use crate::model::{Answer, GAP, WorstCase};
use crate::numerics::incumbent::Incumbent;
use crate::numerics::selection::{Selection, chosen};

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
    /// A rival y such that x loses no more to any solution than to y, or than `floor`. With a floor
    /// of 0, that is the worst rival.
    fn rival_above(&mut self, x: &[bool], floor: f64) -> Result<Selection, Stop>;

    fn staging(&self) -> Staging {
        Staging::None
    }

    /// If the last search was cut short: its worst rival, and a bound on the loss to all worse
    /// ones.
    fn unfinished(&self) -> Option<(Selection, f64)> {
        None
    }
}

/// How an adversary can bound a regret that takes it long to prove.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Staging {
    /// It cannot pause.
    None,
    /// It pauses without a bound, but a higher floor saves it time.
    ByFloors,
    /// It pauses with a bound. The next call for the same x goes on from there.
    Resumed,
}

/// Where a master's rivals come from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rivals {
    /// Only from the adversary, as in the paper.
    Given,
    /// Also from the master's own local search, so that few subproblems need a proof.
    Sought,
}

/// What a master is built from.
#[derive(Clone, Copy)]
pub(crate) struct Start<'a> {
    /// The best solution for the midpoint costs, which may break the rules.
    pub(crate) midpoint: &'a [bool],
    /// As many good ones that keep them as are wanted.
    pub(crate) solutions: &'a [Selection],
    pub(crate) rivals: Rivals,
}

/// Minimizes the regret that the cuts so far can see.
pub(crate) trait Master {
    /// Learns that x has the worst rival y, or after a pause, the worst so far.
    fn add_cut(&mut self, x: &[bool], y: &[bool]);

    /// Looks for solutions that beat the best so far, or the last of the best few. Those are `known`,
    /// in order. If it pauses or stops, returns what it has.
    fn solve(&mut self, known: &[Evaluated]) -> Result<Proposal, Stop>;

    /// If it paused amid the regret of a promising solution: that solution, its worst rival so
    /// far, and a bound on its regret.
    fn unfinished(&self) -> Option<(Selection, Selection, f64)> {
        None
    }
}

/// A solution with its proven regret.
pub(crate) struct Evaluated {
    pub(crate) solution: Selection,
    pub(crate) rival: Selection,
    pub(crate) regret: f64,
}

impl Evaluated {
    pub(super) fn new(task: &Task, x: &[bool], worst_rival: &[bool]) -> Self {
        let regret = task.costs.loss(x, worst_rival);
        // Rounding can make the loss to a tied rival negative; x itself is then the witness.
        let rival = if regret > 0.0 { worst_rival } else { x }.to_vec();
        Self { solution: x.to_vec(), rival, regret: regret.max(0.0) }
    }

    /// The one to beat, for a master that needs a first cut.
    pub(crate) fn last(known: &[Self]) -> Result<&Self, Stop> {
        known.last().ok_or_else(|| Stop::Failed("the master problem has no cut yet".into()))
    }

    pub(super) fn rounding_error(&self, task: &Task) -> f64 {
        task.costs.rounding_error(&self.solution, &self.rival)
    }

    /// Whether a rival shows that its regret is greater.
    pub(super) fn is_refuted_by(&self, task: &Task, rival: &[bool]) -> bool {
        let limit = self.regret * (1.0 + GAP) + task.costs.rounding_error(&self.solution, rival);
        task.costs.loss(&self.solution, rival) > limit
    }

    /// Puts the solution, its regret and its witness into an answer.
    pub(super) fn report(&self, task: &Task, answer: &mut Answer) {
        let sign = task.instance.problem().cost_sign();
        let costs = task.costs.worst_scenario(&self.solution, &self.rival);
        (answer.regret, answer.upper_bound) = (Some(self.regret), Some(self.regret));
        answer.solution = Some(chosen(&self.solution).collect());
        answer.worst_case = Some(WorstCase {
            solution: chosen(&self.rival).collect(),
            // Adding zero turns −0 into 0.
            costs: costs.into_iter().map(|cost| sign * cost + 0.0).collect(),
        });
    }
}

impl Choices<'_> {
    /// An incumbent for as many as are wanted, which has those that are known.
    pub(crate) fn shortlist(&self, placeholder: &[bool], known: &[Evaluated]) -> Incumbent {
        let list = Incumbent::shortlist(self.count, placeholder.to_vec());
        known.iter().for_each(|it| _ = list.offer(&it.solution, it.regret));
        list
    }
}

#[derive(Default)]
pub(crate) struct Proposal {
    /// The solutions to evaluate next, the most promising first.
    pub(crate) solutions: Vec<Selection>,
    /// No solution has less regret. Where several are wanted: none but these and the known ones.
    pub(crate) lower_bound: f64,
}

impl Proposal {
    pub(crate) fn at_least(self, bound: f64) -> Self {
        Self { lower_bound: self.lower_bound.max(bound), ..self }
    }

    pub(crate) fn proves(&self, best: &Evaluated) -> bool {
        self.lower_bound >= best.regret * (1.0 - MASTER_GAP)
    }
}
