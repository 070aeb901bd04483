//! A linear constraint, and the one test of whether a solution satisfies it.

use std::fmt::Display;

use super::error::{Checked, InvalidInput, check_at_most, check_indices, check_number};
use super::size_limits::{MAX_ENTRIES, MAX_ITEMS};
use crate::numerics::accurate_sum::accurate_sum;
use crate::numerics::selection::{chosen, sign};
use crate::numerics::tolerance::{AMPLE_ERROR, COMPOUND_ERROR};

/// How far a solution with amounts may pass a side or a bound, as in HiGHS.
pub(crate) const ROW_TOLERANCE: f64 = 1e-6;

/// The constraint `lower ≤ Σ coefficient · item ≤ upper`.
///
/// In a 0-1 model, whole numbers count exactly. Any other may be off in its last binary digits, so that
/// 0.1 + 0.2 ≤ 0.3 holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    /// `(item, coefficient)` pairs, each item at most once.
    pub terms: Vec<(usize, f64)>,
    /// The least value of the sum, or `f64::NEG_INFINITY`.
    pub lower: f64,
    /// The greatest value of the sum, or `f64::INFINITY`.
    pub upper: f64,
}

impl Row {
    pub(crate) fn at_most(terms: Vec<(usize, f64)>, upper: f64) -> Self {
        Self { terms, lower: f64::NEG_INFINITY, upper }
    }

    /// The row that excludes this 0-1 vector alone.
    pub(crate) fn excluding(x: &[bool]) -> Self {
        let terms = x.iter().map(|&is_chosen| sign(is_chosen)).enumerate().collect();
        Self::at_most(terms, chosen(x).count() as f64 - 1.0)
    }

    pub(crate) fn holds_for(&self, chosen: &[bool]) -> bool {
        self.violated_side(chosen).is_none()
    }

    /// Whether these amounts satisfy it.
    pub(crate) fn admits(&self, values: &[f64]) -> bool {
        self.miss(values) <= ROW_TOLERANCE
    }

    /// How far their sum is beyond a side and its own rounding.
    pub(crate) fn miss(&self, values: &[f64]) -> f64 {
        let terms = self.terms.iter().map(|&(column, coefficient)| coefficient * values[column]);
        let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), it| (sum + it, size + it.abs()));
        (self.lower - sum).max(sum - self.upper) - COMPOUND_ERROR * size
    }

    /// 1 if the sum is above `upper`, and −1 if it is below `lower`.
    pub(crate) fn violated_side(&self, chosen: &[bool]) -> Option<f64> {
        let terms = self.terms.iter().filter(|term| chosen[term.0]).map(|term| term.1);
        self.sides().find(|&(sign, side)| exceeds(terms.clone(), sign, side)).map(|side| side.0)
    }

    /// Whether every 0-1 vector satisfies the row.
    pub(crate) fn always_holds(&self) -> bool {
        self.sides().all(|(sign, side)| {
            let harmful = self.terms.iter().map(|term| term.1).filter(|term| sign * term > 0.0);
            !exceeds(harmful, sign, side)
        })
    }

    /// The items that it leaves only one value, with that value.
    pub(crate) fn forced(&self) -> impl Iterator<Item = (usize, bool)> {
        let magnitudes = self.terms.iter().map(|it| it.1).chain(self.sides().map(|it| it.1));
        let allowance = self.tolerance() + AMPLE_ERROR * magnitudes.map(f64::abs).sum::<f64>();
        self.sides().flat_map(move |(sign, side)| {
            let least: f64 = self.terms.iter().map(|term| (sign * term.1).min(0.0)).sum();
            let room = (sign * side - least + allowance).max(0.0);
            let heavy = self.terms.iter().filter(move |term| term.1.abs() > room);
            heavy.map(move |&(item, weight)| (item, sign * weight < 0.0))
        })
    }

    /// Whether any of its numbers add up without rounding.
    pub(crate) fn is_whole(&self) -> bool {
        const EXACT: f64 = 4e15;
        let numbers =
            || self.terms.iter().copied().map(|it| it.1).chain(self.sides().map(|it| it.1));
        numbers().all(|it| it.fract() == 0.0) && numbers().map(f64::abs).sum::<f64>() < EXACT
    }

    /// Each finite side, with the sign that makes it an upper limit.
    pub(crate) fn sides(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        [(1.0, self.upper), (-1.0, self.lower)].into_iter().filter(|side| side.1.is_finite())
    }

    /// No solution's sum passes a side by more than this.
    pub(crate) fn tolerance(&self) -> f64 {
        let numbers = self.terms.iter().map(|term| term.1).chain(self.sides().map(|side| side.1));
        numbers.map(uncertainty).sum::<f64>() * (1.0 + AMPLE_ERROR)
    }
}

/// Checks rows over so many of `what`.
pub(super) fn check_rows(field: &str, rows: &[Row], count: usize, what: &str) -> Checked {
    check_at_most(field, rows.len(), MAX_ITEMS, "rows")?;
    let terms = rows.iter().map(|row| row.terms.len()).sum();
    check_at_most(field, terms, MAX_ENTRIES, "coefficients")?;
    for (index, row) in rows.iter().enumerate() {
        let field = format_args!("{field}[{index}]");
        check_indices(field, row.terms.iter().map(|term| term.0), count, what)?;
        row.terms.iter().try_for_each(|term| check_number(field, term.1))?;
        check_sides(field, [row.lower, row.upper])?;
    }
    Ok(())
}

/// The rules without their terms of zero, which no bound may be divided by.
pub(super) fn checked_rules(
    mut rules: Vec<Row>,
    count: usize,
    what: &str,
) -> Result<Vec<Row>, InvalidInput> {
    check_rows("rules", &rules, count, what)?;
    rules.iter_mut().for_each(|rule| rule.terms.retain(|term| term.1 != 0.0));
    Ok(rules)
}

pub(super) fn check_sides(field: impl Display, [lower, upper]: [f64; 2]) -> Checked {
    if lower != f64::NEG_INFINITY {
        check_number(format_args!("{field}.lower"), lower)?;
    }
    if upper != f64::INFINITY {
        check_number(format_args!("{field}.upper"), upper)?;
    }
    if lower > upper {
        return Err(InvalidInput::new(field, format!("lower {lower} is above upper {upper}")));
    }
    Ok(())
}

fn exceeds(terms: impl Iterator<Item = f64> + Clone, sign: f64, side: f64) -> bool {
    let numbers = terms.chain([-side]);
    let excess = sign * accurate_sum(numbers.clone());
    excess > 0.0 && excess > numbers.map(uncertainty).sum()
}

/// How far a number may be from the decimal, or the short sum, that it stands for.
fn uncertainty(number: f64) -> f64 {
    if number.fract() == 0.0 { 0.0 } else { 2.0 * f64::EPSILON * number.abs() }
}
