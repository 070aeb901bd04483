//! Solves and evaluations against brute force, against the extensive form, and in other units.

use std::cell::{Cell, RefCell};

use regret_solver::{
    Answer, Change, Column, Criterion, Event, Method, Row, Scenario, ScenarioModels, Status,
};

use super::brute_force::Oracle;
use super::random::{capacities, tiny};
use super::{assert_near, solved};
use crate::random::for_each;
use crate::using;

/// Checks each number of an answer that has a plan.
pub(super) fn check_plan(oracle: &Oracle, instance: &ScenarioModels, answer: &Answer) {
    let plan = answer.values.as_ref().unwrap();
    let regret = oracle.regret(plan).expect("the plan is feasible");
    assert!(regret <= answer.upper_bound.unwrap() + 1e-6, "{regret}: {answer:?}");
    for (at, row) in answer.scenarios.iter().enumerate() {
        let own = oracle.regret_in(at, plan).unwrap();
        assert!(own <= row.regret.unwrap() + 1e-6, "{own}: {row:?}");
        if row.is_exact {
            assert!(row.regret.unwrap() - own <= 1e-4 * own.max(regret) + 1e-6, "{own}: {row:?}");
            assert_near(row.cost.unwrap(), oracle.value(at, plan).unwrap());
            assert_near(row.best.unwrap(), oracle.best[at].unwrap());
        }
    }
    if let Some(claimed) = answer.regret {
        assert_near(claimed, regret);
        let (worst, rival) =
            (answer.worst_scenario.unwrap(), answer.worst_values.as_ref().unwrap());
        assert!(answer.scenarios[worst].is_exact || instance.criterion() != Criterion::Worst);
        assert!(
            oracle.regret_in(worst, rival).unwrap()
                <= 1e-4 * answer.scenarios[worst].regret.unwrap() + 1e-6
        );
    }
}

/// The status of an instance that gives regret no meaning. It may have two such faults.
pub(super) fn faults(oracle: &Oracle, instance: &ScenarioModels) -> Vec<Status> {
    let signs = |sign: f64| oracle.best.iter().flatten().all(|best| sign * best > 1e-9);
    let is_undefined = instance.criterion() == Criterion::Relative && !signs(1.0) && !signs(-1.0);
    let faults = [(oracle.best.contains(&None), Status::Infeasible), (is_undefined, Status::Error)];
    faults.into_iter().filter(|fault| fault.0).map(|fault| fault.1).collect()
}

#[test]
fn tiny_instances_match_brute_force_and_the_extensive_form() {
    let seen = RefCell::new(Vec::new());
    let others =
        RefCell::new([Method::Extensive, Method::Extensive, Method::C2B].into_iter().cycle());
    for_each(tiny(), 2000, |instance| {
        let oracle = Oracle::new(instance);
        let methods = [Method::Native, others.borrow_mut().next().unwrap()];
        let answers = methods.map(|method| solved(instance, &using(method)));
        seen.borrow_mut().push((answers[0].status, answers[0].regret > Some(0.0)));
        let faults = faults(&oracle, instance);
        assert_eq!(instance.check(&using(Method::Native), &[]).is_err(), !faults.is_empty());
        if !faults.is_empty() {
            return assert!(answers.iter().all(|it| faults.contains(&it.status)), "{answers:?}");
        }
        let least = oracle.whole_plans().iter().filter_map(|it| oracle.regret(it)).reduce(f64::min);
        assert_eq!(answers[0].status, answers[1].status, "{answers:?}");
        if answers[0].status == Status::Infeasible {
            return assert_eq!(least, None);
        }
        for answer in &answers {
            assert_eq!(answer.status, Status::Optimal, "{answer:?}");
            check_plan(&oracle, instance, answer);
            assert_near(answer.lower_bound, answer.regret.unwrap());
            assert!(
                least.is_none_or(|least| answer.lower_bound <= least + 1e-6),
                "{least:?}: {answer:?}"
            );
        }
        assert_near(answers[0].regret.unwrap(), answers[1].regret.unwrap());
    });
    let count = |kind| seen.borrow().iter().filter(|&&it| it == kind).count();
    assert!(count((Status::Optimal, true)) > 600 && count((Status::Infeasible, false)) > 100);
}

#[test]
fn an_evaluation_matches_brute_force_and_names_the_infeasible_scenarios() {
    let turn = Cell::new(0);
    for_each(tiny(), 600, |instance| {
        let oracle = Oracle::new(instance);
        if !faults(&oracle, instance).is_empty() {
            return;
        }
        let plans = oracle.whole_plans();
        let plan = &plans[turn.replace(turn.get() + 1) % plans.len()];
        let answer = instance.evaluate(plan, &using(Method::Native), &mut |_| {}).unwrap();
        for (at, row) in answer.scenarios.iter().enumerate() {
            assert_eq!(row.is_infeasible, oracle.value(at, plan).is_none(), "{plan:?}: {row:?}");
            assert!(row.is_exact, "{row:?}");
        }
        match answer.scenarios.iter().find(|row| row.is_infeasible) {
            Some(row) => {
                assert_eq!((answer.status, answer.upper_bound), (Status::Infeasible, None));
                assert!(answer.message.unwrap().contains(&format!("{:?}", row.name)));
            }
            None => {
                assert_eq!(answer.status, Status::Optimal);
                check_plan(&oracle, instance, &answer);
                assert_near(answer.lower_bound, answer.regret.unwrap());
            }
        }
    });
}

