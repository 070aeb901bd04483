//! Strategies for binary programs as users write them.

use std::ops::RangeInclusive;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use regret_solver::{BinaryProgram, Problem, Row, Sense};

/// Rows are drawn in millionths, in which the brute force adds them up exactly.
pub(crate) const MILLIONTHS: i128 = 1_000_000;

/// A double holds six decimals of a smaller number with digits to spare.
const FRACTIONS_BELOW: i128 = 10_000_000 * MILLIONTHS;

fn program(items: usize, rows: impl Strategy<Value = Vec<Row>>) -> impl Strategy<Value = Problem> {
    (rows, select(&[Sense::Minimize, Sense::Maximize][..]))
        .prop_map(move |(rows, sense)| Problem::BinaryProgram(BinaryProgram { items, sense, rows }))
}

pub(crate) fn count_of(items: impl IntoIterator<Item = usize>, lower: f64, upper: f64) -> Row {
    Row { terms: items.into_iter().map(|item| (item, 1.0)).collect(), lower, upper }
}

/// Weights from 1e-6 to 1e12, with sides that some solution meets exactly or misses by one unit.
pub(crate) fn tight_programs(items: RangeInclusive<usize>) -> impl Strategy<Value = Problem> {
    items.prop_flat_map(|items| program(items, vec(tight_row(items), 1..=2)))
}

fn tight_row(items: usize) -> impl Strategy<Value = Row> {
    let power = |digits: u32| 10i128.pow(digits);
    let alike = (1..=18u32).prop_flat_map(move |digits| vec(1..=power(digits), items));
    let mixed = vec((0..=18u32).prop_flat_map(move |digits| 1..=power(digits)), items);
    let nearly_equal = (6..=18u32, vec(0..9i128, items)).prop_map(move |(digits, offsets)| {
        offsets.into_iter().map(|offset| power(digits) - offset * MILLIONTHS / 8).collect()
    });
    let signs = prop_oneof![2 => Just(vec![1; items]), 1 => vec(select(&[1, 1, -1][..]), items)];
    let weights = prop_oneof![2 => alike, 2 => mixed, 1 => nearly_equal];
    let shape = (weights, signs, any::<bool>(), vec(any::<bool>(), items), -1..=1i128, 0..6);
    shape.prop_map(|(weights, signs, is_whole, subset, miss, kind)| {
        let written = |value: i128| match is_whole || value.abs() >= FRACTIONS_BELOW {
            true => value / MILLIONTHS * MILLIONTHS,
            false => value,
        };
        let weights: Vec<i128> =
            weights.iter().zip(signs).map(|(w, sign)| written(w * sign)).collect();
        let sum: i128 = weights.iter().zip(subset).filter(|it| it.1).map(|it| it.0).sum();
        let unit = if is_whole || sum.abs() >= FRACTIONS_BELOW { MILLIONTHS } else { 1 };
        let side = number(written(sum + miss * unit));
        let (lower, upper) = match kind {
            0..=2 => (f64::NEG_INFINITY, side),
            3..=4 => (side, f64::INFINITY),
            _ => (number(written(sum - miss.abs() * unit)), number(written(sum))),
        };
        Row { terms: weights.into_iter().map(number).enumerate().collect(), lower, upper }
    })
}

fn number(millionths: i128) -> f64 {
    format!("{millionths}e-6").parse().expect("a number")
}

/// Selections, knapsacks, assignments, covers and mixed rows, too large for a search to enumerate.
pub(crate) fn structured_programs() -> impl Strategy<Value = Problem> {
    let selection = (14..=20usize, 2..=4, 0..=1).prop_flat_map(|(items, count, range)| {
        program(items, Just(vec![count_of(0..items, f64::from(count - range), f64::from(count))]))
    });
    let knapsack_row = |items| {
        vec(10..=100, items).prop_map(|weights| Row {
            upper: f64::from(weights.iter().sum::<i32>() / 5),
            lower: f64::NEG_INFINITY,
            terms: weights.into_iter().map(f64::from).enumerate().collect(),
        })
    };
    let knapsacks =
        (15..=19usize).prop_flat_map(move |items| program(items, vec(knapsack_row(items), 1..=3)));
    let assignment = (4..=6usize).prop_flat_map(|side| {
        let line = |k| {
            [
                count_of(k * side..(k + 1) * side, 1.0, 1.0),
                count_of((k..side * side).step_by(side), 1.0, 1.0),
            ]
        };
        program(side * side, Just((0..side).flat_map(line).collect()))
    });
    let covers = (15..=18usize).prop_flat_map(|items| {
        let row = subsequence(Vec::from_iter(0..items), 3..=6)
            .prop_map(|sites| count_of(sites, 1.0, f64::INFINITY));
        let budget = count_of(0..items, f64::NEG_INFINITY, 5.0);
        program(items, vec(row, 4..=12).prop_map(move |rows| [rows, vec![budget.clone()]].concat()))
    });
    let mixed = (15..=18usize).prop_flat_map(|items| {
        let budget = count_of(0..items, 2.0, 4.0);
        program(
            items,
            vec(tight_row(items), 1..=2)
                .prop_map(move |rows| [rows, vec![budget.clone()]].concat()),
        )
    });
    prop_oneof![selection, knapsacks, assignment, covers, mixed]
}
