//! Regrets by enumeration, sharing no code with the solver.

use regret_solver::{Instance, Network, Problem, Sense, Uncertainty};

pub(crate) fn solutions(problem: &Problem) -> Vec<Vec<usize>> {
    let items = problem.items();
    let subset = |bits: u32| (0..items).filter(|item| bits >> item & 1 == 1).collect::<Vec<_>>();
    match problem {
        Problem::Unconstrained { .. } => (0..1 << items).map(subset).collect(),
        Problem::BinaryProgram(program) => {
            let is_feasible = |x: &Vec<usize>| {
                program.rows.iter().all(|row| {
                    let chosen = row.terms.iter().filter(|term| x.contains(&term.0));
                    (row.lower..=row.upper).contains(&chosen.map(|term| term.1).sum())
                })
            };
            (0..1 << items).map(subset).filter(is_feasible).collect()
        }
        Problem::ShortestPath(network) => paths(network, &[network.source]),
        _ => unimplemented!("a new kind of problem"),
    }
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
fn loss(instance: &Instance, x: &[usize], y: &[usize]) -> f64 {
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
