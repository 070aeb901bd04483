//! Big Ms, huge penalties and tolerances.

use proptest::collection::vec;
use regret_solver::{
    Change, Column, Criterion, LinearFile, LinearModel, Method, Options, Row, Scenario,
    ScenarioModels, Sense, Status,
};

use super::crews::with_a_crew;
use super::solved;
use crate::random::for_each;
use crate::using;

/// The models differ only in costs and sides, and their first variables are the decisions.
pub(super) fn of_files(models: &[String], decisions: usize) -> ScenarioModels {
    let files = models.iter().map(|text| LinearFile::from_lp(text).unwrap().model);
    let scenario = |(model, at): (LinearModel, usize)| {
        let costs = model.columns.iter().enumerate().map(|(at, it)| Change::Cost(at, it.cost));
        let sides =
            model.rows.iter().enumerate().map(|(at, it)| Change::Sides(at, [it.lower, it.upper]));
        Scenario::new(at.to_string(), 1.0 / models.len() as f64, costs.chain(sides).collect())
    };
    let (common, scenarios) = (files.clone().next().unwrap(), files.zip(0..).map(scenario));
    ScenarioModels::new(common, (0..decisions).collect(), scenarios.collect(), Criterion::Worst)
        .unwrap()
}

fn assert_least_regret(instance: &ScenarioModels, regret: f64) {
    for options in [Method::Native, Method::Extensive].map(using).into_iter().chain([with_a_crew()])
    {
        let answer = solved(instance, &options);
        assert_eq!(answer.status, Status::Optimal, "{options:?}: {:?}", answer.message);
        super::assert_near(answer.regret.unwrap(), regret);
    }
}

#[test]
fn an_integer_that_leans_on_a_big_m_is_not_taken_for_whole() {
    // Opening costs 100, and lets up to 1e8 units flow that earn 1 each.
    let columns = vec![Column::new(100.0, [0.0, 1.0], true), Column::new(-1.0, [0.0, 5.0], false)];
    let rows = vec![Row { terms: vec![(0, -1e8), (1, 1.0)], lower: f64::NEG_INFINITY, upper: 0.0 }];
    let scenarios = [("few", 5.0), ("many", 130.0)]
        .map(|(name, most)| Scenario::new(name, 0.5, vec![Change::Bounds(1, [0.0, most])]));
    let model = LinearModel::new(Sense::Minimize, columns, rows);
    let instance = ScenarioModels::new(model, vec![0], scenarios.into(), Criterion::Worst).unwrap();
    for method in [Method::Native, Method::Extensive] {
        let answer = solved(&instance, &using(method));
        assert_eq!(
            (answer.status, answer.regret, answer.values),
            (Status::Optimal, Some(30.0), Some(vec![0.0]))
        );
    }
}

#[test]
fn a_big_m_between_a_decision_and_an_integer_of_the_recourse_holds() {
    for m in [1e3, 1e7, 1e9, 1e12] {
        let model = |need| {
            format!(
                "min\n x + 100 y + 50 u\nst\n x + u >= {need}\n x - {m} y <= 0\nbinary\n y\nend"
            )
        };
        assert_least_regret(&of_files(&[5, 8].map(model), 1), 2.94);
    }
}

#[test]
fn the_size_of_a_big_m_changes_no_regret() {
    for_each(vec((5..30, 10..60, 2..7), 12), 30, |numbers| {
        // Make ahead in batches of 7.3, or in each period after a set-up. What is left keeps.
        let model = |periods: &[(i32, i32, i32)], m: f64| {
            let mut parts =
                ["min\n 3 x0 + 3 x1 + 2 x2 + 4 x3", "\nst", "\ngeneral\n"].map(String::from);
            for (t, (need, setup, price)) in periods.iter().enumerate() {
                let kept = if t > 0 { format!("+ s{}", t - 1) } else { String::new() };
                parts[0] += &format!(" + {setup} o{t} + {price} q{t} + 0.5 s{t} + 5 n{t}");
                parts[1] += &format!("\n x{t} + q{t} - s{t} {kept} = {need}");
                parts[1] += &format!("\n q{t} - {m} o{t} <= 0\n x{t} - 7.3 n{t} <= 0");
                parts[2] += &format!(" o{t} n{t}");
            }
            parts.concat() + "\nend"
        };
        let instance = |m| of_files(&Vec::from_iter(numbers.chunks(4).map(|it| model(it, m))), 4);
        let regret = solved(&instance(200.0), &Options::default()).regret.unwrap();
        assert_least_regret(&instance(1e9), regret);
    });
}

#[test]
fn no_search_is_trusted_under_a_huge_m_that_nothing_bounds() {
    let model =
        |need| format!("min\n x + 9 y\nst\n x + q - s = {need}\n q - 1e9 y <= 0\nbinary\n y\nend");
    let answer = solved(&of_files(&[5, 20].map(model), 1), &using(Method::Extensive));
    assert_eq!(answer.status, Status::Numerical);
    assert!(answer.message.unwrap().contains("a big M of 1e9 is too large"));
}

#[test]
fn a_coefficient_that_is_only_noise_makes_no_m_of_the_others() {
    let model = |need| {
        format!("min\n 3 x + 2 z + u\nst\n 10 x + 1e-11 z + u >= {need}\ngeneral\n x z\nend")
    };
    assert_least_regret(&of_files(&[10, 30].map(model), 2), 6.0);
}

#[test]
fn a_huge_penalty_that_no_good_plan_pays_changes_no_regret() {
    for (penalty, demand) in [(1e8, 1e5), (1e7, 1e6), (1e9, 1e3)] {
        let model = |(growth, [first, second]): (f64, [i32; 2])| {
            let mut parts = ["min\n 60 x + 60 z", "\nst"].map(String::from);
            for t in 0..60 {
                let need = growth * demand * (1.0 + f64::from(t % 5) / 4.0);
                parts[0] += &format!(" + {first} a{t} + {second} b{t} + {penalty} u{t}");
                parts[1] +=
                    &format!("\n a{t} - x <= 0\n b{t} - z <= 0\n a{t} + b{t} + u{t} = {need}");
            }
            parts.concat() + "\nend"
        };
        let instance = of_files(&[(1.0, [2, 5]), (1.2, [6, 3])].map(model), 2);
        assert_least_regret(&instance, demand * 1397.0 / 15.0);
    }
}

#[test]
fn a_plan_may_miss_a_row_within_its_tolerance() {
    let instance = of_files(&["min\n x + y\nst\n y - 3 x <= 0\n y >= 10\nend".into()], 1);
    let status = |x| instance.evaluate(&[x], &Options::default(), &mut |_| {}).unwrap().status;
    assert_eq!([3.3333333, 3.33333].map(status), [Status::Optimal, Status::Infeasible]);
}
