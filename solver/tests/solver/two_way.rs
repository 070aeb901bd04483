//! Streets that have one cost in both directions.

use proptest::prelude::*;
use regret_solver::{Instance, Method, Network, Options, Problem, Uncertainty, evaluate, solve};

use crate::against_brute_force::{check, check_native_methods};
use crate::cities::{streets, traffic};
use crate::random::{ALL_SETS, Units, for_each, instances, networks};
use crate::using;

fn two_way(problem: Problem) -> Problem {
    Problem::TwoWayPath(problem.network().unwrap().clone())
}

#[test]
fn all_methods_match_brute_force_under_every_set() {
    for_each(instances(networks(2..=4).prop_map(two_way), ALL_SETS, Units::Common), 40, |it| {
        check(it, Method::ALL.iter().copied().map(using), None);
    });
}

#[test]
fn native_methods_match_brute_force_on_a_grid() {
    let arcs: Vec<_> = streets(4, 3).into_iter().step_by(2).collect();
    let trips = (0..12usize, 1..12usize).prop_map(move |(source, step)| {
        let target = (source + step) % 12;
        Problem::TwoWayPath(Network { nodes: 12, arcs: arcs.clone(), source, target })
    });
    for_each(trips.prop_flat_map(traffic), 150, check_native_methods);
}

#[test]
fn a_rival_that_takes_a_street_backward_pays_the_same() {
    // The route 0-1-2-3 and its worst rival 0-2-1-3 share the bridge between 1 and 2.
    let arcs = vec![(0, 1), (1, 2), (3, 2), (0, 2), (1, 3)];
    let set = Uncertainty::Interval { lower: vec![0.0; 5], upper: vec![9.0, 1.0, 9.0, 9.0, 9.0] };
    let streets = Problem::TwoWayPath(Network { nodes: 4, arcs, source: 0, target: 3 });
    let (instance, options) = (Instance::new(streets, set).unwrap(), Options::default());
    assert_eq!(evaluate(&instance, &[0, 1, 2], &options).unwrap().regret, Some(18.0));
    assert_eq!(solve(&instance, &options).regret, Some(18.0));
    for no_path in [&[0, 1][..], &[0, 1, 4], &[0, 4, 2], &[0, 1, 2, 3], &[]] {
        assert!(instance.check_solution(no_path).is_err(), "{no_path:?}");
    }
}
