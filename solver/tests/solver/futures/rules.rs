//! Rules, rankings and contenders of plans, against brute force.

use std::cell::Cell;

use proptest::collection::vec;
use proptest::prelude::*;
use regret_solver::{
    Answer, Change, Column, Criterion, LinearModel, Method, Row, Scenario, ScenarioModels, Sense,
    Status,
};

use super::against_brute_force::{check_plan, faults};
use super::brute_force::Oracle;
use super::random::{capacities, tiny};
use super::{assert_near, solved};
use crate::random::for_each;
use crate::using;

const ANY: f64 = f64::INFINITY;

fn ruled(
    instances: impl Strategy<Value = ScenarioModels>,
) -> impl Strategy<Value = ScenarioModels> {
    (instances, vec((vec(-1..=2, 3), 0..=3, any::<bool>()), 0..=2)).prop_map(|(instance, rules)| {
        let rule = |(weights, side, is_upper): (Vec<i32>, i32, bool)| {
            let terms =
                (0..instance.decisions().len()).zip(weights.into_iter().map(f64::from)).collect();
            let [lower, upper] =
                if is_upper { [-ANY, side.into()] } else { [f64::from(side - 1), ANY] };
            Row { terms, lower, upper }
        };
        let rules = rules.into_iter().map(rule).collect();
        instance.with_rules(rules).unwrap()
    })
}

/// With whole decisions, so that the plans can be listed.
fn whole() -> impl Strategy<Value = ScenarioModels> {
    tiny().prop_map(|instance| {
        let (mut common, decisions) = (instance.common().clone(), instance.decisions().to_vec());
        decisions.iter().for_each(|&at| common.columns[at].is_integer = true);
        ScenarioModels::new(common, decisions, instance.scenarios().to_vec(), instance.criterion())
            .unwrap()
    })
}

fn keeps(rules: &[Row], plan: &[f64]) -> bool {
    rules.iter().all(|rule| {
        let sum: f64 = rule.terms.iter().map(|term| term.1 * plan[term.0]).sum();
        (rule.lower - 1e-6..=rule.upper + 1e-6).contains(&sum)
    })
}

fn allowed_plans(oracle: &Oracle, instance: &ScenarioModels) -> Vec<(Vec<f64>, f64)> {
    let plans = oracle.whole_plans().into_iter().filter(|plan| keeps(instance.rules(), plan));
    let mut plans =
        Vec::from_iter(plans.filter_map(|plan| oracle.regret(&plan).map(|it| (plan, it))));
    plans.sort_by(|a, b| a.1.total_cmp(&b.1));
    plans
}

fn places(answer: &Answer) -> Vec<&Answer> {
    [answer].into_iter().chain(&answer.alternatives).collect()
}

#[test]
fn the_best_few_within_the_rules_match_brute_force() {
    let full_lists = Cell::new(0);
    for_each((ruled(whole()), 1..=6_usize, any::<bool>()), 800, |(instance, best, is_native)| {
        let oracle = Oracle::new(instance);
        if !faults(&oracle, instance).is_empty() {
            return;
        }
        let mut options = using(if *is_native { Method::Native } else { Method::Extensive });
        options.best = *best;
        let (plans, answer) = (allowed_plans(&oracle, instance), solved(instance, &options));
        if plans.is_empty() {
            return assert_eq!(answer.status, Status::Infeasible);
        }
        let places = places(&answer);
        assert_eq!(
            (answer.status, places.len()),
            (Status::Optimal, plans.len().min(*best)),
            "{answer:?}"
        );
        for (place, it) in places.iter().enumerate() {
            check_plan(&oracle, instance, it);
            assert!(keeps(instance.rules(), it.values.as_ref().unwrap()));
            assert!(places[..place].iter().all(|earlier| earlier.values != it.values));
            assert_near(it.regret.unwrap(), plans[place].1);
            assert!(
                it.status == Status::Optimal && it.lower_bound <= plans[place].1 + 1e-6,
                "{it:?}"
            );
        }
        full_lists.set(full_lists.get() + usize::from(places.len() > 3));
    });
    assert!(full_lists.get() > 30);
}

#[test]
fn a_gap_or_a_limit_leaves_true_bounds_on_each_place() {
    let limits = prop_oneof![
        (0.05..0.9).prop_map(|gap| (Some(gap), None)),
        (0.001..0.01).prop_map(|work| (None, Some(work)))
    ];
    for_each((whole(), 2..=6_usize, limits), 8_000, |(instance, best, (gap, work))| {
        let (oracle, mut options) = (Oracle::new(instance), using(Method::Native));
        if !faults(&oracle, instance).is_empty() {
            return;
        }
        (options.best, options.gap, options.work_limit) = (*best, *gap, *work);
        let answer = instance.solve(&options, &mut |_| {});
        assert_ne!(answer.status, Status::TimeLimit);
        for (it, (_, least)) in places(&answer).into_iter().zip(allowed_plans(&oracle, instance)) {
            assert!(it.lower_bound <= least + 1e-6, "{answer:?}");
            if it.status == Status::Optimal {
                assert_near(it.regret.unwrap(), least);
            }
        }
    });
}

