//! Items whose numbers count or cycle, as those of a period, a date or an index do.

use std::collections::HashSet;

use super::Observed;
use crate::numbers_read::range;
use crate::reader::{Objection, Reader};

/// So many observations settle it.
const LONGEST: usize = 5_000;

/// An ordinary item must be less likely than 2⁻⁹ to look so.
const BITS: f64 = 9.0;

pub(super) fn check(reader: &mut Reader<'_>, observed: &Observed<'_>) -> Result<(), Objection> {
    let costs = |item| observed.costs_of(item).take(LONGEST).collect::<Vec<_>>();
    let is_counter =
        |&item: &usize| [counts, climbs, repeats].iter().any(|test| test(&costs(item)));
    let counters: Vec<usize> = (0..observed.items()).filter(is_counter).collect();
    // Where all do, someone has laid out the scenarios so.
    for &item in counters.iter().filter(|_| counters.len() < observed.items()) {
        let name = &observed.arrangement.names[item];
        reader.question(observed.table.file(), name, "its numbers count or cycle");
    }
    Ok(())
}

/// Whether the numbers move one way, in even or whole steps, but for jumps from end to end.
fn counts(values: &[f64]) -> bool {
    let (least, most) = range(values.iter().copied());
    let moves = || values.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step != 0.0);
    // Months differ in length, and weekends cut them short.
    let is_restart = |step: f64| step.abs() >= 0.75 * (most - least);
    let goes = |way: f64| {
        if !moves().all(|step| way * step > 0.0 || is_restart(step)) {
            return false;
        }
        let forward = || moves().map(|step| way * step).filter(|&step| step > 0.0);
        let (shortest, longest) = range(forward());
        let choices =
            distinct(values) as f64 / if moves().count() + 1 < values.len() { 2.0 } else { 1.0 };
        let bits_a_move = match () {
            () if longest <= 1.15 * shortest => choices.log2(),
            () if forward().all(|step| step.fract() == 0.0) && choices > 4.0 => 1.0,
            () => 0.0,
        };
        bits_a_move * forward().count() as f64 >= BITS
    };
    goes(1.0) || goes(-1.0)
}

/// Whether the numbers stay and go up by one, as quarters do in a table of days.
fn climbs(values: &[f64]) -> bool {
    let log_factorial = |count: usize| (2..=count).map(|it| (it as f64).log2()).sum::<f64>();
    // Of the orders in which these numbers could come.
    let bits = || {
        let ties = values.chunk_by(f64::eq).map(|run| log_factorial(run.len()));
        log_factorial(values.len()) - ties.sum::<f64>()
    };
    values.windows(2).all(|pair| [0.0, 1.0].contains(&(pair[1] - pair[0]))) && bits() >= BITS
}

/// Whether the numbers repeat a sequence of distinct ones, such as the hours of three shifts.
fn repeats(values: &[f64]) -> bool {
    let Some(period) = (1..=values.len() / 2).find(|&at| values[at] == values[0]) else {
        return false;
    };
    values[period..] == values[..values.len() - period]
        && distinct(values) == period
        && (period as f64).log2() * (values.len() - period) as f64 >= BITS
}

fn distinct(values: &[f64]) -> usize {
    values.iter().map(|value| value.to_bits()).collect::<HashSet<_>>().len()
}
