//! Huge coefficients of integers, under which HiGHS can lose the optimum.

use super::tightening::{Extreme, Reasons, tightened};
use crate::highs::Lp;
use crate::model::{Column, LinearModel, Row};
use crate::numerics::deadline::Deadline;
use crate::numerics::scale::{greatest, typical};
use crate::relaxation::Stop;

/// An integer's coefficient is big if it is so many times that of what it switches, or 1.
const BIG: f64 = 1e5;

/// It is huge if so many times the former, since an integer's tolerance then lets a whole unit through.
const HUGE: f64 = 1e7;

/// A search is made again if its solution lets an M fall by this factor.
const WORTH_SHRINKING: f64 = 10.0;

/// If the model has a big M: one with the same solutions up to `cutoff`, and no greater Ms than those need.
/// If there are none, its bounds may cross.
pub(super) fn shrunk(model: &LinearModel, cutoff: f64) -> Option<LinearModel> {
    model.rows.iter().find(|row| has_big_m(row, &model.columns))?;
    let mut model = model.clone();
    let priced = model.costs().into_iter().enumerate().filter(|term| term.1 != 0.0);
    model.rows.push(Row::at_most(priced.collect(), cutoff));
    let columns = tightened(&model, Reasons::Rows);
    model.rows.pop();
    for row in model.rows.iter_mut().filter(|row| has_big_m(row, &columns)) {
        shrink(row, &columns, f64::INFINITY);
    }
    // A bound that is a hair looser than its row misleads HiGHS's presolve, and the new rows hold without it.
    for (own, tight) in model.columns.iter_mut().zip(columns) {
        if own.is_integer || tight.lower > tight.upper {
            *own = tight;
        }
    }
    Some(model)
}

/// If the model has a huge M: one with merely big ones. Its solutions are the model's, but may not be all.
pub(super) fn restricted(model: &LinearModel) -> Option<LinearModel> {
    model.rows.iter().find(|row| has_huge_m(row, &model.columns))?;
    let mut restricted = model.clone();
    for row in restricted.rows.iter_mut().filter(|row| has_huge_m(row, &model.columns)) {
        shrink(row, &model.columns, BIG * switched_weight(row, &model.columns));
    }
    Some(restricted)
}

/// Whether a lower cutoff makes some big M far smaller than it is in `before`, the model's [`shrunk`].
pub(super) fn shrinks_further(model: &LinearModel, before: &LinearModel, cutoff: f64) -> bool {
    let is_smaller = |(old, new): (&Row, &Row)| {
        let [old_m, new_m] = [old, new].map(|row| greatest_m(row, &model.columns));
        has_big_m(old, &model.columns) && WORTH_SHRINKING * new_m < old_m
    };
    shrunk(model, cutoff).is_some_and(|after| before.rows.iter().zip(&after.rows).any(is_smaller))
}

/// Fails if a huge M of `shrunk` dwarfs the usual amount in the relaxation, since no search can be trusted then.
pub(super) fn check(
    model: &LinearModel,
    shrunk: &LinearModel,
    deadline: &Deadline,
) -> Result<(), Stop> {
    // Where a row can be relieved at a price, as a master's losses can, the integer has a cost and no M.
    let is_soft = |row: &Row| {
        let relieves = |&(at, weight): &(usize, f64)| {
            weight < 0.0 && model.columns[at].cost > 0.0 && !model.columns[at].is_integer
        };
        row.lower.is_infinite() && row.terms.iter().any(relieves)
    };
    let mut huge = shrunk
        .rows
        .iter()
        .filter(|row| has_huge_m(row, &model.columns) && !is_soft(row))
        .peekable();
    if huge.peek().is_none() {
        return Ok(());
    }
    let Some(optimum) = Lp::for_one_solve(model)?.solve(deadline)? else { return Ok(()) };
    let amounts = optimum.values.iter().zip(&model.columns).filter(|it| !it.1.is_integer);
    let amount = typical(&Vec::from_iter(amounts.map(|it| *it.0))).max(1.0);
    huge.try_for_each(|row| match greatest_m(row, &model.columns) {
        m if m > BIG * amount * switched_weight(row, &model.columns) => {
            Err(Stop::Numerical(format!(
                "a big M of {m:.0e} is too large for a proof; lower it, or bound what it switches"
            )))
        }
        _ => Ok(()),
    })
}

fn has_big_m(row: &Row, columns: &[Column]) -> bool {
    greatest_m(row, columns) > BIG * switched_weight(row, columns).min(1.0)
}

fn has_huge_m(row: &Row, columns: &[Column]) -> bool {
    greatest_m(row, columns) > HUGE * switched_weight(row, columns)
}

/// Of what an M may switch. The least coefficient would not do, since it may be only noise.
fn switched_weight(row: &Row, columns: &[Column]) -> f64 {
    let continuous = row.terms.iter().filter(|term| !columns[term.0].is_integer);
    match greatest(continuous.map(|term| term.1)) {
        0.0 => typical(&Vec::from_iter(row.terms.iter().map(|term| term.1))).max(1.0),
        weight => weight,
    }
}

fn greatest_m(row: &Row, columns: &[Column]) -> f64 {
    greatest(row.terms.iter().filter(|term| columns[term.0].is_integer).map(|term| term.1))
}

/// One step of an integer need do no more than make the row hold whatever the others are.
/// If `most` is less than that, solutions are lost.
fn shrink(row: &mut Row, columns: &[Column], most: f64) {
    let [(sign, mut side)] = Vec::from_iter(row.sides())[..] else { return };
    let excess = Extreme::of(row, columns, sign).excess(side).clamp(0.0, most);
    for (index, coefficient) in &mut row.terms {
        let column = columns[*index];
        let worst = if sign * *coefficient > 0.0 { column.upper } else { column.lower };
        if column.is_integer && coefficient.abs() > excess && worst.is_finite() {
            let enough = excess.copysign(*coefficient);
            (side, *coefficient) = (side - *coefficient * worst + enough * worst, enough);
        }
    }
    *(if sign > 0.0 { &mut row.upper } else { &mut row.lower }) = side;
}
