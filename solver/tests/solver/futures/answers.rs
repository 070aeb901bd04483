//! Answers and refusals on instances that are small enough to work out by hand.

use regret_solver::{
    Change, Column, Criterion, LinearFile, LinearModel, Method, Options, Row, Scenario,
    ScenarioModels, Sense, Status,
};

use super::solved;
use crate::using;

const INFINITY: f64 = f64::INFINITY;

/// Buy papers at 1, and sell at 3 as many as are wanted.
fn newsvendor(changes: &[(&str, &[Change])], criterion: Criterion) -> ScenarioModels {
    let columns = [-1.0, 3.0].map(|profit| Column::new(profit, [0.0, INFINITY], false));
    let rows = vec![Row { terms: vec![(0, -1.0), (1, 1.0)], lower: -INFINITY, upper: 0.0 }];
    let weight = 1.0 / changes.len() as f64;
    let scenarios = changes.iter().map(|(name, it)| Scenario::new(*name, weight, it.to_vec()));
    let model = LinearModel::new(Sense::Maximize, columns.into(), rows);
    ScenarioModels::new(model, vec![0], scenarios.collect(), criterion).unwrap()
}

fn sells(least: f64, most: f64) -> Change {
    Change::Bounds(1, [least, most])
}

#[test]
fn each_criterion_has_its_own_plan() {
    let days: [(&str, &[Change]); 2] =
        [("rain", &[sells(0.0, 10.0)]), ("sun", &[sells(0.0, 40.0)])];
    for (criterion, plan, regret) in [
        ("worst", 30.0, 20.0),
        ("relative", 20.0, 0.5),
        ("mean", 40.0, 15.0),
        ("cvar:0.5", 30.0, 20.0),
    ] {
        let instance = newsvendor(&days, criterion.parse().unwrap());
        assert_eq!(instance.criterion().to_string(), criterion);
        let answer = solved(&instance, &Options::default());
        assert_eq!(answer.status, Status::Optimal);
        assert!((answer.values.unwrap()[0] - plan).abs() < 1e-2, "{criterion}");
        super::assert_near(answer.regret.unwrap(), regret);
    }
    let answer = newsvendor(&days, Criterion::Worst)
        .evaluate(&[15.0], &Options::default(), &mut |_| {})
        .unwrap();
    let rows = answer.scenarios.iter().map(|it| (&*it.name, it.cost, it.best, it.regret));
    let expected =
        [("rain", Some(15.0), Some(20.0), Some(5.0)), ("sun", Some(30.0), Some(80.0), Some(50.0))];
    assert_eq!(Vec::from_iter(rows), expected);
    assert_eq!((answer.worst_scenario, answer.worst_values), (Some(1), Some(vec![40.0])));
    assert_eq!(answer.worst_case.unwrap().costs, [-1.0]);
}

#[test]
fn a_scenario_that_gives_regret_no_meaning_is_named() {
    let (fine, room) = (("fine", &[sells(0.0, 10.0)][..]), Change::Bounds(0, [0.0, 5.0]));
    for (changes, criterion, status, cause) in [
        (
            &[sells(8.0, 9.0), room][..],
            Criterion::Worst,
            Status::Infeasible,
            "\"odd\" is infeasible",
        ),
        (&[], Criterion::Worst, Status::Error, "\"odd\" is unbounded"),
        (&[Change::Integer(1, true)], Criterion::Mean, Status::Error, "\"odd\" is unbounded"),
        (&[sells(0.0, 0.0)], Criterion::Relative, Status::Error, "\"odd\" is 0"),
        (
            &[room, Change::Constant(-30.0)],
            Criterion::Relative,
            Status::Error,
            "\"fine\" is positive, and that of scenario \"odd\" negative",
        ),
    ] {
        let instance = newsvendor(&[fine, ("odd", changes)], criterion);
        let refusal = instance.check(&Options::default(), &["room".into()]).unwrap_err().reason;
        assert!(refusal.contains(cause), "{refusal}");
        let (refusal, rows) = refusal.split_once(": row").unwrap_or((&refusal, ""));
        assert_eq!(rows.contains("\"room\""), status == Status::Infeasible, "{refusal}");
        for &method in Method::ALL {
            let answer = solved(&instance, &using(method));
            assert_eq!((answer.status, answer.message), (status, Some(refusal.into())));
            assert_eq!((answer.upper_bound, answer.values), (None, None));
        }
    }
}

