//! The questions that can be put to either kind of instance. Later ones gain from the earlier.

use std::sync::Arc;

use crate::model::{Answer, Event, MAX_BEST, Options, Status};
use crate::numerics::deadline::{Deadline, Limits};
use crate::numerics::work::{UNIT, Work, charge};
use crate::relaxation::Stop;

/// The work to start a solve.
const START: Work = 200_000;

pub(super) type Observer<'a> = dyn FnMut(Event<'_>) + 'a;

/// A solution as a number for each item.
pub(super) type Values = Vec<f64>;

/// A measure of a solution's own cost.
#[derive(Clone, Copy)]
pub(super) enum Measure {
    Mean,
    Greatest,
}

pub(super) trait Session {
    fn options(&self) -> &Options;

    fn values(&self, answer: &Answer) -> Option<Values>;

    fn solve(&mut self, deadline: &Deadline, observer: &mut Observer) -> Answer;

    /// The `count` best, given an answer of [`Self::solve`], and why the search has ended.
    fn rank(
        &mut self,
        first: &Answer,
        count: usize,
        deadline: &Deadline,
    ) -> (Vec<Answer>, Result<(), Stop>);

    fn evaluate(&mut self, solution: &[f64], deadline: &Deadline) -> Answer;

    /// The best solution within the rules by that measure, and whether it is proven to be.
    fn cheapest(&mut self, measure: Measure, deadline: &Deadline) -> Option<(Values, bool)>;

    /// Solves without one of a list of scenarios, if that leaves an instance.
    fn solve_without(&mut self, scenario: usize, deadline: &Deadline) -> Option<Answer>;

    /// Solves, and ranks as many as the options ask for.
    fn answer(&mut self, deadline: &Deadline, observer: &mut Observer) -> Answer {
        let (first, count) = (self.solve(deadline, observer), self.options().best.min(MAX_BEST));
        if count < 2 || !can_be_followed(&first) {
            return first;
        }
        let deadline = deadline.renewed();
        let ranking = self.rank(&first, count, &deadline);
        ranked(first, count, ranking, &deadline)
    }
}

/// Whether it makes sense to ask for the next best.
pub(super) fn can_be_followed(answer: &Answer) -> bool {
    matches!(answer.status, Status::Optimal | Status::GapLimit)
}

/// The first answer with its alternatives. One of those may take its place, if it is not proven or only just.
pub(super) fn ranked(
    first: Answer,
    count: usize,
    (mut ranking, outcome): (Vec<Answer>, Result<(), Stop>),
    deadline: &Deadline,
) -> Answer {
    let (status, message) = match outcome {
        Ok(()) if ranking.iter().all(|it| it.status == Status::Optimal) => (Status::Optimal, None),
        Ok(()) => (Status::GapLimit, None),
        Err(stop) => stop.into_status(deadline.reached()),
    };
    ranking.iter_mut().filter(|it| it.status != Status::Optimal).for_each(|it| it.status = status);
    let upper = |answer: &Answer| answer.upper_bound.unwrap_or(f64::INFINITY);
    // A place's bound says nothing of the earlier ones, so one that moves up inherits from those it passes.
    for place in 1..ranking.len() {
        let (earlier, later) = ranking.split_at_mut(place);
        let (bound, own) = (upper(&later[0]), &mut later[0]);
        for passed in earlier.iter().filter(|it| upper(it) > bound) {
            own.lower_bound = own.lower_bound.min(passed.lower_bound);
            own.status = if passed.status == Status::Optimal { own.status } else { status };
        }
    }
    if !ranking.iter().any(|it| (&it.solution, &it.values) == (&first.solution, &first.values)) {
        ranking.push(first.clone());
    }
    ranking.sort_by(|a, b| upper(a).total_cmp(&upper(b)));
    ranking.truncate(count);
    let best = ranking.remove(0);
    Answer {
        status,
        message,
        lower_bound: first.lower_bound.max(best.lower_bound).min(upper(&best)),
        alternatives: ranking,
        cuts: first.cuts,
        seconds: deadline.elapsed().as_secs_f64(),
        master_seconds: first.master_seconds,
        sub_seconds: first.sub_seconds,
        work: deadline.work() as f64 / UNIT as f64,
        hindsight: first.hindsight,
        ..best
    }
}

pub(super) fn limits(options: &Options) -> Limits {
    let (work, interrupt) = (options.work_limit.map(ticks), Arc::clone(&options.interrupt));
    Limits { time: options.time_limit, work, interrupt }
}

pub(super) fn start(options: &Options) -> Deadline {
    begin(limits(options))
}

pub(super) fn begin(limits: Limits) -> Deadline {
    let deadline = Deadline::start(limits);
    charge(START);
    deadline
}

pub(super) fn ticks(units: f64) -> Work {
    (units * UNIT as f64) as Work
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solution_that_passes_an_unproven_one_is_not_proven() {
        let place = |item, status, lower_bound, upper| Answer {
            solution: Some(vec![item]),
            lower_bound,
            upper_bound: Some(upper),
            ..Answer::new(status)
        };
        let first = place(0, Status::Optimal, 1.0, 1.0);
        let others = [place(1, Status::GapLimit, 2.0, 5.0), place(2, Status::Optimal, 4.0, 4.0)];
        let ranking = [first.clone()].into_iter().chain(others).collect();
        let answer = ranked(first, 3, (ranking, Ok(())), &start(&Options::default()));
        assert_eq!(answer.alternatives[0], place(2, Status::GapLimit, 2.0, 4.0));
    }
}
