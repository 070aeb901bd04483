//! The bounds of an answer hold wherever a solve is stopped.

use std::cell::RefCell;
use std::sync::atomic::Ordering;
use std::time::Duration;

use proptest::prelude::*;
use regret_solver::{
    Answer, BinaryProgram, Event, Instance, Method, Problem, Row, Sense, Status, Uncertainty,
    evaluate_with_progress, solve, solve_with_progress,
};

use crate::brute_force::{least_regret, regret, solutions};
use crate::cities::{towns, traffic};
use crate::programs::{count_of, structured_programs};
use crate::random::{ALL_SETS, Units, for_each, instances, networks, observed, unconstrained};
use crate::{assert_close, hurried, using};

/// `floor` is the regret that the lower bound is about.
pub(crate) fn check_bounds(
    instance: &Instance,
    solutions: &[Vec<usize>],
    floor: f64,
    answer: &Answer,
) {
    assert!(answer.lower_bound <= floor * (1.0 + 1e-6), "{floor}: {answer:?}");
    assert_eq!(answer.solution.is_some(), answer.upper_bound.is_some(), "{answer:?}");
    if let (Some(x), Some(bound)) = (&answer.solution, answer.upper_bound) {
        instance.check_solution(x).unwrap();
        let actual = regret(instance, solutions, x);
        assert!(bound.is_finite() && actual <= bound * (1.0 + 1e-6), "{actual}: {answer:?}");
        assert!(answer.regret.is_none_or(|regret| regret == bound), "{answer:?}");
    }
}

#[test]
fn every_answer_and_every_report_on_the_way_is_true_at_any_limit() {
    let problems = || prop_oneof![3 => structured_programs(), 1 => unconstrained(6..=11), 1 => networks(6..=10)];
    let cases = prop_oneof![
        instances(problems(), ALL_SETS, Units::Common),
        problems().prop_flat_map(observed),
        towns(5, 4).prop_flat_map(traffic)
    ];
    let others = RefCell::new(Method::ALL.iter().copied().cycle());
    for_each(cases, 180, |instance| {
        let solutions = solutions(instance.problem());
        let Some(least) = least_regret(instance, &solutions) else { return };
        let arbitrary = &solutions[solutions.len() / 3];
        let its_regret = regret(instance, &solutions, arbitrary);
        for method in [Method::Native, others.borrow_mut().next().unwrap()] {
            for limit in [0.0, 2.5e-4, 3.5e-4, 6e-4, 1.5e-3, 6e-3] {
                let mut options = hurried(method);
                options.work_limit = Some(limit);
                let mut reports = Vec::new();
                let mut observer = |event: Event<'_>| {
                    if let Event::Improved(answer) = event {
                        reports.push(answer.clone());
                    }
                };
                let answer = solve_with_progress(instance, &options, &mut observer);
                let evaluated =
                    evaluate_with_progress(instance, arbitrary, &options, &mut |_| {}).unwrap();
                check_bounds(instance, &solutions, its_regret, &evaluated);
                assert_eq!(reports.is_empty(), answer.solution.is_none());
                for report in reports.iter().chain([&answer]) {
                    check_bounds(instance, &solutions, least, report);
                }
            }
        }
    });
}

fn intervals(items: usize, sense: Sense, rows: Vec<Row>) -> Instance {
    let set = Uncertainty::Interval { lower: vec![0.9; items], upper: vec![1.1; items] };
    Instance::new(Problem::BinaryProgram(BinaryProgram { items, sense, rows }), set).unwrap()
}

#[test]
fn a_limit_in_the_first_nominal_solve_returns_the_solution_that_it_had() {
    let rows = [0..9, 0..8].map(|items| count_of(items, f64::NEG_INFINITY, 4.0));
    let instance = intervals(9, Sense::Maximize, rows.into());
    for &method in Method::ALL {
        let mut options = using(method);
        options.time_limit = Some(Duration::ZERO);
        let answer = solve(&instance, &options);
        assert_eq!(answer.status, Status::TimeLimit, "{method}");
        assert!(answer.solution.is_some(), "{method}");
        check_bounds(&instance, &solutions(instance.problem()), 0.8, &answer);
    }
}

#[test]
fn native_has_the_midpoint_bound_as_soon_as_it_has_the_midpoint_regret() {
    let triples =
        (0..9).map(|item| count_of([item, (item + 1) % 9, (item + 3) % 9], 1.0, f64::INFINITY));
    let instance = intervals(9, Sense::Minimize, triples.collect());
    let options = using(Method::Native);
    let native = solve_with_progress(&instance, &options, &mut |event| {
        if matches!(event, Event::Improved(answer) if answer.regret.is_some()) {
            options.interrupt.store(true, Ordering::Relaxed);
        }
    });
    let midpoint = solve(&instance, &using(Method::Midpoint));
    assert_eq!(native.status, Status::TimeLimit);
    assert!(midpoint.lower_bound > 0.0);
    assert_close(native.lower_bound, midpoint.lower_bound);
    assert_eq!(native.upper_bound, midpoint.upper_bound);
}
