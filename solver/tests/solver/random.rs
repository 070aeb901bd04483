//! Strategies for small instances of every shape.

use std::ops::RangeInclusive;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use regret_solver::{BinaryProgram, Factor, Instance, Network, Problem, Row, Sense, Uncertainty};

/// Runs seeded cases. `REGRET_TEST_SEED` picks other ones, and `REGRET_TEST_SCALE` times as many.
pub(crate) fn for_each<T: std::fmt::Debug>(
    instances: impl Strategy<Value = T>,
    cases: u32,
    check: impl Fn(&T),
) {
    let setting = |name| std::env::var(name).map_or(1, |text| text.parse().expect("a number"));
    let mut runner = TestRunner::new(Config {
        cases: cases * setting("REGRET_TEST_SCALE"),
        rng_seed: RngSeed::Fixed(setting("REGRET_TEST_SEED").into()),
        failure_persistence: None,
        max_shrink_iters: 300,
        ..Config::default()
    });
    let outcome = runner.run(&instances, |instance| {
        check(&instance);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Set {
    PositiveEllipsoid,
    MixedEllipsoid,
    AxisEllipsoid,
    Interval,
    Finite,
}

pub(crate) const ELLIPSOIDS: &[Set] =
    &[Set::PositiveEllipsoid, Set::MixedEllipsoid, Set::AxisEllipsoid];
pub(crate) const LINEAR_SETS: &[Set] = &[Set::Interval, Set::Interval, Set::Finite];
pub(crate) const ALL_SETS: &[Set] =
    &[Set::PositiveEllipsoid, Set::MixedEllipsoid, Set::AxisEllipsoid, Set::Interval, Set::Finite];

/// How the items' units relate.
#[derive(Clone, Copy)]
pub(crate) enum Units {
    /// Small whole numbers.
    One,
    /// One unit for all, from 2⁻²⁰ to 2²⁰.
    Common,
    /// A few items are thousands or millions of times larger or smaller than the rest.
    Wild,
}

pub(crate) fn instances(
    problems: impl Strategy<Value = Problem>,
    sets: &'static [Set],
    units: Units,
) -> impl Strategy<Value = Instance> {
    // Small ranges make ties and zeros, which large ones never do.
    let shapes = (problems, select(sets), select(&[2, 100][..]), any::<bool>());
    shapes.prop_flat_map(move |(problem, set, range, is_positive)| {
        let items = problem.items();
        let center = vec(if is_positive { 0..=range } else { -range..=range }, items);
        let width = if matches!(set, Set::Finite) { 1..=6 } else { 1..=items + 2 };
        let table = (width, 1..=4u32).prop_flat_map(move |(width, zeros)| {
            vec(vec(prop_oneof![zeros => Just(0), 2 => -range..=range], width), items)
        });
        (center, table, item_units(items, units)).prop_map(move |(center, table, units)| {
            let uncertainty = uncertainty(set, &center, &table, &units);
            Instance::new(problem.clone(), uncertainty).expect("a valid instance")
        })
    })
}

/// Powers of two, so that ties stay exact for the brute force.
fn item_units(items: usize, units: Units) -> impl Strategy<Value = Vec<f64>> {
    let exponents = match units {
        Units::One => Just(vec![0; items]).boxed(),
        Units::Common => select(&[-20, 0, 0, 20][..]).prop_map(move |e| vec![e; items]).boxed(),
        Units::Wild => vec(prop_oneof![6 => Just(0), 1 => -20..=20], items).boxed(),
    };
    exponents.prop_map(|exponents| exponents.into_iter().map(|e| 2f64.powi(e)).collect())
}

fn uncertainty(set: Set, center: &[i32], table: &[Vec<i32>], units: &[f64]) -> Uncertainty {
    let each_item = |value: &dyn Fn(usize) -> i32| -> Vec<f64> {
        (0..units.len()).map(|item| f64::from(value(item)) * units[item]).collect()
    };
    let ellipsoid = |entry: fn(i32) -> i32| {
        let row = |(row, unit): (&Vec<i32>, &f64)| {
            row.iter().map(|&e| f64::from(entry(e)) * unit).collect()
        };
        let rows: Vec<Vec<f64>> = table.iter().zip(units).map(row).collect();
        Uncertainty::Ellipsoid {
            center: each_item(&|item| center[item]),
            factor: Factor::dense(&rows).expect("a valid factor"),
        }
    };
    let radius = |item: usize| table[item].iter().take(3).map(|entry| entry.abs()).sum();
    match set {
        Set::PositiveEllipsoid => ellipsoid(i32::abs),
        Set::MixedEllipsoid => ellipsoid(|entry| entry),
        Set::AxisEllipsoid => Uncertainty::AxisEllipsoid {
            center: each_item(&|item| center[item]),
            semi_axes: each_item(&radius),
        },
        Set::Interval => Uncertainty::Interval {
            lower: each_item(&|item| center[item]),
            upper: each_item(&|item| center[item] + radius(item)),
        },
        Set::Finite => {
            let scenario = |k: usize| each_item(&|item| center[item] + table[item][k]);
            Uncertainty::Finite { scenarios: (0..table[0].len()).map(scenario).collect() }
        }
    }
}

pub(crate) fn unconstrained(items: RangeInclusive<usize>) -> impl Strategy<Value = Problem> {
    items.prop_map(|items| Problem::Unconstrained { items })
}

/// A chain from the source to the target, and random arcs: loops, parallels, dead ends and,
/// half of the time, cycles.
pub(crate) fn networks(nodes: RangeInclusive<usize>) -> impl Strategy<Value = Problem> {
    let extras =
        |nodes| (Just(nodes), vec((0..=nodes, 0..=nodes), nodes..=3 * nodes), any::<bool>());
    nodes.prop_flat_map(extras).prop_map(|(nodes, mut arcs, is_acyclic)| {
        if is_acyclic {
            arcs.iter_mut().for_each(|arc| *arc = (arc.0.min(arc.1), arc.0.max(arc.1)));
        }
        arcs.extend((1..nodes).map(|node| (node - 1, node)));
        Problem::ShortestPath(Network { nodes: nodes + 1, arcs, source: 0, target: nodes - 1 })
    })
}

/// Travel times that rise and fall together, and each on its own.
pub(crate) fn observed(problem: Problem) -> impl Strategy<Value = Instance> {
    let days = vec((0.7..1.3, vec(0.8..1.2, problem.items())), 3..30);
    (vec(1.0..15.0, problem.items()), days, 0.5..6.0).prop_map(move |(usual, days, radius)| {
        let times = |(shared, own): (f64, Vec<f64>)| {
            usual.iter().zip(own).map(|(usual, own): (&f64, _)| usual * shared * own).collect()
        };
        let observations: Vec<Vec<f64>> = days.into_iter().map(times).collect();
        let ellipsoid = Uncertainty::ellipsoid_of(&observations, radius).expect("a valid table");
        Instance::new(problem.clone(), ellipsoid).expect("a valid instance")
    })
}

/// A few rows of every kind; some of these models are infeasible.
pub(crate) fn programs(items: RangeInclusive<usize>) -> impl Strategy<Value = Problem> {
    items.prop_flat_map(|items| {
        let row = (vec(-1..=3, items), 0..=items as i32, 0..4).prop_map(|(weights, side, kind)| {
            let side = f64::from(side);
            let (lower, upper) = [
                (f64::NEG_INFINITY, side),
                (side, f64::INFINITY),
                (side, side),
                (side - 2.0, side),
            ][kind as usize];
            Row { terms: weights.into_iter().map(f64::from).enumerate().collect(), lower, upper }
        });
        (vec(row, 0..=2), select(&[Sense::Minimize, Sense::Maximize][..])).prop_map(
            move |(rows, sense)| Problem::BinaryProgram(BinaryProgram { items, sense, rows }),
        )
    })
}
