//! Paths on street networks.

use proptest::prelude::*;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use regret_solver::{
    Event, Factor, Instance, Method, Network, Options, Problem, Status, Uncertainty, evaluate,
    solve, solve_with_progress,
};

use crate::against_brute_force::check_native_methods;
use crate::cities::{corner_to_corner, streets, towns, traffic};
use crate::random::{ALL_SETS, Units, for_each, instances, networks};
use crate::{assert_close, using};

#[track_caller]
fn proven(instance: &Instance, method: Method) -> f64 {
    let answer = solve(instance, &using(method));
    assert_eq!(answer.status, Status::Optimal, "{:?}", answer.message);
    let regret = answer.regret.unwrap();
    instance.check_witness(&answer.solution.unwrap(), regret, &answer.worst_case.unwrap()).unwrap();
    regret
}

#[test]
fn trips_through_towns() {
    for_each(towns(5, 4).prop_flat_map(traffic), 400, check_native_methods);
}

#[test]
fn trips_across_a_whole_grid() {
    for_each(traffic(corner_to_corner(5, 4)), 120, check_native_methods);
}

#[test]
fn towns_and_tangles_with_any_costs() {
    let problems = prop_oneof![towns(4, 3), networks(6..=10)];
    for_each(instances(problems, ALL_SETS, Units::Common), 300, check_native_methods);
}

#[test]
fn progress_is_told_in_the_items_of_the_original() {
    for_each(towns(5, 4).prop_flat_map(traffic), 60, |instance| {
        let mut last_bound = f64::INFINITY;
        let answer = solve_with_progress(instance, &Options::default(), &mut |event| match event {
            Event::Cut(cut) => instance.check_solution(&cut.adversary).unwrap(),
            Event::Improved(answer) => {
                instance.check_solution(answer.solution.as_ref().unwrap()).unwrap();
                last_bound = answer.upper_bound.unwrap();
            }
            _ => {}
        });
        assert_close(last_bound, answer.regret.unwrap());
    });
}

#[test]
fn a_grid_of_identical_arcs_is_not_searched_path_by_path() {
    let (side, length) = (16, 30.0f64);
    let problem = corner_to_corner(side, side);
    let all = |value: f64| vec![value; problem.items()];
    let own_and_shared = (0..problem.items()).map(|item| vec![(0, 0.3), (item + 1, 0.7)]).collect();
    let correlated = Factor::sparse(problem.items() + 1, own_and_shared).unwrap();
    let as_one = Factor::dense(&vec![vec![0.3, 0.4]; problem.items()]).unwrap();
    // Each shortest path has another that shares no arc with it.
    for (set, regret) in [
        (Uncertainty::Interval { lower: all(9.1), upper: all(10.3) }, 1.2 * length),
        (
            Uncertainty::AxisEllipsoid { center: all(9.1), semi_axes: all(0.7) },
            0.7 * (2.0 * length).sqrt(),
        ),
        (
            Uncertainty::Ellipsoid { center: all(9.1), factor: correlated },
            0.7 * (2.0 * length).sqrt(),
        ),
        (Uncertainty::Ellipsoid { center: all(9.5), factor: as_one }, 0.0),
        (Uncertainty::Finite { scenarios: vec![all(9.5), all(10.25)] }, 0.0),
    ] {
        let found = proven(&Instance::new(problem.clone(), set).unwrap(), Method::Native);
        assert!((found - regret).abs() <= 1e-6 * regret + 1e-12, "{found} is not {regret}");
    }
}

/// Travel times that move together, by district and on their own. One street in so many is wild.
fn observations(arcs: &[(usize, usize)], width: usize, wild: u32, seed: u64) -> Vec<Vec<f64>> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut draw = |count: usize| -> Vec<f64> {
        (0..count).map(|_| f64::from(random.next_u32()) / f64::from(u32::MAX)).collect()
    };
    let (usual, kinds) = (draw(arcs.len()), draw(arcs.len()));
    let day = |_| {
        let (districts, own) = (draw(width * width), draw(arcs.len()));
        let time = |(arc, &(node, _)): (usize, &(usize, usize))| {
            let spread = if kinds[arc] * f64::from(wild) < 1.0 { 12.0 } else { 1.0 };
            let shared = districts[width * width - 1]
                + districts[node / width / 4 * width + node % width / 4];
            (10.0 + 20.0 * usual[arc]) * (1.0 + 0.4 * shared + spread * own[arc].powi(6))
        };
        arcs.iter().enumerate().map(time).collect()
    };
    (0..40).map(day).collect()
}

/// Brute force ends far below the sizes at which covariances are rounded and remote arcs lose theirs.
/// So a large map is checked against the small part of it that its answer and a neighbourhood use.
#[test]
fn a_large_map_gives_the_answer_of_its_relevant_part() {
    for (width, wild, seed) in [(24, 1_000_000, 1), (24, 250, 2), (50, 1_000_000, 3)] {
        let arcs = streets(width, width);
        let table = observations(&arcs, width, wild, seed);
        let (source, target) = ((width / 2 - 2) * (width + 1), (width / 2 + 2) * (width + 1));
        let is_near = |node: usize| {
            [node / width, node % width].iter().all(|line| line.abs_diff(width / 2) <= 5)
        };
        let instance_of = |kept: Vec<usize>| {
            let table: Vec<Vec<f64>> =
                table.iter().map(|day| kept.iter().map(|&arc| day[arc]).collect()).collect();
            let arcs = kept.iter().map(|&arc| arcs[arc]).collect();
            let network = Network { nodes: width * width, arcs, source, target };
            Instance::new(
                Problem::ShortestPath(network),
                Uncertainty::ellipsoid_of(&table, 2.0).unwrap(),
            )
            .unwrap()
        };
        let whole = instance_of((0..arcs.len()).collect());
        let part = instance_of(
            (0..arcs.len()).filter(|&arc| is_near(arcs[arc].0) && is_near(arcs[arc].1)).collect(),
        );

        let answer = solve(&whole, &Options::default());
        assert_eq!(answer.status, Status::Optimal);
        assert_close(answer.regret.unwrap(), proven(&part, Method::C2N));
        let judged = evaluate(&whole, &answer.solution.unwrap(), &Options::default()).unwrap();
        assert_close(judged.regret.unwrap(), answer.regret.unwrap());
    }
}

#[test]
fn a_very_long_route_needs_no_deep_stack() {
    let links = 20_000;
    let arcs = (0..links).flat_map(|node| [(node, node + 1); 2]).collect();
    let scenario =
        |dear: usize| (0..2 * links).map(|arc| if arc == dear { 3.0 } else { 1.0 }).collect();
    let set =
        Uncertainty::Finite { scenarios: vec![scenario(2 * links - 2), scenario(2 * links - 1)] };
    let network = Network { nodes: links + 1, arcs, source: 0, target: links };
    assert_close(
        proven(&Instance::new(Problem::ShortestPath(network), set).unwrap(), Method::Native),
        2.0,
    );
}
