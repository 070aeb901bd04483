//! What is proven so far: the best plan, a bound on its regret, and a bound on all others'.

use super::judge::{Judge, Pass};
use super::task::Task;
use super::verdict::{Verdict, resolution};
use crate::model::{AMOUNTS_GAP, Answer, Event, Status};
use crate::numerics::deadline::Deadline;
use crate::numerics::work::{UNIT, Work};
use crate::relaxation::{Log, Stop};

/// A proof may be followed by this share of its work, or by this much, to make more scenarios exact.
const TIDYING: (f64, Work) = (0.03, UNIT / 50);

/// An evaluation is asked for that table, and takes so many times as much.
const EVALUATION_TIDYING: Work = 10;

pub(super) struct Standing<'a, 'b> {
    pub(super) task: &'a Task<'b>,
    pub(super) log: Log<'a>,
    /// Whether the trial is given, so that the lower bound is one on its own regret.
    pub(super) is_evaluation: bool,
    pub(super) lower: f64,
    /// A plan of this regret or more is of no interest.
    pub(super) ceiling: f64,
    best: Option<Verdict>,
    /// The plan that is being judged, or was last.
    pub(super) trial: Option<Verdict>,
    /// The scenarios by their likely regret under that plan.
    suspects: Vec<usize>,
}

