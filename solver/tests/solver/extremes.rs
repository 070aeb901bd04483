//! Valid instances with huge penalties or countless ties, whose answers are known.

use std::time::Duration;

use regret_solver::{
    BinaryProgram, Factor, Instance, Method, Network, Problem, Row, Sense, Status, Uncertainty,
    evaluate, solve,
};

use crate::brute_force::{least_regret, solutions};
use crate::cities::corner_to_corner;
use crate::programs::count_of;
use crate::random::{for_each, observed};
use crate::{assert_close, exact_methods, using};

#[track_caller]
fn check(instance: &Instance, methods: &[Method], expected: f64) {
    for &method in methods {
        let answer = solve(instance, &using(method));
        assert_eq!(answer.status, Status::Optimal, "{method}: {:?}", answer.message);
        assert_close(answer.regret.unwrap(), expected);
    }
}

fn choose(count: f64, items: usize) -> Problem {
    let rows = vec![count_of(0..items, count, count)];
    Problem::BinaryProgram(BinaryProgram { items, sense: Sense::Minimize, rows })
}

#[test]
fn penalties_on_most_items_do_not_hide_the_differences_of_the_rest() {
    let with_penalties = |costs: [f64; 4]| [&costs[..], &[1e12; 8]].concat();
    let (lower, upper) =
        (with_penalties([3.1, 1.2, 4.3, 2.4]), with_penalties([5.5, 9.6, 4.7, 6.8]));
    let instance = Instance::new(choose(2.0, 12), Uncertainty::Interval { lower, upper }).unwrap();
    let least = least_regret(&instance, &solutions(instance.problem())).unwrap();
    check(&instance, &[Method::Native], least);
}

#[test]
fn a_regret_lost_in_the_rounding_of_the_total_is_not_called_optimal() {
    let set = Uncertainty::Interval { lower: vec![-1e14, 0.1, 0.2], upper: vec![-1e14, 0.4, 0.3] };
    let answer = solve(&Instance::new(choose(2.0, 3), set).unwrap(), &using(Method::Native));
    assert_eq!((answer.status, answer.regret), (Status::Numerical, None));
    assert!(answer.lower_bound <= 0.2 && answer.upper_bound.unwrap() >= 0.2, "{answer:?}");
}

#[test]
fn a_huge_bridge_hides_no_regret() {
    let network = Network { nodes: 3, arcs: vec![(0, 1), (0, 1), (1, 2)], source: 0, target: 2 };
    let set = Uncertainty::AxisEllipsoid {
        center: vec![5e-5, 1e-6, 1e12],
        semi_axes: vec![1e-6, 1e-6, 0.0],
    };
    let (instance, options) =
        (Instance::new(Problem::ShortestPath(network), set).unwrap(), using(Method::Native));
    check(&instance, &[Method::Native], 0.0);
    let regret = evaluate(&instance, &[0, 2], &options).unwrap().regret;
    assert_close(regret.unwrap(), 4.9e-5 + 2e-12f64.sqrt());
}

#[test]
fn a_huge_item_whose_cost_barely_changes_sign_hides_no_rival() {
    for_each(observed(Problem::Unconstrained { items: 5 }), 40, |small| {
        let Uncertainty::Ellipsoid { center, factor } = small.uncertainty() else {
            unreachable!("an ellipsoid");
        };
        for (side, has_mixed_signs) in [(1.0, false), (-1.0, false), (1.0, true), (-1.0, true)] {
            let entry =
                |(k, value): (_, f64)| (k, if has_mixed_signs { value } else { value.abs() });
            let rows = (0..5).map(|item| factor.row(item).map(entry).collect());
            let rows = rows.chain([vec![(factor.columns(), 1e8)]]).collect();
            let set = Uncertainty::Ellipsoid {
                center: center
                    .iter()
                    .map(|c| (c - 8.0) / 4.0)
                    .chain([side * (1e8 - 0.5)])
                    .collect(),
                factor: Factor::sparse(factor.columns() + 1, rows).unwrap(),
            };
            let instance = Instance::new(Problem::Unconstrained { items: 6 }, set).unwrap();
            let least = least_regret(&instance, &solutions(instance.problem())).unwrap();
            check(&instance, &[Method::Native, Method::C2N], least);
        }
    });
}

