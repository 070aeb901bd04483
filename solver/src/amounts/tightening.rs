//! Bound tightening, which gives a model the finite box that a dense tableau needs.

use crate::model::{Column, LinearModel, ROW_TOLERANCE, Row};
use crate::numerics::tolerance::AMPLE_ERROR;
use crate::numerics::work::charge;

const PASSES: usize = 6;

/// A continuous variable keeps a bound below this, since an implied one only blurs the optimum.
const LARGE: f64 = 1e6;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reasons {
    /// Every solution keeps to the new bounds.
    Rows,
    /// Some best solution does: a variable goes no farther against its cost than a row may need it.
    RowsAndCosts,
}

/// The columns with whole bounds for integers, and tighter ones where the rows imply any.
/// Those of a model without a solution may cross.
pub(crate) fn tightened(model: &LinearModel, reasons: Reasons) -> Vec<Column> {
    let mut columns = Vec::from_iter(model.columns.iter().map(|it| it.with_whole_bounds()));
    for _ in 0..PASSES {
        charge(20 * (model.entries() + columns.len()));
        let mut has_changed = by_rows(&model.rows, &mut columns);
        if reasons == Reasons::RowsAndCosts && !has_changed {
            has_changed = by_costs(&model.rows, &mut columns);
        }
        if !has_changed || columns.iter().any(|column| column.lower > column.upper) {
            break;
        }
    }
    columns
}

fn by_rows(rows: &[Row], columns: &mut [Column]) -> bool {
    let mut has_changed = false;
    for row in rows {
        for (sign, side) in row.sides() {
            let least = Extreme::of(row, columns, -sign);
            for &(index, coefficient) in &row.terms {
                let column = &mut columns[index];
                // An integer must not lose a value that the row's tolerance allows.
                let slack = if column.is_integer { sign * ROW_TOLERANCE } else { 0.0 };
                let reach = least.value_at(side + slack, coefficient, column, sign);
                let mut bounds = [f64::NEG_INFINITY, f64::INFINITY];
                bounds[usize::from(sign * coefficient > 0.0)] = reach;
                has_changed |=
                    narrow(column, rounded_for(column, bounds, |[a, b]| [a.ceil(), b.floor()]));
            }
        }
    }
    has_changed
}

fn by_costs(rows: &[Row], columns: &mut [Column]) -> bool {
    // Within these, a variable cannot break a row by moving toward them.
    let mut needed: Vec<[f64; 2]> = columns.iter().map(|it| [it.upper, it.lower]).collect();
    for row in rows {
        for (sign, side) in row.sides() {
            let most = Extreme::of(row, columns, sign);
            for &(index, coefficient) in &row.terms {
                let enough = most.value_at(side, coefficient, &columns[index], -sign);
                let [least, greatest] = &mut needed[index];
                match sign * coefficient > 0.0 {
                    true => *least = least.min(enough),
                    false => *greatest = greatest.max(enough),
                }
            }
        }
    }
    let mut has_changed = false;
    for (column, [least, greatest]) in columns.iter_mut().zip(needed) {
        let bounds = match column.cost >= 0.0 && greatest.is_finite() {
            true => [f64::NEG_INFINITY, greatest],
            false if column.cost <= 0.0 && least.is_finite() => [least, f64::INFINITY],
            false => continue,
        };
        has_changed |= narrow(column, rounded_for(column, bounds, |[a, b]| [a.floor(), b.ceil()]));
    }
    has_changed
}

fn rounded_for(column: &Column, bounds: [f64; 2], round: fn([f64; 2]) -> [f64; 2]) -> [f64; 2] {
    if column.is_integer { round(bounds) } else { bounds }
}

fn narrow(column: &mut Column, [lower, upper]: [f64; 2]) -> bool {
    let before = *column;
    if lower > column.lower && (column.is_integer || column.lower < -LARGE) {
        column.lower = lower;
    }
    if upper < column.upper && (column.is_integer || column.upper > LARGE) {
        column.upper = upper;
    }
    *column != before
}

/// The greatest value of a row's sum, or the least.
pub(super) struct Extreme {
    /// 1 for the greatest, and −1 for the least.
    sign: f64,
    /// Of the finite terms.
    sum: f64,
    size: f64,
    infinite_terms: usize,
}

impl Extreme {
    pub(super) fn of(row: &Row, columns: &[Column], sign: f64) -> Self {
        let mut extreme = Self { sign, sum: 0.0, size: 0.0, infinite_terms: 0 };
        for &(index, coefficient) in &row.terms {
            match extreme.term(coefficient, &columns[index]) {
                term if term.is_finite() => {
                    (extreme.sum, extreme.size) = (extreme.sum + term, extreme.size + term.abs());
                }
                _ => extreme.infinite_terms += 1,
            }
        }
        extreme
    }

    /// How far it passes a side, or a little more.
    pub(super) fn excess(&self, side: f64) -> f64 {
        let excess = self.sign * (self.sum - side) + AMPLE_ERROR * (self.size + side.abs());
        if self.infinite_terms > 0 { f64::INFINITY } else { excess }
    }

    fn term(&self, coefficient: f64, column: &Column) -> f64 {
        coefficient * if self.sign * coefficient > 0.0 { column.upper } else { column.lower }
    }

    /// The value of one variable at which the sum meets `side`, if all others are at this extreme.
    /// Its term is moved a little in the `direction` that rounding cannot make wrong.
    fn value_at(&self, side: f64, coefficient: f64, column: &Column, direction: f64) -> f64 {
        let others = match (self.term(coefficient, column), self.infinite_terms) {
            (own, 0) => self.sum - own,
            (own, 1) if own.is_infinite() => self.sum,
            _ => self.sign * f64::INFINITY,
        };
        (side - others + direction * AMPLE_ERROR * (self.size + side.abs())) / coefficient
    }
}
