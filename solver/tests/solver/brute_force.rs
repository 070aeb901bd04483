//! Regrets by enumeration, sharing no code with the solver.

use std::ops::RangeInclusive;

use regret_solver::{Instance, Network, Problem, Row, Sense, Uncertainty};

use crate::programs::MILLIONTHS;

pub(crate) fn solutions(problem: &Problem) -> Vec<Vec<usize>> {
    let items = problem.items();
    let subset = |bits: u32| (0..items).filter(|item| bits >> item & 1 == 1).collect::<Vec<_>>();
    match problem {
        Problem::Unconstrained { .. } => (0..1 << items).map(subset).collect(),
        Problem::BinaryProgram(program) => {
            let rows: Vec<_> = program.rows.iter().map(|row| ExactRow::of(row, items)).collect();
            completions(&rows, items, &mut Vec::new(), 0)
        }
        Problem::ShortestPath(network) => paths(network, &[network.source]),
        Problem::TwoWayPath(streets) | Problem::MixedPath { network: streets, .. } => {
            // The way back along a one-way street is a loop, which no path takes.
            let backward = streets.arcs.iter().enumerate().map(|(street, &(tail, head))| {
                if problem.is_two_way(street) { (head, tail) } else { (head, head) }
            });
            let arcs = streets.arcs.iter().copied().chain(backward).collect();
            let as_streets = |path: Vec<usize>| path.iter().map(|arc| arc % items).collect();
            let directed = paths(&Network { arcs, ..*streets }, &[streets.source]);
            directed.into_iter().map(as_streets).collect()
        }
        _ => unimplemented!("a new kind of problem"),
    }
}

pub(crate) fn holds(rows: &[Row], items: usize, x: &[usize]) -> bool {
    rows.iter().all(|row| ExactRow::of(row, items).can_hold(x, items))
}

/// A row in millionths.
struct ExactRow {
    weights: Vec<i128>,
    sides: RangeInclusive<i128>,
}

impl ExactRow {
    fn of(row: &Row, items: usize) -> Self {
        let exact = |value: f64| {
            let fraction = (value.fract() * MILLIONTHS as f64).round() as i128;
            (value as i128).saturating_mul(MILLIONTHS) + fraction
        };
        let mut weights = vec![0; items];
        row.terms.iter().for_each(|&(item, weight)| weights[item] = exact(weight));
        Self { weights, sides: exact(row.lower)..=exact(row.upper) }
    }

    fn can_hold(&self, chosen: &[usize], undecided_from: usize) -> bool {
        let sum: i128 = chosen.iter().map(|&item| self.weights[item]).sum();
        let rest = || self.weights[undecided_from..].iter().copied();
        sum + rest().map(|weight| weight.min(0)).sum::<i128>() <= *self.sides.end()
            && sum + rest().map(|weight| weight.max(0)).sum::<i128>() >= *self.sides.start()
    }
}

/// The solutions that have exactly these of the items before `next`.
fn completions(
    rows: &[ExactRow],
    items: usize,
    chosen: &mut Vec<usize>,
    next: usize,
) -> Vec<Vec<usize>> {
    if !rows.iter().all(|row| row.can_hold(chosen, next)) {
        return Vec::new();
    }
    if next == items {
        return vec![chosen.clone()];
    }
    let mut found = completions(rows, items, chosen, next + 1);
    chosen.push(next);
    found.extend(completions(rows, items, chosen, next + 1));
    chosen.pop();
    found
}

/// The ways to go on to the target without coming back to a visited node.
fn paths(network: &Network, visited: &[usize]) -> Vec<Vec<usize>> {
    let node = visited[visited.len() - 1];
    if node == network.target {
        return vec![Vec::new()];
    }
    let mut found = Vec::new();
    for (arc, &(tail, head)) in network.arcs.iter().enumerate() {
        if tail == node && !visited.contains(&head) {
            let rests = paths(network, &[visited, &[head]].concat());
            found.extend(rests.into_iter().map(|rest| [vec![arc], rest].concat()));
        }
    }
    found
}

/// The most that x can lose to y.
pub(crate) fn loss(instance: &Instance, x: &[usize], y: &[usize]) -> f64 {
    let maximizes =
        matches!(instance.problem(), Problem::BinaryProgram(p) if p.sense == Sense::Maximize);
    let (x, y) = if maximizes { (y, x) } else { (x, y) };
    let only_x = x.iter().filter(|item| !y.contains(item)).map(|&item| (item, 1.0));
    let only_y = y.iter().filter(|item| !x.contains(item)).map(|&item| (item, -1.0));
    let v: Vec<(usize, f64)> = only_x.chain(only_y).collect();
    let under = |costs: &[f64]| v.iter().map(|&(item, sign)| sign * costs[item]).sum::<f64>();
    match instance.uncertainty() {
        Uncertainty::Ellipsoid { center, factor } => {
            let mut spread = vec![0.0; factor.columns()];
            for &(item, sign) in &v {
                factor.row(item).for_each(|(column, entry)| spread[column] += sign * entry);
            }
            under(center) + spread.iter().map(|entry| entry * entry).sum::<f64>().sqrt()
        }
        Uncertainty::AxisEllipsoid { center, semi_axes } => {
            under(center) + v.iter().map(|&(item, _)| semi_axes[item].powi(2)).sum::<f64>().sqrt()
        }
        Uncertainty::Interval { lower, upper } => {
            v.iter().map(|&(item, sign)| if sign > 0.0 { upper[item] } else { -lower[item] }).sum()
        }
        Uncertainty::Finite { scenarios } => {
            scenarios.iter().map(|costs| under(costs)).fold(f64::NEG_INFINITY, f64::max)
        }
        _ => unimplemented!("a new kind of uncertainty"),
    }
}

pub(crate) fn regret(instance: &Instance, solutions: &[Vec<usize>], x: &[usize]) -> f64 {
    solutions.iter().map(|y| loss(instance, x, y)).fold(0.0, f64::max)
}

/// Nothing if there is no solution.
pub(crate) fn least_regret(instance: &Instance, solutions: &[Vec<usize>]) -> Option<f64> {
    let (mut least, mut last_worst) = (f64::INFINITY, solutions.first()?);
    for x in solutions {
        // Most solutions fall to the rival that beat the one before, which keeps this quick.
        let mut rivals = [last_worst].into_iter().chain(solutions);
        match rivals.find(|y| loss(instance, x, y) >= least) {
            Some(rival) => last_worst = rival,
            None => least = regret(instance, solutions, x),
        }
    }
    Some(least)
}