#[test]
fn a_huge_certain_reward_changes_no_regret() {
    let rows: Vec<Vec<f64>> =
        (0..9).map(|i| (0..9).map(|j| f64::from(i * (j + 3) % 7) / 7.3).collect()).collect();
    let center = vec![-9e14, 0.3, -0.7, 0.1, -0.2, 0.9, -1.1, 0.6, -0.4];
    let set = Uncertainty::Ellipsoid { center, factor: Factor::dense(&rows).unwrap() };
    let instance = Instance::new(Problem::Unconstrained { items: 9 }, set).unwrap();
    let least = least_regret(&instance, &solutions(instance.problem())).unwrap();
    check(&instance, &[Method::Native, Method::C2N], least);
}

#[test]
fn a_huge_negative_cycle_that_no_path_can_use_changes_no_regret() {
    for_each(observed(corner_to_corner(3, 3)), 60, |grid| {
        let (Problem::ShortestPath(network), Uncertainty::Ellipsoid { center, factor }) =
            (grid.problem(), grid.uncertainty())
        else {
            unreachable!("a grid with an ellipsoid");
        };
        // A new source leads to the old one, and the huge arc back to that from the middle.
        let arcs = [&network.arcs[..], &[(9, 0), (4, 0)]].concat();
        let rows = (0..center.len()).map(|item| factor.row(item).collect());
        let rows = rows.chain([vec![], vec![(0, 6e7)]]).collect();
        let set = Uncertainty::Ellipsoid {
            center: [&center[..], &[1.0, -5e6]].concat(),
            factor: Factor::sparse(factor.columns(), rows).unwrap(),
        };
        let problem = Problem::ShortestPath(Network { nodes: 10, arcs, source: 9, target: 8 });
        let least = least_regret(grid, &solutions(grid.problem())).unwrap();
        check(&Instance::new(problem, set).unwrap(), &[Method::Native, Method::C2N], least);
    });
}

#[test]
fn tied_paths_are_not_visited_one_by_one() {
    let arcs: Vec<_> = (0..60).flat_map(|node| [(node, node + 1); 2]).collect();
    let mut semi_axes = vec![0.0; arcs.len()];
    semi_axes[..2].copy_from_slice(&[3.0, 4.0]);
    let set = Uncertainty::AxisEllipsoid { center: vec![1.0; arcs.len()], semi_axes };
    let network = Network { nodes: 61, arcs, source: 0, target: 60 };
    check(
        &Instance::new(Problem::ShortestPath(network), set).unwrap(),
        &[Method::Native, Method::C2N],
        5.0,
    );
}

#[test]
fn thousands_of_identical_items_need_little_memory() {
    // Missing k items loses 50√k − k, which peaks at k = 625.
    let items = 10_000;
    let set = Uncertainty::AxisEllipsoid { center: vec![1.0; items], semi_axes: vec![50.0; items] };
    check(&Instance::new(Problem::Unconstrained { items }, set).unwrap(), &[Method::Native], 625.0);
}

#[test]
fn interchangeable_items_are_not_tried_in_every_order() {
    // Any 10 lose most to 10 others, whose 20 differences each have a deviation of 2.
    let center = vec![5.0; 60];
    let rows = (0..60).map(|item| vec![(item, 2.0), (60, 1.0)]).collect();
    let correlated = Uncertainty::Ellipsoid {
        center: center.clone(),
        factor: Factor::sparse(61, rows).unwrap(),
    };
    for set in [correlated, Uncertainty::AxisEllipsoid { center, semi_axes: vec![2.0; 60] }] {
        check(&Instance::new(choose(10.0, 60), set).unwrap(), &[Method::Native], 80f64.sqrt());
    }
}

