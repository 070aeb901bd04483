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
    prop_oneof![selection, knapsacks, (4..=6usize).prop_flat_map(assignment), covers, mixed]
}

/// A row with a lower side, an upper side, an equation or a range, by `kind`.
fn row_of_kind(terms: Vec<(usize, f64)>, side: f64, kind: u8) -> Row {
    let sides =
        [(f64::NEG_INFINITY, side), (side, f64::INFINITY), (side, side), (side - 2.0, side)];
    let (lower, upper) = sides[usize::from(kind)];
    Row { terms, lower, upper }
}

/// One or two counts of the same items, in any unit. Some items may be free.
pub(crate) fn selections() -> impl Strategy<Value = Problem> {
    (2..=11usize, 0..=2usize, select(&[1.0, 1.0, -1.0, 3.0, 0.5][..])).prop_flat_map(
        |(counted, free, weight)| {
            let row = (0..=2 * counted as i32, 0..4u8).prop_map(move |(halves, kind)| {
                let terms = (free..free + counted).map(|item| (item, weight)).collect();
                row_of_kind(terms, weight * f64::from(halves) / 2.0, kind)
            });
            program(counted + free, vec(row, 1..=2))
        },
    )
}

/// One inequality, whose weights may be equal, zero, negative or too great to fit.
pub(crate) fn knapsacks() -> impl Strategy<Value = Problem> {
    let ranges = select(&[(1, 3), (10, 100), (10, 100), (-30, 60), (0, 5)][..]);
    (4..=13usize, ranges).prop_flat_map(|(items, (least, most))| {
        let row =
            (vec(least..=most, items), 0.05..0.7f64, 0..2u8).prop_map(|(weights, share, kind)| {
                let side = (2.0 * share * f64::from(weights.iter().sum::<i32>())).round() / 2.0;
                vec![row_of_kind(
                    weights.into_iter().map(f64::from).enumerate().collect(),
                    side,
                    kind,
                )]
            });
        program(items, row)
    })
}

/// Graphs with signed edges, their transposes, and intervals. Some are totally unimodular, and the
/// others differ only by an odd cycle, a sign or a gap.
pub(crate) fn nearly_unimodular_programs() -> impl Strategy<Value = Problem> {
    let sign = || select(&[1, 1, 1, -1][..]);
    let edge = move |nodes: usize| {
        (subsequence(Vec::from_iter(0..nodes), 2), sign(), sign()).prop_map(move |(ends, a, b)| {
            let mut line = vec![0; nodes];
            (line[ends[0]], line[ends[1]]) = (a, b);
            line
        })
    };
    let interval = |length: usize| {
        (0..length, 1..length, 0..5 * length).prop_map(move |(start, count, gap)| {
            Vec::from_iter(
                (0..length).map(|k| i32::from((start..=start + count).contains(&k) && k != gap)),
            )
        })
    };
    let transposed = |lines: Vec<Vec<i32>>| {
        Vec::from_iter(
            (0..lines[0].len()).map(|k| Vec::from_iter(lines.iter().map(|line| line[k]))),
        )
    };
    let matrices = prop_oneof![
        vec(edge(5), 5..=11).prop_map(transposed),
        vec(edge(9), 3..=9),
        vec(interval(11), 2..=6),
        vec(interval(5), 5..=11).prop_map(transposed),
        vec(vec(0..=1, 10), 2..=4),
    ];
    matrices.prop_flat_map(|matrix| {
        let (items, height) = (matrix[0].len(), matrix.len());
        let rows = (vec(any::<bool>(), items), vec(0..4u8, height)).prop_map(move |(x, kinds)| {
            let row = |(line, kind): (&Vec<i32>, u8)| {
                let side: i32 = line.iter().zip(&x).filter(|it| *it.1).map(|it| it.0).sum();
                row_of_kind(
                    line.iter().map(|&it| f64::from(it)).enumerate().collect(),
                    side.into(),
                    kind,
                )
            };
            matrix.iter().zip(kinds).map(row).collect()
        });
        program(items, rows)
    })
}

/// Jobs for agents whose capacities range from too small to ample.
pub(crate) fn generalized_assignments() -> impl Strategy<Value = Problem> {
    select(&[(2usize, 9usize), (3, 6), (3, 7), (4, 5)][..]).prop_flat_map(|(agents, jobs)| {
        let rows = (vec(vec(1..=20, jobs), agents), 0.6..1.4f64).prop_map(move |(uses, ease)| {
            let capacity = |(agent, uses): (usize, Vec<i32>)| Row {
                upper: (ease * f64::from(uses.iter().sum::<i32>()) / agents as f64).round(),
                lower: f64::NEG_INFINITY,
                terms: (agent * jobs..).zip(uses.into_iter().map(f64::from)).collect(),
            };
            let once = |job| count_of((job..agents * jobs).step_by(jobs), 1.0, 1.0);
            uses.into_iter().enumerate().map(capacity).chain((0..jobs).map(once)).collect()
        });
        program(agents * jobs, rows)
    })
}

/// Selections, assignments and partitions with far too many solutions to list.
pub(crate) fn large_programs() -> impl Strategy<Value = Problem> {
    let selection = (24..=32usize, 4..=6).prop_flat_map(|(items, count)| {
        program(items, Just(vec![count_of(0..items, f64::from(count), f64::from(count))]))
    });
    // The first items each cover one element, so there is a partition.
    let partition = vec(subsequence(Vec::from_iter(0..10usize), 2..=4), 24).prop_flat_map(|sets| {
        let covering = |element: usize| {
            let others = (10..).zip(&sets).filter(move |set| set.1.contains(&element));
            count_of(others.map(|set| set.0).chain([element]), 1.0, 1.0)
        };
        program(10 + sets.len(), Just((0..10).map(covering).collect()))
    });
    prop_oneof![selection, assignment(7), partition]
}

fn assignment(side: usize) -> impl Strategy<Value = Problem> {
    let line = |k| {
        [
            count_of(k * side..(k + 1) * side, 1.0, 1.0),
            count_of((k..side * side).step_by(side), 1.0, 1.0),
        ]
    };
    program(side * side, Just((0..side).flat_map(line).collect()))
}
