//! Instances that are made for one reduction each.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use regret_solver::{
    BinaryProgram, Instance, Method, Network, Problem, Row, Status, Uncertainty, solve,
};

use crate::against_brute_force::check_native_methods;
use crate::random::{ALL_SETS, Units, for_each, instances, networks, programs};
use crate::{assert_close, using};

/// Rows in which one heavy item must be taken or left, or so nearly that it is the others that decide.
fn with_heavy_items(problem: Problem) -> impl Strategy<Value = Problem> {
    let Problem::BinaryProgram(program) = problem else { unreachable!("a program") };
    let row =
        (vec(0..=1, program.items), any::<Index>(), select(&[1.0, 0.1][..]), -1..=2, any::<bool>());
    vec(row, 1..=3).prop_map(move |rows| {
        let rows = rows.into_iter().map(|(mut weights, heavy, unit, slack, is_needed)| {
            *heavy.get_mut(&mut weights) = 20;
            let in_units = |count: i32| (f64::from(count) * unit * 10.0).round() / 10.0;
            let others = weights.iter().sum::<i32>() - 20;
            let (lower, upper) = match is_needed {
                true => (in_units(others + slack), f64::INFINITY),
                false => (f64::NEG_INFINITY, in_units(20 - slack)),
            };
            Row { terms: weights.into_iter().map(in_units).enumerate().collect(), lower, upper }
        });
        let rows = program.rows.iter().cloned().chain(rows).collect();
        Problem::BinaryProgram(BinaryProgram { rows, ..program })
    })
}

#[test]
fn items_that_the_rows_or_their_costs_decide() {
    let problems = programs(3..=9).prop_flat_map(with_heavy_items);
    for_each(instances(problems, ALL_SETS, Units::Common), 300, check_native_methods);
}

/// One network after the other, with arcs back across the node that they share.
fn in_series(problems: [Problem; 2], back: &[(Index, Index)]) -> Problem {
    let [Problem::ShortestPath(first), Problem::ShortestPath(second)] = problems else {
        unreachable!("two networks");
    };
    let moved = |node: usize| if node == second.source { first.target } else { first.nodes + node };
    let onward = second.arcs.iter().map(|&(tail, head)| (moved(tail), moved(head)));
    let back =
        back.iter().map(|(tail, head)| (moved(tail.index(second.nodes)), head.index(first.nodes)));
    Problem::ShortestPath(Network {
        nodes: first.nodes + second.nodes,
        arcs: first.arcs.iter().copied().chain(onward).chain(back).collect(),
        source: first.source,
        target: moved(second.target),
    })
}

#[test]
fn networks_that_meet_in_a_cut_node() {
    let parts = ([networks(2..=4), networks(2..=4)], vec(any::<(Index, Index)>(), 0..3));
    let problems = parts.prop_map(|(parts, back)| in_series(parts, &back));
    for_each(instances(problems, ALL_SETS, Units::Common), 300, check_native_methods);
}

#[test]
fn a_hub_with_countless_dead_ends() {
    let nodes = 100_000;
    let spokes = (3..nodes).flat_map(|node| [(1, node), (node, 1)]);
    let arcs: Vec<_> = [(0, 1), (1, 2), (0, 2)].into_iter().chain(spokes).collect();
    let set = Uncertainty::Interval { lower: vec![-1.0; arcs.len()], upper: vec![3.0; arcs.len()] };
    let problem = Problem::ShortestPath(Network { nodes, arcs, source: 0, target: 2 });
    let answer = solve(&Instance::new(problem, set).unwrap(), &using(Method::Native));
    assert_eq!((answer.status, answer.solution), (Status::Optimal, Some(vec![2])));
    assert_close(answer.regret.unwrap(), 5.0);
}
