//! What a solve reports on the way, and what it returns when stopped.

use std::sync::atomic::Ordering;
use std::time::Duration;

use regret_solver::{
    Cell, Deviation, Event, Family, Instance, Method, Status, evaluate, solve, solve_with_progress,
};

use crate::{assert_close, exact_methods, using};

fn instances() -> [Instance; 2] {
    [(Family::Unconstrained, 12), (Family::ShortestPath, 2)].map(|(family, size)| {
        Cell { family, size, density: 0.25, deviation: Deviation::Large }.generate(1, 0).unwrap()
    })
}

#[test]
fn no_time_at_all_gives_a_solution_and_no_guess() {
    for instance in instances() {
        for &method in Method::ALL {
            let mut options = using(method);
            options.time_limit = Some(Duration::ZERO);
            let answer = solve(&instance, &options);
            assert_eq!((answer.status, answer.regret), (Status::TimeLimit, None), "{method}");
            let evaluated = evaluate(&instance, &answer.solution.unwrap(), &options).unwrap();
            assert_eq!((evaluated.status, evaluated.regret), (Status::TimeLimit, None), "{method}");
        }
    }
}

#[test]
fn an_interrupt_returns_the_best_bounds_and_a_witness() {
    for instance in instances() {
        let least = solve(&instance, &using(Method::Native)).regret.unwrap();
        for method in [Method::C1A, Method::C1B, Method::C1N] {
            let options = using(method);
            let answer = solve_with_progress(&instance, &options, &mut |event| {
                if matches!(event, Event::Cut(cut) if cut.iteration == 2) {
                    options.interrupt.store(true, Ordering::Relaxed);
                }
            });
            assert_eq!((answer.status, answer.cuts), (Status::TimeLimit, 2), "{method}");
            let (x, regret) = (answer.solution.unwrap(), answer.regret.unwrap());
            assert!(0.0 < answer.lower_bound && answer.lower_bound < least && least <= regret);
            instance.check_witness(&x, regret, &answer.worst_case.unwrap()).unwrap();
            assert_close(
                evaluate(&instance, &x, &using(Method::Native)).unwrap().regret.unwrap(),
                regret,
            );
        }
    }
}

#[test]
fn cuts_stream_out_in_order_with_closing_bounds() {
    for instance in instances() {
        for method in exact_methods() {
            let mut cuts = Vec::new();
            let answer = solve_with_progress(&instance, &using(method), &mut |event| {
                if let Event::Cut(cut) = event {
                    cuts.push(cut.clone());
                }
            });
            assert!(cuts.iter().map(|cut| cut.iteration).eq(1..=answer.cuts), "{method}");
            assert!(cuts.is_sorted_by(
                |a, b| a.lower_bound <= b.lower_bound && a.upper_bound >= b.upper_bound
            ));
            assert_eq!(cuts.last().map(|cut| cut.upper_bound), answer.regret, "{method}");
            assert!(
                cuts.iter().map(|cut| cut.sub_seconds).sum::<f64>()
                    <= answer.sub_seconds * 1.000_001
            );
            assert!(answer.master_seconds + answer.sub_seconds <= answer.seconds);
        }
    }
}

#[test]
fn cut_counts_depend_on_the_cut_type_and_not_on_the_solver() {
    for instance in instances() {
        let cuts =
            |methods: [Method; 3]| methods.map(|method| solve(&instance, &using(method)).cuts);
        let type_1 = cuts([Method::C1A, Method::C1B, Method::C1N]);
        let type_2 = cuts([Method::C2A, Method::C2B, Method::C2N]);
        assert_eq!((type_1, type_2), ([type_1[0]; 3], [type_2[0]; 3]));
        assert!(type_2[0] < type_1[0]);
    }
}
