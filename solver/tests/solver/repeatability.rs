//! A solve follows its counted work, and never the clock.

use std::cell::{Cell as Counter, RefCell};
use std::time::Duration;

use proptest::prelude::*;
use regret_solver::{
    Answer, Cell, Deviation, Event, Family, Instance, Method, Options, Status, Uncertainty, solve,
    solve_with_progress,
};

use crate::cities::{corner_to_corner, towns, traffic};
use crate::programs::{large_programs, structured_programs};
use crate::random::{ALL_SETS, Units, for_each, instances, networks, observed, unconstrained};
use crate::{assert_close, hurried, using};

fn cases() -> impl Strategy<Value = Instance> {
    let problems = || prop_oneof![structured_programs(), unconstrained(6..=10), networks(5..=8)];
    prop_oneof![
        instances(problems(), ALL_SETS, Units::One),
        problems().prop_flat_map(observed),
        towns(4, 3).prop_flat_map(traffic)
    ]
}

/// Those on which the native searches pause often.
fn larger_cases() -> impl Strategy<Value = Instance> {
    let problems = || prop_oneof![large_programs(), unconstrained(14..=24), towns(5, 4)];
    prop_oneof![
        instances(problems(), ALL_SETS, Units::One),
        problems().prop_flat_map(observed),
        towns(6, 5).prop_flat_map(traffic)
    ]
}

fn untimed(mut answer: Answer) -> Answer {
    (answer.seconds, answer.master_seconds, answer.sub_seconds) = (0.0, 0.0, 0.0);
    answer
}

/// Each answer on the way, and the last. `meanwhile` runs at each of them.
fn course(instance: &Instance, options: &Options, meanwhile: impl Fn()) -> Vec<Answer> {
    let mut answers = Vec::new();
    let last = solve_with_progress(instance, options, &mut |event| {
        if let Event::Improved(answer) = event {
            answers.push(untimed(answer.clone()));
            meanwhile();
        }
    });
    answers.into_iter().chain([untimed(last)]).collect()
}

#[test]
fn neither_a_limit_that_is_not_reached_nor_a_slow_observer_changes_a_solve() {
    let cell =
        Cell { family: Family::Unconstrained, size: 5, density: 0.25, deviation: Deviation::Large };
    let distraction = cell.generate(1, 0).unwrap();
    let methods = RefCell::new(Method::ALL.iter().copied().cycle());
    for_each(cases(), 64, |instance| {
        for method in [Method::Native, methods.borrow_mut().next().unwrap()] {
            let mut options = hurried(method);
            let free = course(instance, &options, || ());
            options.time_limit = Some(Duration::from_secs(600));
            options.work_limit = Some(1.001 * free[free.len() - 1].work);
            let distract = || drop(solve(&distraction, &using(Method::Native)));
            assert_eq!(course(instance, &options, distract), free, "{method}");
        }
    });
}

#[test]
fn a_work_limit_stops_the_same_course_at_the_same_point() {
    let stopped = Counter::new(0);
    for_each(larger_cases(), 40, |instance| {
        let mut options = hurried(Method::Native);
        let free = course(instance, &options, || ());
        let limit = free[free.len() - 1].work / 2.0;
        options.work_limit = Some(limit);
        let limited = course(instance, &options, || ());
        assert_eq!(course(instance, &options, || ()), limited);
        let early = |answers: &[Answer]| answers.partition_point(|it| it.work < limit);
        assert_eq!(limited[..early(&limited)], free[..early(&free)]);
        stopped.update(|count| {
            count + u32::from(limited[limited.len() - 1].status == Status::WorkLimit)
        });
    });
    assert!(stopped.get() >= 20, "{stopped:?}");
}

#[test]
fn pauses_do_not_change_the_optimum() {
    for_each(larger_cases(), 150, |instance| {
        let [plain, paused] = [using, hurried].map(|it| solve(instance, &it(Method::Native)));
        assert_eq!(paused.status, plain.status, "{:?}", paused.message);
        assert_close(paused.regret.unwrap_or(0.0), plain.regret.unwrap_or(0.0));
    });
}

#[test]
fn a_gap_ends_the_solve_as_soon_as_the_bounds_are_within_it() {
    let cell = Cell {
        family: Family::Unconstrained,
        size: 12,
        density: 0.25,
        deviation: Deviation::Large,
    };
    let instance = cell.generate(1, 0).unwrap();
    let gap_of = |answer: &Answer| 1.0 - answer.lower_bound / answer.upper_bound.unwrap();
    let mut options = using(Method::C1N);
    let free = course(&instance, &options, || ());
    let first_within = free.iter().find(|answer| gap_of(answer) <= 0.3).unwrap();
    options.gap = Some(0.3);
    let answer = solve(&instance, &options);
    assert_eq!((answer.status, answer.cuts), (Status::GapLimit, first_within.cuts));
    assert!(0.0 < gap_of(&answer) && gap_of(&answer) <= 0.3);
    options.gap = Some(0.0);
    assert_eq!(course(&instance, &options, || ()), free);
}

#[test]
fn the_masters_for_paths_report_bounds_on_the_way() {
    let mut stopped = [0, 0];
    for seed in 0..4 {
        let problem = corner_to_corner(14, 14);
        let cost =
            |row: usize, arc: usize| (10 + ((arc + seed) * (row + 7)).pow(3) % 1009 % 90) as f64;
        let rows = (0..30).map(|row| (0..problem.items()).map(|arc| cost(row, arc)).collect());
        let scenarios: Vec<Vec<f64>> = rows.collect();
        let sets =
            [Uncertainty::interval_of(&scenarios).unwrap(), Uncertainty::Finite { scenarios }];
        for (count, set) in stopped.iter_mut().zip(sets) {
            let instance = Instance::new(problem.clone(), set).unwrap();
            let mut options = hurried(Method::Native);
            let least = solve(&instance, &options).regret.unwrap();
            options.gap = Some(0.2);
            let answer = solve(&instance, &options);
            assert!(answer.lower_bound <= least && least <= answer.upper_bound.unwrap());
            *count += usize::from(answer.status == Status::GapLimit);
        }
    }
    assert!(stopped.iter().all(|&count| count > 0), "{stopped:?}");
}