#[test]
fn the_midpoint_plan_has_the_least_mean_regret() {
    for_each(tiny(), 300, |instance| {
        let (common, decisions) = (instance.common().clone(), instance.decisions().to_vec());
        let mean =
            ScenarioModels::new(common, decisions, instance.scenarios().to_vec(), Criterion::Mean)
                .unwrap();
        let (oracle, answer) = (Oracle::new(instance), solved(instance, &using(Method::Midpoint)));
        if let Some(least) = solved(&mean, &using(Method::Native))
            .regret
            .filter(|_| faults(&oracle, instance).is_empty())
        {
            assert_eq!(answer.status, Status::Feasible, "{answer:?}");
            check_plan(&oracle, instance, &answer);
            assert_near(Oracle::new(&mean).regret(answer.values.as_ref().unwrap()).unwrap(), least);
        }
    });
}

#[test]
fn plans_of_capacities_match_the_extensive_form_and_every_bound_on_the_way_is_true() {
    let turn = Cell::new(0);
    for_each(capacities(), 80, |instance| {
        let least = solved(instance, &using(Method::Extensive)).regret.unwrap();
        let mut options = using(Method::Native);
        options.threads = 1 + turn.replace(turn.get() + 1) % 2;
        let is_true = |it: &Answer| {
            let slack = 1e-4 * least + 1e-6;
            it.lower_bound <= least + slack
                && it.upper_bound.is_none_or(|upper| upper >= least - slack)
        };
        let answer = instance.solve(&options, &mut |event| {
            if let Event::Improved(answer) = event {
                assert!(is_true(answer), "{least}: {answer:?}");
            }
        });
        assert_eq!(answer.status, Status::Optimal, "{least}: {answer:?}");
        assert_near(answer.regret.unwrap(), least);
        let again =
            instance.evaluate(&answer.values.unwrap(), &using(Method::Extensive), &mut |_| {});
        assert_near(again.unwrap().regret.unwrap(), least);

        (options.threads, options.work_limit) =
            (1, Some(answer.work * (turn.get() % 9 + 1) as f64 / 10.0));
        let [stopped, twin] = [(); 2].map(|()| solved(instance, &options));
        assert!(
            is_true(&stopped) && [Status::WorkLimit, Status::Optimal].contains(&stopped.status),
            "{least}: {stopped:?}"
        );
        assert_eq!(
            (stopped.lower_bound, stopped.values, stopped.work),
            (twin.lower_bound, twin.values, twin.work)
        );
    });
}

/// The same instance with its costs times a factor, and with a large cost that every solution has.
fn disguised(instance: &ScenarioModels, factor: f64, large: f64, way: usize) -> ScenarioModels {
    let mut common = instance.common().clone();
    common.columns.iter_mut().for_each(|column| column.cost *= factor);
    let (at, large) = (common.columns.len(), large * factor);
    match way {
        0 => common.constant += large,
        1 => common.columns.push(Column::new(large, [1.0; 2], false)),
        _ => {
            common.columns.extend([Column::new(large, [0.0, 1.0], way == 2); 2]);
            common.rows.push(Row { terms: vec![(at, 1.0), (at + 1, 1.0)], lower: 1.0, upper: 1.0 });
        }
    }
    let scaled = |&change: &Change| match change {
        Change::Cost(column, cost) => Change::Cost(column, factor * cost),
        other => other,
    };
    let scenario =
        |it: &Scenario| Scenario::new(&it.name, it.weight, it.changes.iter().map(scaled).collect());
    let scenarios = instance.scenarios().iter().map(scenario).collect();
    ScenarioModels::new(common, instance.decisions().to_vec(), scenarios, instance.criterion())
        .unwrap()
}

#[test]
fn units_and_large_common_costs_change_no_regret() {
    let (turn, unproven) = (Cell::new(0), Cell::new(0));
    for_each(tiny(), 1000, |instance| {
        let plain = solved(instance, &using(Method::Native)).regret;
        let Some(least) = plain.filter(|_| instance.criterion() != Criterion::Relative) else {
            return;
        };
        let at = turn.replace(turn.get() + 1);
        let (factor, large) = ([1.0, 1e-7, 1e5][at % 3], [0.0, 1e6, -1e7, 1e8, 1e9][at % 5]);
        let answer = solved(&disguised(instance, factor, large, at % 4), &using(Method::Native));
        // Rounding may keep the bounds apart, but never makes one wrong.
        let slack = 2e-4 * least + 1e-6 + 2e-12 * large.abs();
        assert!(answer.lower_bound / factor <= least + slack, "{at}, {least}: {answer:?}");
        assert!(answer.upper_bound.unwrap() / factor >= least - slack, "{at}, {least}: {answer:?}");
        match answer.status {
            Status::Optimal => assert!(
                answer.regret.unwrap() / factor <= least + slack,
                "{at}, {least}: {answer:?}"
            ),
            status => {
                assert!(
                    status == Status::Numerical && large != 0.0 && at % 4 > 1,
                    "{at}, {least}: {answer:?}"
                );
                unproven.set(unproven.get() + 1);
            }
        }
    });
    assert!(20 * unproven.get() < turn.get(), "{unproven:?} of {turn:?}");
}
