//! The best few solutions, in order.
//!
//! It is scenario relaxation with one change: a master keeps a list of incumbents, and prunes by the
//! last of them. So one search proves all places, where excluding each winner would take one each.

use std::collections::HashSet;

use super::roles::{ADVERSARY_GAP, Adversary, Evaluated, Master};
use super::rounds::{Rounds, close_gap};
use super::stop::Stop;
use super::task::Task;
use super::{refutation, regret_bound};
use crate::model::{Answer, GAP, Status};
use crate::numerics::deadline::Limit;
use crate::numerics::selection::{Selection, chosen};
use crate::numerics::tree_search::lock;
use crate::numerics::work::Work;

/// A master's turn is so many times the work so far, since most of what it proposes on the way is
/// soon beaten.
const TURN: Work = 4;

pub(crate) struct Ranking<'a> {
    task: &'a Task<'a>,
    adversary: &'a mut dyn Adversary,
    /// The best whose regrets are exact, and all that have been evaluated.
    known: Vec<Evaluated>,
    evaluated: HashSet<Selection>,
    /// The master's latest solutions that have not.
    pending: Vec<Selection>,
    /// No other solution has less regret.
    lower: f64,
    /// The relative gap that ends the search short of a proof.
    gap: f64,
    first_turn: Work,
}

struct Search<'s, 'a>(&'s mut Ranking<'a>, &'s mut dyn Master);

impl<'a> Ranking<'a> {
    /// No solution's regret is below `lower`.
    pub(crate) fn new(
        task: &'a Task<'a>,
        adversary: &'a mut dyn Adversary,
        lower: f64,
        (gap, first_turn): (Option<f64>, Work),
    ) -> Self {
        let (known, evaluated, pending) = Default::default();
        let gap = gap.unwrap_or(0.0);
        Self { task, adversary, known, evaluated, pending, lower, gap, first_turn }
    }

    /// Learns that y is the worst rival of x.
    pub(crate) fn settle(&mut self, x: &[bool], y: &[bool]) -> Result<(), Stop> {
        self.cross_check(y)?;
        self.evaluated.insert(x.to_vec());
        self.pending.retain(|it| it != x);
        let new = Evaluated::new(self.task, x, y);
        self.known.insert(self.known.partition_point(|it| it.regret <= new.regret), new);
        self.known.truncate(self.task.choices.count);
        Ok(())
    }

    /// Finds the regret of each.
    pub(crate) fn evaluate_all(&mut self, solutions: &[Selection]) -> Result<(), Stop> {
        self.await_evaluation(solutions.to_vec());
        self.pending.clone().iter().try_for_each(|x| self.evaluate(x).map(drop))
    }

    /// The same, if the problem has no other solutions.
    pub(crate) fn exhaust(&mut self, all: &[Selection]) -> Result<(), Stop> {
        self.evaluate_all(all).map(|()| self.lower = f64::INFINITY)
    }

    /// Tells a master of the rivals so far, and runs until all places are proven.
    pub(crate) fn search(&mut self, master: &mut dyn Master, start: &[bool]) -> Result<(), Stop> {
        let rivals = lock(&self.task.rivals).clone();
        rivals.iter().for_each(|y| master.add_cut(start, y));
        self.known.iter().for_each(|it| master.add_cut(&it.solution, &it.rival));
        let deadline = &self.task.deadline;
        close_gap(&mut Search(self, master), deadline)
    }

    /// An answer for each place, and the reason why the search has ended.
    pub(crate) fn finish(mut self, outcome: Result<(), Stop>) -> (Vec<Answer>, Result<(), Stop>) {
        let task = self.task;
        let doubts = self.known.iter().map(|it| refutation::strongest_rival(task, it));
        let checked = Vec::from_iter(doubts).iter().try_for_each(|y| self.cross_check(y));
        let mut answers: Vec<Answer> = self.known.iter().map(|it| self.answer(it)).collect();
        let overtime = task.deadline.overtime();
        for x in self.pending.iter().take(task.choices.count - answers.len()) {
            let bound = regret_bound::from_nominal_problems(task, x, &overtime).bound;
            answers.push(Answer {
                lower_bound: self.lower.min(bound),
                upper_bound: Some(bound),
                solution: Some(chosen(x).collect()),
                ..Answer::new(Status::TimeLimit)
            });
        }
        (answers, checked.and(outcome))
    }

    fn answer(&self, it: &Evaluated) -> Answer {
        let is_proven = self.is_within(it, 0.0);
        let mut answer = Answer::new(if is_proven { Status::Optimal } else { Status::TimeLimit });
        answer.lower_bound = self.lower.min(it.regret);
        it.report(self.task, &mut answer);
        answer
    }

    /// Whether no other solution can beat this one by more than the gap.
    fn is_within(&self, it: &Evaluated, gap: f64) -> bool {
        let gap = gap.max(GAP - ADVERSARY_GAP);
        it.regret - self.lower <= gap * it.regret + it.rounding_error(self.task)
    }

    fn await_evaluation(&mut self, mut solutions: Vec<Selection>) {
        solutions.retain(|x| !self.evaluated.contains(x));
        self.pending = solutions;
    }

    fn evaluate(&mut self, x: &[bool]) -> Result<Selection, Stop> {
        self.task.deadline.check()?;
        let rival = self.adversary.rival_above(x, 0.0)?;
        self.settle(x, &rival).map(|()| rival)
    }

    /// Each rival is a free test of the proven regrets. If one fails, none is trusted.
    fn cross_check(&mut self, rival: &[bool]) -> Result<(), Stop> {
        if !self.known.iter().any(|it| it.is_refuted_by(self.task, rival)) {
            return Ok(());
        }
        (self.lower, self.pending) = (0.0, self.known.drain(..).map(|it| it.solution).collect());
        Err(Stop::Numerical("a subproblem missed the worst case".into()))
    }
}

impl Rounds for Search<'_, '_> {
    type Solution = Selection;

    fn is_proven(&mut self) -> Result<bool, Stop> {
        let ranking = &*self.0;
        let Some(last) = ranking.known.get(ranking.task.choices.count - 1) else {
            return Ok(false);
        };
        let is_proven = ranking.is_within(last, 0.0);
        if !is_proven && ranking.is_within(last, ranking.gap) {
            ranking.task.deadline.reach(Limit::Gap);
        }
        Ok(is_proven)
    }

    fn propose(&mut self) -> Result<(Vec<Selection>, bool), Stop> {
        let Self(ranking, master) = self;
        let deadline = &ranking.task.deadline;
        let turn = ranking.first_turn.max(deadline.work().saturating_mul(TURN));
        let (proposal, has_paused) = deadline.turn(turn, || master.solve(&ranking.known));
        let proposal = proposal?;
        ranking.await_evaluation(proposal.solutions);
        // The master's bound says nothing of its own solutions.
        if ranking.pending.is_empty() {
            ranking.lower = ranking.lower.max(proposal.lower_bound);
        }
        Ok((ranking.pending.clone(), has_paused))
    }

    fn examine(&mut self, x: &Selection) -> Result<bool, Stop> {
        let Self(ranking, master) = self;
        let rival = ranking.evaluate(x)?;
        master.add_cut(x, &rival);
        Ok(true)
    }
}
