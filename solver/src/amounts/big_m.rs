//! Huge coefficients of integers, under which HiGHS can lose the optimum.

use super::tightening::{Extreme, Reasons, tightened};
use crate::model::{Column, LinearModel, Row};

/// An integer's coefficient is big if it is so many times the least one in its row.
const BIG: f64 = 1e5;

/// If the model has a big M: one with the same solutions up to `cutoff`, and no greater Ms than those need.
/// Its bounds may cross.
pub(super) fn shrunk(model: &LinearModel, cutoff: f64) -> Option<LinearModel> {
    model.rows.iter().find(|row| has_big_m(row, &model.columns))?;
    let mut model = model.clone();
    let priced = model.costs().into_iter().enumerate().filter(|term| term.1 != 0.0);
    model.rows.push(Row::at_most(priced.collect(), cutoff));
    model.columns = tightened(&model, Reasons::Rows);
    model.rows.pop();
    for row in model.rows.iter_mut().filter(|row| has_big_m(row, &model.columns)) {
        shrink(row, &model.columns);
    }
    Some(model)
}

fn has_big_m(row: &Row, columns: &[Column]) -> bool {
    let least = row.terms.iter().map(|term| term.1.abs()).fold(f64::INFINITY, f64::min);
    let least = if row.terms.len() == 1 { 1.0 } else { least };
    row.terms.iter().any(|term| columns[term.0].is_integer && term.1.abs() > BIG * least)
}

/// One step of an integer need do no more than make the row hold whatever the others are.
fn shrink(row: &mut Row, columns: &[Column]) {
    let [(sign, mut side)] = Vec::from_iter(row.sides())[..] else { return };
    let excess = Extreme::of(row, columns, sign).excess(side).max(0.0);
    for (index, coefficient) in &mut row.terms {
        let column = columns[*index];
        if column.is_integer && coefficient.abs() > excess {
            let worst = if sign * *coefficient > 0.0 { column.upper } else { column.lower };
            let enough = excess.copysign(*coefficient);
            (side, *coefficient) = (side - *coefficient * worst + enough * worst, enough);
        }
    }
    *(if sign > 0.0 { &mut row.upper } else { &mut row.lower }) = side;
}
