//! Streets that have one cost in both directions.

use proptest::collection::vec;
use proptest::prelude::*;
use regret_solver::{Instance, Method, Network, Options, Problem, Uncertainty, evaluate, solve};

use crate::against_brute_force::{check, check_native_methods};
use crate::cities::{streets, traffic};
use crate::random::{ALL_SETS, Units, for_each, instances, networks};
use crate::using;

/// Networks in which all streets are two-way, or some.
pub(crate) fn two_way(networks: impl Strategy<Value = Problem>) -> impl Strategy<Value = Problem> {
    (networks, any::<bool>()).prop_flat_map(|(problem, are_all)| {
        let two_way = vec(any::<bool>().prop_map(move |it| it || are_all), problem.items());
        two_way.prop_map(move |it| Problem::path(problem.network().unwrap().clone(), it))
    })
}

#[test]
fn all_methods_match_brute_force_under_every_set() {
    for_each(instances(two_way(networks(2..=4)), ALL_SETS, Units::Common), 80, |it| {
        check(it, Method::ALL.iter().copied().map(using));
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

#[test]
fn a_one_way_street_among_two_way_ones_is_not_taken_backward() {
    let network = Network { nodes: 3, arcs: vec![(1, 0), (2, 1), (1, 2)], source: 0, target: 2 };
    let set = || Uncertainty::Finite { scenarios: vec![vec![1.0, 1.0, 9.0]] };
    let with = |two_way| Instance::new(Problem::path(network.clone(), two_way), set());
    let instance = with(vec![true, false, false]).unwrap();
    assert_eq!(solve(&instance, &Options::default()).solution, Some(vec![0, 2]));
    assert!(instance.check_solution(&[0, 1]).is_err());
    assert!(with(vec![false, true, true]).unwrap_err().reason.contains("no path"));
    assert_eq!(with(vec![true]).unwrap_err().field, "problem.two_way");
}