impl<'a, 'b> Standing<'a, 'b> {
    pub(super) fn new(task: &'a Task<'b>, observer: &'a mut dyn FnMut(Event<'_>)) -> Self {
        Self {
            task,
            log: Log::new(&task.deadline, (AMOUNTS_GAP, task.gap), observer),
            is_evaluation: false,
            lower: 0.0,
            ceiling: f64::INFINITY,
            best: None,
            trial: None,
            suspects: (0..task.scenarios()).collect(),
        }
    }

    pub(super) fn upper(&self) -> f64 {
        let leader = leader(self.task, &self.best, &self.trial);
        leader.map_or(f64::INFINITY, |verdict| verdict.regret(self.task).upper).min(self.ceiling)
    }

    pub(super) fn raise_lower_bound(&mut self, bound: f64) {
        self.lower = self.lower.max(bound);
        self.announce();
    }

    /// Makes a plan the trial, and bounds its costs from below. The cutoff is a [`Judge`]'s.
    pub(super) fn open(
        &mut self,
        verdict: Verdict,
        cutoff: Option<f64>,
        deadline: &Deadline,
    ) -> Result<(), Stop> {
        let task = self.task;
        if let Some(last) = self.trial.take().filter(|trial| leads(task, trial, &self.best)) {
            self.best = Some(last);
        }
        let verdict = self.trial.insert(verdict);
        self.log.in_subproblem(|| Judge { task, verdict, cutoff }.relax(&self.suspects, deadline))
    }

    /// Narrows the trial's regret, unless that has reached the cutoff.
    pub(super) fn narrow(
        &mut self,
        pass: Pass,
        cutoff: Option<f64>,
        deadline: &Deadline,
    ) -> Result<(), Stop> {
        let (task, Some(verdict)) = (self.task, &self.trial) else { return Ok(()) };
        let judge = Judge { task, verdict, cutoff };
        if !judge.is_beaten() {
            self.log.in_subproblem(|| judge.pass(pass, deadline))?;
        }
        self.suspects = judge.suspects();
        self.announce();
        Ok(())
    }

    /// Whether the bounds have met on a plan whose regret is exact, or at the ceiling. If they have crossed, one is wrong.
    pub(super) fn is_proven(&mut self) -> Result<bool, Stop> {
        let task = self.task;
        if self.upper() == self.ceiling {
            return Ok(self.lower >= self.ceiling * (1.0 - AMOUNTS_GAP));
        }
        let Some(verdict) = leader(task, &self.best, &self.trial) else { return Ok(false) };
        let (upper, zero) = (verdict.regret(task).upper, resolution(task));
        let has_met = upper - self.lower <= AMOUNTS_GAP * upper;
        if has_met && !verdict.is_exact(task) {
            let judge = Judge { task, verdict, cutoff: None };
            self.log.in_subproblem(|| judge.pass(Pass::EXACT, &task.deadline))?;
        }
        let upper = verdict.regret(task).upper;
        if self.lower > upper * (1.0 + AMOUNTS_GAP) + 100.0 * zero {
            let lower = std::mem::take(&mut self.lower);
            return Err(Stop::Numerical(format!(
                "the lower bound {lower} passed the regret {upper}"
            )));
        }
        Ok(has_met && verdict.is_exact(task))
    }

    /// Spends a little more work on the table of scenarios. A limit or a fault only ends that.
    pub(super) fn tidy_up(&mut self) {
        let task = self.task;
        let given = self.trial.as_ref().filter(|_| self.is_evaluation);
        let verdict = given.or(leader(task, &self.best, &self.trial));
        // A crew has spent more than that on each.
        let (Some(verdict), None) = (verdict, &task.crew) else { return };
        let effort = if self.is_evaluation { EVALUATION_TIDYING } else { 1 };
        let budget = effort * ((TIDYING.0 * task.deadline.work() as f64) as Work).max(TIDYING.1);
        let (judge, deadline) =
            (Judge { task, verdict, cutoff: None }, task.deadline.after(budget));
        let to_the_digit = |pass| Pass { share: 0.0, ..pass };
        let mut passes =
            [to_the_digit(Pass::EXACT), Pass::ALL_EXACT, to_the_digit(Pass::ALL_EXACT)].into_iter();
        let _ = self.log.in_subproblem(|| passes.try_for_each(|pass| judge.pass(pass, &deadline)));
    }

    pub(super) fn finish(mut self, outcome: Result<Status, Stop>) -> Answer {
        self.announce();
        let given = self.trial.as_ref().filter(|_| self.is_evaluation);
        let verdict = given.or(leader(self.task, &self.best, &self.trial));
        let verdict = verdict.filter(|_| !matches!(outcome, Err(Stop::Undefined(_))));
        let outcome = outcome.and_then(|status| match verdict.and_then(|it| it.blur(self.task)) {
            Some(_) => Err(Stop::Numerical(
                "the regret is too small to tell from the rounding of the plan's cost".into(),
            )),
            None => Ok(status),
        });
        self.log.answer(outcome, |answer| report(self.task, self.lower, verdict, answer))
    }

    fn announce(&mut self) {
        let (task, upper) = (self.task, self.upper());
        if let Some(verdict) = self.trial.as_ref().filter(|_| self.is_evaluation) {
            self.lower =
                Some(verdict.regret(task).lower).filter(|it| it.is_finite()).unwrap_or(0.0);
        }
        let verdict = leader(task, &self.best, &self.trial);
        self.log.announce((self.lower, upper), |answer| report(task, self.lower, verdict, answer));
    }
}

fn report(task: &Task, lower: f64, verdict: Option<&Verdict>, answer: &mut Answer) {
    answer.lower_bound = lower;
    verdict.iter().for_each(|verdict| verdict.report(task, answer));
    answer.lower_bound = answer.lower_bound.min(answer.upper_bound.unwrap_or(f64::INFINITY));
}

/// The plan with the least upper bound, if any has one.
fn leader<'v>(
    task: &Task,
    best: &'v Option<Verdict>,
    trial: &'v Option<Verdict>,
) -> Option<&'v Verdict> {
    trial.as_ref().filter(|trial| leads(task, trial, best)).or(best.as_ref())
}

/// A trial must be exact, or clearly better.
fn leads(task: &Task, trial: &Verdict, best: &Option<Verdict>) -> bool {
    let least = best.as_ref().map_or(f64::INFINITY, |best| best.regret(task).upper);
    trial.regret(task).upper < least * if trial.is_exact(task) { 1.0 } else { 1.0 - AMOUNTS_GAP }
}
