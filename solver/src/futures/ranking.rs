//! The best few plans that differ in an integer decision, by Lawler's partitioning.
//!
//! The plans that are left fall into regions, each of which is a solve with more rules. All solves
//! share the scenarios' bounds and cuts, and none looks above the last place.

use super::panel::Panel;
use super::search::solve_within;
use super::standing::Standing;
use super::task::Task;
use crate::amounts::{Reasons, tightened};
use crate::model::{AMOUNTS_GAP, Answer, Column, Event, Row, Status};
use crate::relaxation::Stop;

#[derive(Clone)]
struct Region {
    rules: Vec<Row>,
    /// The range of each decision there.
    ranges: Vec<Column>,
    /// No plan in it has less regret.
    lower: f64,
}

/// Also says why the search has ended.
pub(crate) fn rank(
    task: &mut Task,
    members: &mut Vec<usize>,
    first: &Answer,
    count: usize,
) -> (Vec<Answer>, Result<(), Stop>) {
    let mut ranges = tightened(&Panel::of_regrets(task, members).first_stage(), Reasons::Rows);
    let kinds = task.instance.decisions().iter().map(|&at| task.instance.common().columns[at]);
    ranges.iter_mut().zip(kinds).for_each(|(range, kind)| range.is_integer &= kind.is_integer);
    let whole = Region { rules: task.instance.rules().to_vec(), ranges, lower: first.lower_bound };
    // The solved regions whose plans have no place yet, the best last.
    let (mut ranking, mut solved) = (Vec::new(), vec![(first.clone(), whole)]);
    // No plan of the regions that were given up has less regret.
    let (mut given_up, deadline) = (f64::INFINITY, task.deadline.clone());
    while let Some((answer, region)) = solved.pop() {
        let parts = region.without(answer.values.as_deref().unwrap_or_default());
        let lower_bound = answer.lower_bound;
        ranking.push(answer);
        let places = count - ranking.len();
        for mut part in parts.into_iter().filter(|_| places > 0) {
            task.deadline = task.deadline.renewed();
            let last = solved.len().checked_sub(places).and_then(|at| solved[at].0.upper_bound);
            let mut observer = |_: Event<'_>| {};
            let mut standing = Standing::new(task, &mut observer);
            (standing.lower, standing.ceiling) = (part.lower, last.unwrap_or(f64::INFINITY));
            let answer = solve_within(standing, &part.rules, members);
            let (status, message) = (answer.status, answer.message.clone());
            if let Some(upper) = answer.upper_bound.filter(|&it| last.is_none_or(|last| it < last))
            {
                part.lower = answer.lower_bound;
                let place = solved.partition_point(|it| it.0.upper_bound > Some(upper));
                solved.insert(place, (answer, part));
            } else if status != Status::Infeasible {
                given_up = given_up.min(answer.lower_bound);
            }
            if let Err(stop) = stop_of(status, message) {
                task.deadline.reached().into_iter().for_each(|limit| deadline.reach(limit));
                let unproven = |(answer, _)| Answer { status, lower_bound, ..answer };
                ranking.extend(solved.into_iter().rev().take(places).map(unproven));
                return (ranking, Err(stop));
            }
        }
        let beaten = solved.drain(..solved.len().saturating_sub(places));
        given_up = beaten.map(|it| it.1.lower).fold(given_up, f64::min);
        // What holds for the next plan must hold for all that are left.
        let least = solved.iter().map(|it| it.1.lower).fold(given_up, f64::min);
        if let Some((next, _)) = solved.last_mut() {
            next.lower_bound = next.lower_bound.min(least);
            if task.gap.is_some()
                && next.upper_bound.is_some_and(|it| it * (1.0 - AMOUNTS_GAP) > least)
            {
                next.status = Status::GapLimit;
            }
        }
    }
    (ranking, Ok(()))
}

/// An empty region is no fault, nor one that is only known to the gap.
fn stop_of(status: Status, message: Option<String>) -> Result<(), Stop> {
    match status {
        Status::Optimal | Status::GapLimit | Status::Infeasible => Ok(()),
        Status::TimeLimit | Status::WorkLimit => Err(Stop::Unfinished),
        Status::MemoryLimit => Err(Stop::Memory(message.unwrap_or_default())),
        Status::Numerical => Err(Stop::Numerical(message.unwrap_or_default())),
        Status::Feasible | Status::Error => Err(Stop::Failed(message.unwrap_or_default())),
    }
}

impl Region {
    /// The regions of its plans that differ from this one in an integer.
    ///
    /// An integer inside its range gives a region on either side. For all that are at an end of theirs,
    /// as 0-1 decisions are, one row will do: their distances from those ends add up to 1 or more.
    fn without(&self, plan: &[f64]) -> Vec<Self> {
        let (mut rest, mut parts) = (self.clone(), Vec::new());
        let mut differs = Row { terms: Vec::new(), lower: 1.0, upper: f64::INFINITY };
        for (item, (range, &value)) in self.ranges.iter().zip(plan).enumerate() {
            if !range.is_integer || range.is_fixed() {
                continue;
            }
            if value <= range.lower || value >= range.upper {
                let away = if value <= range.lower { 1.0 } else { -1.0 };
                differs.terms.push((item, away));
                differs.lower += away * value;
                continue;
            }
            parts.push(rest.clone().within(item, [range.lower, value - 1.0]));
            parts.push(rest.clone().within(item, [value + 1.0, range.upper]));
            rest = rest.within(item, [value; 2]);
        }
        if !differs.terms.is_empty() {
            rest.rules.push(differs);
            parts.insert(0, rest);
        }
        parts
    }

    fn within(mut self, item: usize, [lower, upper]: [f64; 2]) -> Self {
        (self.ranges[item].lower, self.ranges[item].upper) = (lower, upper);
        self.rules.push(Row { terms: vec![(item, 1.0)], lower, upper });
        self
    }
}