#[test]
fn a_conflict_names_only_the_scenarios_that_make_it() {
    let [mild, rush, cramped] =
        [sells(1.0, 30.0), sells(20.0, 30.0), Change::Bounds(0, [0.0, 12.0])];
    let days: [(&str, &[Change]); 5] = [
        ("a", &[mild]),
        ("rush", &[rush]),
        ("b", &[mild]),
        ("cramped", &[mild, cramped]),
        ("c", &[mild]),
    ];
    for &method in Method::ALL {
        let answer = solved(&newsvendor(&days, Criterion::Worst), &using(method));
        assert_eq!(answer.status, Status::Infeasible);
        assert_eq!(
            answer.message.unwrap(),
            "no plan suits scenarios \"rush\" and \"cramped\" together"
        );
    }
}

#[test]
fn presolve_loses_no_plan_when_it_rewrites_an_equation() {
    let text = "min\n -5 a + 0 b + 7 c + 3 d + 4 e + 3 f\nst\n -3 a - 3 c + 3 e + f = -5\n\
                bounds\n a <= 1\n -2 <= b <= 1\n c <= 1\n d <= 1\n e <= 1\ngeneral\n b e\nend";
    let (side, cost) = (|side| Change::Sides(0, [side; 2]), Change::Cost);
    let changes = [
        (1.0, vec![]),
        (2.0, vec![Change::Term(0, 4, -1.0), cost(1, 7.0), cost(2, 2.0), cost(3, 6.0)]),
        (
            4.0,
            vec![side(-3.0), Change::Integer(3, true), cost(1, -5.0), cost(2, -6.0), cost(4, -7.0)],
        ),
        (4.0, vec![side(-1.0), Change::Integer(2, true), cost(4, 2.0)]),
    ];
    let scenarios = changes.into_iter().zip(["p", "q", "r", "s"]);
    let scenarios =
        scenarios.map(|((weight, changes), name)| Scenario::new(name, weight / 11.0, changes));
    let model = LinearFile::from_lp(text).unwrap().model;
    let instance =
        ScenarioModels::new(model, vec![0, 1, 2], scenarios.collect(), Criterion::Mean).unwrap();
    super::assert_near(solved(&instance, &using(Method::C2B)).regret.unwrap(), 304.0 / 33.0);
}

#[test]
fn bad_parts_are_refused() {
    let common = newsvendor(&[("a", &[])], Criterion::Worst).common().clone();
    let refusal = |decisions: &[usize], scenarios: &[(&str, f64, &[Change])]| {
        let scenarios = scenarios.iter().map(|it| Scenario::new(it.0, it.1, it.2.to_vec()));
        let built = ScenarioModels::new(
            common.clone(),
            decisions.into(),
            scenarios.collect(),
            Criterion::Worst,
        );
        built.unwrap_err().to_string()
    };
    let with = |change| refusal(&[0], &[("a", 1.0, &[change])]);
    for (refusal, cause) in [
        (refusal(&[], &[("a", 1.0, &[])]), "decisions: there must be at least one"),
        (refusal(&[2], &[("a", 1.0, &[])]), "there is no variable 2"),
        (refusal(&[0], &[]), "models: there must be at least one"),
        (refusal(&[0], &[("a", 0.5, &[]), ("a", 0.5, &[])]), "two scenarios are named \"a\""),
        (refusal(&[0], &[("a", 1.5, &[]), ("b", -0.5, &[])]), "weight of scenario \"b\" is -0.5"),
        (refusal(&[0], &[("a", 0.5, &[]), ("b", 0.4, &[])]), "add up to 0.9"),
        (refusal(&[0], &[("a", f64::NAN, &[])]), "is NaN"),
        (with(Change::Cost(usize::MAX, 1.0)), "too far past"),
        (with(Change::Term(0, 0, INFINITY)), "in scenario \"a\", inf is not a finite number"),
        (with(sells(2.0, 1.0)), "no number lies from 2 to 1"),
        (with(Change::Sides(0, [f64::NAN, 1.0])), "not a finite number"),
    ] {
        assert!(refusal.contains(cause), "{refusal}");
    }
    for name in ["cvar", "cvar:1", "cvar:90", "cvar:-0.1", "cvar:nan", "best"] {
        assert!(name.parse::<Criterion>().is_err(), "{name}");
    }
    let instance = newsvendor(&[("a", &[])], Criterion::Worst);
    for plan in [&[][..], &[1.0, 2.0], &[f64::NAN]] {
        assert!(instance.evaluate(plan, &Options::default(), &mut |_| {}).is_err());
    }
}