#[test]
fn slightly_negative_covariances_hide_no_rival() {
    for_each(observed(Problem::Unconstrained { items: 10 }), 60, |mixed| {
        let Uncertainty::Ellipsoid { center, factor } = mixed.uncertainty() else {
            unreachable!("an ellipsoid");
        };
        // Two groups share no column but the last, in which they have opposite signs.
        let columns = factor.columns();
        let row = |item: usize| {
            let own = factor.row(item).map(|(k, entry)| (k + item % 2 * columns, entry.abs()));
            own.chain([(2 * columns, [0.03, -0.03][item % 2])]).collect()
        };
        let set = Uncertainty::Ellipsoid {
            center: center.iter().map(|cost| (cost - 8.0) / 4.0).collect(),
            factor: Factor::sparse(2 * columns + 1, (0..10).map(row).collect()).unwrap(),
        };
        let instance = Instance::new(mixed.problem().clone(), set).unwrap();
        let least = least_regret(&instance, &solutions(instance.problem())).unwrap();
        check(&instance, &[Method::Native, Method::C2N], least);
    });
}

/// The first two items go together, and so do the last two. Only one pair may be chosen, and the
/// first is cheaper by less than a nominal solve can tell.
#[test]
fn a_solution_that_nearly_ties_with_the_midpoint_is_not_lost() {
    for_each(observed(Problem::Unconstrained { items: 4 }), 60, |small| {
        let Uncertainty::Ellipsoid { factor, .. } = small.uncertainty() else {
            unreachable!("an ellipsoid");
        };
        let together = |a, b| Row { terms: vec![(a, 1.0), (b, -1.0)], lower: 0.0, upper: 0.0 };
        let rows = vec![together(0, 1), together(2, 3), count_of([0, 2], 0.0, 1.0)];
        let problem =
            Problem::BinaryProgram(BinaryProgram { items: 4, sense: Sense::Minimize, rows });
        let center = vec![1e4, -1e4 - 2e-8, 1e4, -1e4];
        let instance =
            Instance::new(problem, Uncertainty::Ellipsoid { center, factor: factor.clone() })
                .unwrap();
        let least = least_regret(&instance, &solutions(instance.problem())).unwrap();
        check(&instance, &[Method::Native, Method::C2N], least);
    });
}

#[test]
fn a_bundle_that_ties_with_its_parts_in_every_case_has_no_regret() {
    let instead_of_bundle =
        |part| Row { terms: vec![(part, 1.0), (2, 1.0)], lower: 1.0, upper: 1.0 };
    let program = BinaryProgram {
        items: 3,
        sense: Sense::Minimize,
        rows: vec![instead_of_bundle(0), instead_of_bundle(1)],
    };
    for shift in (0..20).map(f64::from) {
        let rows = [
            vec![3.0 + shift, -7.0, 5.0],
            vec![6.0, 2.0, shift],
            vec![9.0 + shift, -5.0, 5.0 + shift],
        ];
        let set = Uncertainty::Ellipsoid {
            center: vec![26.0, 28.0, 54.0],
            factor: Factor::dense(&rows).unwrap(),
        };
        check(
            &Instance::new(Problem::BinaryProgram(program.clone()), set).unwrap(),
            &[Method::Native],
            0.0,
        );
    }
}

#[test]
fn bounds_that_meet_end_the_solve() {
    // Two items vary thousands of times more than the rest, and none can ever be worth taking.
    let mut semi_axes: Vec<f64> =
        (0..36).map(|item| 5e4 + 8e4 * f64::from(item * 7 % 36)).collect();
    let mut center = vec![5e7; 36];
    for item in [5, 33] {
        (center[item], semi_axes[item]) = (1.505e10, 1.5e10);
    }
    let rows = vec![count_of(0..36, 0.0, 3.0)];
    let problem = Problem::BinaryProgram(BinaryProgram { items: 36, sense: Sense::Minimize, rows });
    let instance =
        Instance::new(problem, Uncertainty::AxisEllipsoid { center, semi_axes }).unwrap();
    for method in exact_methods() {
        // No search can take a step in no time.
        let mut options = using(method);
        options.time_limit = Some(Duration::ZERO);
        for answer in [solve(&instance, &options), evaluate(&instance, &[], &options).unwrap()] {
            assert_eq!((answer.status, answer.regret), (Status::Optimal, Some(0.0)), "{method}");
        }
    }
}
