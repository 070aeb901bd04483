//! An answer beside its contenders, within a budget of work that follows the solve's own.

use std::time::Instant;

use super::session::{Measure, Session, begin, can_be_followed, limits, ranked, ticks};
use crate::model::{Answer, Comparison, Contender, MAX_BEST, Status};
use crate::numerics::deadline::{Deadline, Limits};
use crate::numerics::work::Work;

/// By default it takes this multiple of the solve's work, and the work of so many seconds more.
const EFFORT: (f64, f64) = (1.6, 0.6);

/// The least and the most units in a second. Under a work limit the first counts, so that the result repeats.
const PACE: (f64, f64) = (0.7, 2.5);

/// Each solution that is given adds this share.
const EFFORT_FOR_GIVEN: f64 = 0.25;

/// The most scenarios that are left out in turn.
const OMISSIONS: usize = 8;

struct Comparer<S> {
    session: S,
    /// Solutions whose evaluations say all that there is to say.
    known: Vec<Answer>,
    /// The limits of it all, and what is left of its work.
    limits: Limits,
    started: Instant,
    work: Work,
}

pub(super) fn compare(
    session: impl Session,
    answer: Answer,
    given: &[Vec<f64>],
    effort: Option<f64>,
) -> Comparison {
    let (limits, started) = (limits(session.options()), Instant::now());
    let pace = if limits.work.is_some() { 0.0 } else { answer.work / answer.seconds };
    let usual = EFFORT.0 * answer.work + EFFORT.1 * PACE.0.max(pace).min(PACE.1);
    let usual = usual * (1.0 + EFFORT_FOR_GIVEN * given.len() as f64);
    let work = ticks(effort.unwrap_or(usual)).min(limits.work.unwrap_or(Work::MAX));
    let mut comparer = Comparer { session, known: Vec::new(), limits, started, work };
    let mut all = Comparison::from(answer);
    comparer.complete(&mut all.answer);
    comparer.known.extend(all.next_best.iter().filter(|it| is_whole(it)).cloned());
    for (done, solution) in given.iter().enumerate() {
        all.given.push(comparer.evaluate(solution, 1 + given.len() - done));
    }
    if all.answer.solution.is_some() {
        all.average = comparer.contender(Measure::Mean, 3);
        all.cautious = comparer.contender(Measure::Greatest, 3);
    }
    comparer.rank(&mut all);
    all.next_best.iter_mut().for_each(|it| comparer.complete(it));
    let suspects = suspects(&all);
    for (done, &scenario) in suspects.iter().enumerate() {
        let parts = (suspects.len() - done).min(2);
        let without = comparer.try_step(parts, |it, deadline| it.solve_without(scenario, deadline));
        all.omissions.extend(without.map(|answer| (scenario, answer)));
    }
    // What is left goes to a proof that is often hard, if it is more than the first try had.
    if all.cautious.as_ref().is_some_and(|it| !it.is_proven) && comparer.work > work / 2 {
        let again = comparer.contender(Measure::Greatest, 1);
        let is_better = |it: &Contender| it.is_proven && it.evaluation.regret.is_some();
        all.cautious = again.filter(is_better).or(all.cautious);
    }
    all
}

impl<S: Session> Comparer<S> {
    /// Runs a step on one part in so many of what is left.
    fn step<T>(&mut self, parts: usize, step: impl FnOnce(&mut S, &Deadline) -> T) -> T {
        let time =
            self.limits.time.map(|it| it.saturating_sub(self.started.elapsed()) / parts as u32);
        let deadline = begin(Limits { time, work: Some(self.work / parts), ..self.limits.clone() });
        let outcome = step(&mut self.session, &deadline);
        self.work = self.work.saturating_sub(deadline.work());
        outcome
    }

    /// The same for one that is not even begun if nothing is left.
    fn try_step<T>(
        &mut self,
        parts: usize,
        step: impl FnOnce(&mut S, &Deadline) -> Option<T>,
    ) -> Option<T> {
        self.step(parts, |session, deadline| {
            let has_room = !deadline.has_passed() && !deadline.is_out_of_time();
            has_room.then(|| step(session, deadline)).flatten()
        })
    }

    fn evaluate(&mut self, solution: &[f64], parts: usize) -> Answer {
        let is_same = |it: &&Answer| self.session.values(it).as_deref() == Some(solution);
        self.known.iter().find(is_same).cloned().unwrap_or_else(|| {
            let evaluation = self.step(parts, |it, deadline| it.evaluate(solution, deadline));
            self.known.extend(is_whole(&evaluation).then(|| evaluation.clone()));
            evaluation
        })
    }

    /// Makes more of an answer's scenarios exact, where its regret is.
    fn complete(&mut self, answer: &mut Answer) {
        let open = |answer: &Answer| answer.scenarios.iter().filter(|row| !row.is_exact).count();
        let Some(solution) = self.session.values(answer).filter(|_| answer.regret.is_some()) else {
            return;
        };
        if open(answer) > 0
            && let Some(judged) =
                self.try_step(3, |it, deadline| Some(it.evaluate(&solution, deadline)))
            && judged.regret.is_some()
            && open(&judged) < open(answer)
        {
            answer.scenarios = judged.scenarios;
        }
        self.known.push(answer.clone());
    }

    fn contender(&mut self, measure: Measure, parts: usize) -> Option<Contender> {
        let (solution, is_proven) =
            self.try_step(parts, |it, deadline| it.cheapest(measure, deadline))?;
        Some(Contender { evaluation: self.evaluate(&solution, 2), is_proven })
    }

    /// Looks for the next best, unless the answer has enough of them.
    fn rank(&mut self, all: &mut Comparison) {
        let (answer, count) = (&all.answer, self.session.options().best.min(MAX_BEST));
        if all.next_best.len() + 1 >= count || !can_be_followed(answer) {
            return;
        }
        let ranking =
            self.try_step(if answer.scenarios.is_empty() { 1 } else { 2 }, |it, deadline| {
                Some(ranked(answer.clone(), count, it.rank(answer, count, deadline), deadline))
            });
        let Some(mut best) = ranking.filter(|it| it.alternatives.len() >= all.next_best.len())
        else {
            return;
        };
        all.is_complete = best.status == Status::Optimal && best.alternatives.len() + 1 < count;
        all.next_best = std::mem::take(&mut best.alternatives);
        all.next_best.insert(0, best);
        all.next_best.retain(|it| (&it.solution, &it.values) != (&answer.solution, &answer.values));
    }
}

fn is_whole(answer: &Answer) -> bool {
    answer.regret.is_some() && answer.scenarios.iter().all(|row| row.is_exact)
}

/// The scenarios that may decide: the answer's worst, those of the others, and then by the answer's regret.
fn suspects(Comparison { answer, next_best, average, cautious, .. }: &Comparison) -> Vec<usize> {
    if answer.scenarios.len() < 2 || answer.status != Status::Optimal {
        return Vec::new();
    }
    let regret = |at: usize| answer.scenarios[at].regret.unwrap_or(0.0);
    let mut by_regret = Vec::from_iter(0..answer.scenarios.len());
    by_regret.sort_by(|&a, &b| regret(b).total_cmp(&regret(a)));
    let contenders = [average, cautious].into_iter().flatten().map(|it| &it.evaluation);
    let worst =
        [answer].into_iter().chain(next_best).chain(contenders).filter_map(|it| it.worst_scenario);
    let mut suspects = Vec::new();
    for scenario in worst.chain(by_regret) {
        if suspects.len() < OMISSIONS && !suspects.contains(&scenario) {
            suspects.push(scenario);
        }
    }
    suspects
}
