//! Solves whose scenarios are errands for a crew.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use regret_solver::{Crew, Errand, Finding, Method, Options, ScenarioModels, Status};

use super::against_brute_force::{check_plan, faults};
use super::brute_force::Oracle;
use super::magnitudes::of_files;
use super::random::{capacities, tiny};
use super::{assert_near, solved};
use crate::random::for_each;
use crate::using;

/// Runs each errand here and once, with this share of its work.
#[derive(Debug)]
struct Hands {
    share: f64,
    known: Mutex<HashMap<(Errand, Vec<u64>), Finding>>,
    /// It stops the solve after so many new errands.
    stamina: Mutex<usize>,
}

impl Hands {
    fn new(share: f64) -> Arc<Self> {
        Arc::new(Self { share, known: Mutex::default(), stamina: usize::MAX.into() })
    }

    fn options(self: &Arc<Self>) -> Options {
        let mut options = using(Method::Native);
        options.crew = Some(self.clone());
        options
    }

    fn errands(&self) -> Vec<Errand> {
        self.known.lock().unwrap().keys().map(|key| key.0).collect()
    }
}

pub(super) fn with_a_crew() -> Options {
    Hands::new(1.0).options()
}

impl Crew for Hands {
    fn run(
        &self,
        instance: &ScenarioModels,
        plan: &[f64],
        errands: &[Errand],
        _: &dyn Fn() -> bool,
    ) -> Result<Vec<Option<Finding>>, String> {
        let run = |&errand: &Errand| {
            let (mut known, mut stamina) =
                (self.known.lock().unwrap(), self.stamina.lock().unwrap());
            let plan = (!errand.is_hindsight).then_some(plan);
            let key = (errand, plan.into_iter().flatten().map(|it| it.to_bits()).collect());
            if !known.contains_key(&key) {
                *stamina = stamina.checked_sub(1)?;
                let mut options = Options::default();
                options.work_limit = Some(self.share * Errand::work_limit(errand.effort));
                let alone = instance.alone(errand.scenario);
                known.insert(key.clone(), alone.run_errand(plan, &options).unwrap());
            }
            Some(known[&key].clone())
        };
        // On a thread of their own, or they would count toward the work of the solve that waits.
        Ok(std::thread::scope(|scope| {
            scope.spawn(|| errands.iter().map(run).collect()).join().unwrap()
        }))
    }
}

/// With the smaller shares, first efforts end at their limits.
fn some_hands(turn: &Cell<usize>) -> Arc<Hands> {
    Hands::new([1.0, 1e-5, 1e-4][turn.replace(turn.get() + 1) % 3])
}

#[test]
fn a_crew_s_answers_match_brute_force_and_those_found_alone() {
    let (turn, efforts) = (Cell::new(0), Cell::new(0));
    for_each(tiny(), 900, |instance| {
        let (oracle, hands) = (Oracle::new(instance), some_hands(&turn));
        let (answer, alone) =
            (solved(instance, &hands.options()), solved(instance, &using(Method::Native)));
        efforts.set(efforts.get() + usize::from(hands.errands().iter().any(|it| it.effort > 1)));
        let faults = faults(&oracle, instance);
        if !faults.is_empty() {
            return assert!(faults.contains(&answer.status), "{answer:?}");
        }
        assert_eq!(answer.status, alone.status, "{answer:?}");
        if let Some(least) = alone.regret {
            check_plan(&oracle, instance, &answer);
            assert_near(answer.regret.unwrap(), least);
            assert_near(answer.lower_bound, least);
        }

        let plans = oracle.whole_plans();
        let plan = &plans[turn.get() % plans.len()];
        let judged = instance.evaluate(plan, &hands.options(), &mut |_| {}).unwrap();
        for (at, row) in judged.scenarios.iter().enumerate() {
            assert_eq!(row.is_infeasible, oracle.value(at, plan).is_none(), "{plan:?}: {row:?}");
            assert!(row.is_exact, "{row:?}");
        }
        if oracle.regret(plan).is_some() {
            check_plan(&oracle, instance, &judged);
        }
    });
    assert!(efforts.get() > 100, "{efforts:?}");
}

#[test]
fn a_solve_that_is_stopped_and_resumed_sends_only_the_errands_of_one_that_is_not() {
    let turn = Cell::new(0);
    for_each(capacities(), 24, |instance| {
        let least = solved(instance, &using(Method::Extensive)).regret.unwrap();
        let steady = some_hands(&turn);
        let whole = solved(instance, &steady.options());
        assert_near(whole.regret.unwrap(), least);

        let (tiring, total) = (Hands::new(steady.share), steady.errands().len());
        let resumed = loop {
            *tiring.stamina.lock().unwrap() = 1 + total / 4;
            let answer = solved(instance, &tiring.options());
            let slack = 1e-4 * least + 1e-6;
            assert!(
                answer.lower_bound <= least + slack
                    && answer.upper_bound.is_none_or(|it| it >= least - slack)
            );
            if answer.status != Status::TimeLimit {
                break answer;
            }
        };
        assert_near(resumed.regret.unwrap(), least);
        // A part of the last wave may have been enough for the proof.
        let [sent, all] = [&tiring, &steady].map(|hands| hands.known.lock().unwrap());
        assert!(sent.keys().all(|errand| all.contains_key(errand)));
    });
}

/// Its best value takes a market split, which no search proves, but which can save little.
#[test]
fn a_hard_scenario_that_does_not_decide_is_not_solved_exactly() {
    let weight = |row: u64, item: u64| (row * 40 + item + 7).pow(3) % 9973 % 100;
    let split = |row: u64| {
        let terms =
            String::from_iter((0..40).map(|item| format!("+ {} z{item} ", weight(row, item))));
        let half = (0..40).map(|item| weight(row, item)).sum::<u64>() / 2;
        format!("{terms} + over{row} - under{row} = {half}\n")
    };
    let model = |demand: u32, price: f64| {
        let misses = String::from_iter(
            (0..5).map(|row| format!("+ {price} over{row} + {price} under{row} ")),
        );
        let (splits, items) = (
            String::from_iter((0..5).map(split)),
            String::from_iter((0..40).map(|it| format!(" z{it}"))),
        );
        format!(
            "Minimize\n buy + 3 hire {misses}\nSubject To\n buy + hire >= {demand}\n{splits}Binary\n{items}\nGeneral\n buy\nEnd\n"
        )
    };
    let instance = of_files(&[model(300, 0.01), model(0, 0.0), model(900, 0.0)], 1);
    let hands = Hands::new(0.02);
    for mut options in [hands.options(), using(Method::Native)] {
        options.work_limit = Some(20.0);
        let answer = solved(&instance, &options);
        assert_eq!((answer.status, answer.regret), (Status::Optimal, Some(600.0)));
        assert!(!answer.scenarios[0].is_exact);
    }
    assert!(hands.errands().iter().all(|errand| errand.effort == 1));
}