#[test]
fn plans_with_amounts_keep_the_rules_and_differ_in_an_integer() {
    for_each(ruled(prop_oneof![20 => tiny(), 1 => capacities()]), 500, |instance| {
        let [native, extensive] = [Method::Native, Method::Extensive].map(|method| {
            let mut options = using(method);
            options.best = 3;
            solved(instance, &options)
        });
        if matches!(native.status, Status::Infeasible | Status::Error) {
            return assert!(matches!(extensive.status, Status::Infeasible | Status::Error));
        }
        assert_eq!([native.status, extensive.status], [Status::Optimal; 2], "{native:?}");
        assert_eq!(native.alternatives.len(), extensive.alternatives.len());
        let mut seen = Vec::new();
        for (own, other) in places(&native).into_iter().zip(places(&extensive)) {
            let plan = own.values.as_ref().unwrap();
            let kinds =
                instance.decisions().iter().map(|&at| instance.common().columns[at].is_integer);
            let integers = Vec::from_iter(plan.iter().zip(kinds).filter(|it| it.1));
            assert!(keeps(instance.rules(), plan) && !seen.contains(&integers), "{native:?}");
            seen.push(integers);
            assert!(
                (own.regret.unwrap() - other.regret.unwrap()).abs()
                    <= 2e-4 * own.regret.unwrap() + 1e-6
            );
        }
    });
}

#[test]
fn each_contender_is_the_best_by_its_own_measure() {
    for_each(ruled(whole()), 400, |instance| {
        let oracle = Oracle::new(instance);
        if !faults(&oracle, instance).is_empty() || allowed_plans(&oracle, instance).is_empty() {
            return;
        }
        let (plans, scenarios) = (allowed_plans(&oracle, instance), instance.scenarios());
        let mut options = using(Method::Native);
        let answer = solved(instance, &options);
        options.best = 3;
        let comparison = instance.compare(answer, &[], (&options, Some(30.0))).unwrap();
        let sign = if instance.common().sense == Sense::Maximize { -1.0 } else { 1.0 };
        let cost = |at: usize, plan: &[f64]| sign * oracle.value(at, plan).unwrap();
        let mean = |plan: &[f64]| {
            (0..scenarios.len()).map(|at| scenarios[at].weight * cost(at, plan)).sum()
        };
        let worst =
            |plan: &[f64]| (0..scenarios.len()).map(|at| cost(at, plan)).fold(f64::MIN, f64::max);
        let measures = [&mean as &dyn Fn(&[f64]) -> f64, &worst];
        for (contender, measure) in
            [comparison.average, comparison.cautious].into_iter().zip(measures)
        {
            let contender = contender.unwrap();
            let plan = contender.evaluation.values.as_ref().unwrap();
            assert!(contender.is_proven && keeps(instance.rules(), plan));
            assert_near(
                measure(plan),
                plans.iter().map(|it| measure(&it.0)).fold(f64::MAX, f64::min),
            );
            check_plan(&oracle, instance, &contender.evaluation);
        }
        for (left_out, without) in &comparison.omissions {
            let mut rest = [&scenarios[..*left_out], &scenarios[left_out + 1..]].concat();
            let total: f64 = rest.iter().map(|it| it.weight).sum();
            rest.iter_mut().for_each(|it| it.weight /= total);
            let (common, decisions) = (instance.common().clone(), instance.decisions().to_vec());
            let rest = ScenarioModels::new(common, decisions, rest, instance.criterion()).unwrap();
            let rest = rest.with_rules(instance.rules().to_vec()).unwrap();
            assert_near(without.regret.unwrap(), allowed_plans(&Oracle::new(&rest), &rest)[0].1);
        }
    });
}

#[test]
fn a_conflict_names_its_scenarios_rows_and_rules() {
    // A plant is built, and then run: up to its size, and at least the demand. Another row is idle.
    let at_least = |terms, lower| Row { terms, lower, upper: ANY };
    let rows = vec![
        at_least(vec![(1, 1.0)], -5.0),
        at_least(vec![(0, 1.0), (1, -1.0)], 0.0),
        at_least(vec![(1, 1.0)], 0.0),
    ];
    let demand = |name, load| Scenario::new(name, 0.5, vec![Change::Sides(2, [load, ANY])]);
    let models = |most: f64| {
        let common = LinearModel::new(
            Sense::Minimize,
            vec![Column::new(1.0, [0.0, most], false); 2],
            rows.clone(),
        );
        ScenarioModels::new(
            common,
            vec![0],
            vec![demand("calm", 3.0), demand("boom", 9.0)],
            Criterion::Worst,
        )
        .unwrap()
    };
    let names = ["idle", "size", "demand"].map(String::from);
    let rules = vec![at_least(vec![(0, 1.0)], 1.0), at_least(vec![(0, -1.0)], -5.0)];
    let answer = solved(&models(20.0).with_rules(rules).unwrap(), &using(Method::Native));
    assert_eq!(answer.message.unwrap(), r#"no plan within the rules suits scenario "boom""#);
    assert_eq!(
        answer.conflict.unwrap().describe(&names, &["some".into(), "small".into()]),
        r#"rule "small", row "size" and row "demand" cannot all be met"#
    );
    assert_eq!(
        models(8.0).check(&using(Method::Native), &names).unwrap_err().reason,
        r#"scenario "boom" is infeasible, whatever is decided: row "demand" cannot be met"#
    );
}
