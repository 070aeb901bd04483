//! An answer's contenders and its table of scenarios, against enumeration.

use proptest::prelude::*;
use regret_solver::{Contender, Instance, Method, Sense, Status, Uncertainty, solve};

use crate::brute_force::{holds, loss, regret, solutions};
use crate::random::{ALL_SETS, Units, for_each, instances, networks, programs, unconstrained};
use crate::rules::{ranking, ruled};
use crate::{assert_close, using};

/// What x costs at the middle of the set. A profit counts as a negative cost.
fn mean_cost(instance: &Instance, x: &[usize]) -> f64 {
    let vectors = match instance.uncertainty() {
        Uncertainty::Ellipsoid { center, .. } | Uncertainty::AxisEllipsoid { center, .. } => {
            vec![center]
        }
        Uncertainty::Interval { lower, upper } => vec![lower, upper],
        Uncertainty::Finite { scenarios } => scenarios.iter().collect(),
        _ => unimplemented!("a new kind of uncertainty"),
    };
    let sign = if instance.problem().sense() == Sense::Maximize { -1.0 } else { 1.0 };
    sign * vectors.iter().flat_map(|costs| x.iter().map(|&item| costs[item])).sum::<f64>()
        / vectors.len() as f64
}

#[test]
fn each_contender_is_the_best_by_its_own_measure() {
    let problems = prop_oneof![unconstrained(1..=7), programs(2..=7), networks(2..=6)];
    for_each(ruled(instances(problems, ALL_SETS, Units::One)), 400, |instance| {
        let all = solutions(instance.problem());
        let (given, regrets) = (Vec::from_iter(all.last().cloned()), ranking(instance, &all));
        let mut options = using(Method::Native);
        let answer = solve(instance, &options);
        options.best = 3;
        let comparison = instance.compare(answer, &given, (&options, Some(30.0))).unwrap();
        for (x, evaluation) in given.iter().zip(&comparison.given) {
            assert_close(evaluation.regret.unwrap(), regret(instance, &all, x));
        }
        if regrets.is_empty() {
            return assert_eq!(comparison.answer.status, Status::Infeasible);
        }
        let check = |contender: Option<Contender>, measure: &dyn Fn(&[usize]) -> f64| {
            let Contender { evaluation, is_proven } = contender.unwrap();
            let allowed = all.iter().filter(|x| holds(instance.rules(), instance.items(), x));
            let (x, least) =
                (evaluation.solution.unwrap(), allowed.map(|x| measure(x)).reduce(f64::min));
            assert!(is_proven && holds(instance.rules(), instance.items(), &x));
            assert!(
                (measure(&x) - least.unwrap()).abs() < 0.01,
                "{x:?}: {} for {least:?}",
                measure(&x)
            );
            assert_close(evaluation.regret.unwrap(), regret(instance, &all, &x));
        };
        check(comparison.average, &|x| mean_cost(instance, x));
        check(comparison.cautious, &|x| loss(instance, x, &[]));
        assert_eq!(
            (comparison.next_best.len(), comparison.is_complete),
            (regrets.len().min(3) - 1, regrets.len() < 3)
        );
        comparison
            .next_best
            .iter()
            .zip(&regrets[1..])
            .for_each(|(it, least)| assert_close(it.regret.unwrap(), *least));

        let Uncertainty::Finite { scenarios } = instance.uncertainty() else { return };
        let with = |scenarios: Vec<Vec<f64>>| {
            let instance_of =
                Instance::new(instance.problem().clone(), Uncertainty::Finite { scenarios });
            instance_of.unwrap().with_rules(instance.rules().to_vec()).unwrap()
        };
        let (answer, x) = (&comparison.answer, comparison.answer.solution.as_ref().unwrap());
        assert_eq!(answer.scenarios[answer.worst_scenario.unwrap()].regret, answer.regret);
        for (row, costs) in answer.scenarios.iter().zip(scenarios) {
            assert_eq!(row.regret, Some(regret(&with(vec![costs.clone()]), &all, x)));
            assert_eq!(row.cost, Some(x.iter().map(|&item| costs[item]).sum()));
            assert_eq!(
                (row.is_exact, row.regret),
                (true, Some((row.cost.unwrap() - row.best.unwrap()).abs()))
            );
        }
        assert_eq!(
            comparison.omissions.len(),
            if scenarios.len() > 1 { scenarios.len() } else { 0 }
        );
        for (left_out, without) in &comparison.omissions {
            let rest = with([&scenarios[..*left_out], &scenarios[left_out + 1..]].concat());
            assert_close(without.regret.unwrap(), ranking(&rest, &all)[0]);
        }
    });
}
