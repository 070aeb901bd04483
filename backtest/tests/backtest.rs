//! Scores against enumeration, and what the fit may see.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use regret_backtest::{Backtest, Plan, Score, Split, changes};
use regret_shared::fitted_set::FittedSet;
use regret_shared::instance_file::NamedInstance;
use regret_solver::{BinaryProgram, Instance, Options, Problem, Row, Sense, Uncertainty};

const ITEMS: usize = 6;

fn choose_two(sense: Sense) -> Problem {
    let rows =
        vec![Row { terms: (0..ITEMS).map(|item| (item, 1.0)).collect(), lower: 2.0, upper: 2.0 }];
    Problem::BinaryProgram(BinaryProgram { items: ITEMS, sense, rows })
}

fn observations(seed: u64, count: usize) -> Vec<Vec<f64>> {
    let mut draws = ChaCha8Rng::seed_from_u64(seed);
    let mut cost =
        |item: usize| (f64::from(draws.next_u32()) / 2f64.powi(32) - 0.5) * (item + 1) as f64;
    (0..count).map(|_| (0..ITEMS).map(&mut cost).collect()).collect()
}

fn observed(problem: &Problem, rows: &[Vec<f64>]) -> NamedInstance {
    Instance::new(problem.clone(), Uncertainty::Finite { scenarios: rows.to_vec() }).unwrap().into()
}

fn plan(named: &NamedInstance, split: Split) -> Plan<'_> {
    let (sets, options) = (FittedSet::all(2.0).into(), Options::default());
    Plan { named, sets, split, score: Score::Worst, max_changes: None, options }
}

fn run(problem: &Problem, rows: &[Vec<f64>], folds: usize) -> Backtest {
    plan(&observed(problem, rows), Split::Folds(folds)).run(|_, _| ()).unwrap()
}

#[test]
fn scores_are_those_of_enumeration() {
    for (seed, sense, sign) in [(1, Sense::Minimize, 1.0), (2, Sense::Maximize, -1.0)] {
        let rows = observations(seed, 14);
        let backtest = run(&choose_two(sense), &rows, 4);
        let cost = |items: &[usize], row: &Vec<f64>| {
            items.iter().map(|&item| sign * row[item]).sum::<f64>()
        };
        let pairs = || (0..ITEMS).flat_map(|a| (a + 1..ITEMS).map(move |b| [a, b]));
        for choice in &backtest.choices {
            let blocks: Vec<_> =
                choice.folds.iter().map(|fold| (fold.first_row, fold.rows)).collect();
            assert_eq!((blocks, choice.proven), (vec![(0, 4), (4, 4), (8, 3), (11, 3)], 4));
            let (mut total, mut regrets) = (0.0, Vec::new());
            for fold in &choice.folds {
                for row in &rows[fold.first_row..][..fold.rows] {
                    let own = cost(fold.solution.as_ref().unwrap(), row);
                    total += sign * own;
                    regrets.push(own - pairs().map(|pair| cost(&pair, row)).fold(own, f64::min));
                }
            }
            assert!((choice.scores.mean_cost - total / 14.0).abs() < 1e-12);
            assert!((choice.scores.mean_regret - regrets.iter().sum::<f64>() / 14.0).abs() < 1e-12);
            assert_eq!(choice.regrets(), regrets);
            assert_eq!(choice.scores.mean_profit, (sign < 0.0).then_some(choice.scores.mean_cost));
            assert_eq!(choice.scores.worst_regret, regrets.into_iter().fold(0.0, f64::max));
        }
        let training_cost =
            |pair: &[usize; 2]| rows[4..].iter().map(|row| cost(pair, row)).sum::<f64>();
        let best = pairs().min_by(|a, b| training_cost(a).total_cmp(&training_cost(b)));
        assert_eq!(backtest.midpoint().folds[0].solution, best.map(Vec::from));
    }
}

#[test]
fn no_held_out_row_reaches_the_fit() {
    let (problem, rows) = (choose_two(Sense::Minimize), observations(3, 11));
    let before = run(&problem, &rows, 3);
    for row in 0..rows.len() {
        for (choice, own) in before.choices.iter().enumerate() {
            let fold = own.folds.iter().rposition(|fold| fold.first_row <= row).unwrap();
            // Any fit that sees this row must drop the item.
            let (mut poisoned, item) =
                (rows.clone(), own.folds[fold].solution.as_ref().unwrap()[0]);
            poisoned[row][item] = 1e6;
            let after = run(&problem, &poisoned, 3);
            for (other, judged) in after.choices[choice].folds.iter().enumerate() {
                assert_eq!(judged.solution.as_ref().unwrap().contains(&item), other == fold);
            }
            assert_eq!(after.choices[choice].folds[fold].solution, own.folds[fold].solution);
        }
    }
}

#[test]
fn the_verdict_names_a_winner_or_says_that_there_is_none() {
    let problem = choose_two(Sense::Minimize);
    // The first item is best on average, and dreadful once in each fold.
    let day =
        |day: usize| vec![if day.is_multiple_of(8) { 30.0 } else { 0.0 }, 1.0, 5.0, 9.0, 9.0, 9.0];
    let verdict = run(&problem, &(0..24).map(day).collect::<Vec<_>>(), 3).verdict().join(" ");
    let expected = "least worst regret: 5 against the midpoint's 25. Its mean cost is 6 against 4.75. It wins in 3 of";
    assert!(verdict.contains(expected), "{verdict}");
    let verdict = run(&problem, &vec![day(1); 6], 3).verdict().join(" ");
    assert!(verdict.starts_with("No robust choice beats the midpoint"), "{verdict}");
}

#[test]
fn a_limit_leaves_gaps_and_never_a_false_score() {
    let named = observed(&choose_two(Sense::Minimize), &observations(4, 6));
    let mut plan = plan(&named, Split::Folds(2));
    plan.options.time_limit = Some(std::time::Duration::ZERO);
    let backtest = plan.run(|_, _| ()).unwrap();
    for choice in &backtest.choices {
        let has_gap = choice.folds.iter().any(|fold| fold.solution.is_none());
        assert_eq!(choice.scores.worst_regret.is_nan(), has_gap);
    }
    assert!(backtest.to_string().contains("Solves without a proof"), "{backtest}");
}

#[test]
fn too_few_rows_are_refused() {
    let named = observed(&choose_two(Sense::Minimize), &observations(5, 3));
    for (split, cause) in [
        (Split::Folds(0), "cannot be cut"),
        (Split::Folds(1), "cannot be cut"),
        (Split::Folds(4), "cannot be cut"),
        (Split::Folds(2), "too few"),
        (Split::Walk { fit: 1, judge: 1 }, "too few"),
        (Split::Walk { fit: 3, judge: 1 }, "leaves none to judge"),
        (Split::Walk { fit: 2, judge: 0 }, "one to judge"),
    ] {
        assert!(plan(&named, split).run(|_, _| ()).unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn a_walk_fits_on_the_rows_just_before_and_judges_a_shorter_last_block() {
    let (problem, rows) = (choose_two(Sense::Minimize), observations(6, 15));
    let walk = |rows: &[Vec<f64>]| {
        plan(&observed(&problem, rows), Split::Walk { fit: 4, judge: 3 }).run(|_, _| ()).unwrap()
    };
    let before = walk(&rows);
    let blocks = Vec::from_iter(before.midpoint().folds.iter().map(|it| (it.first_row, it.rows)));
    assert_eq!(blocks, [(4, 3), (7, 3), (10, 3), (13, 2)]);
    for (choice, own) in before.choices.iter().enumerate() {
        let solutions = Vec::from_iter(own.folds.iter().map(|it| it.solution.clone().unwrap()));
        let steps = solutions.windows(2).map(|it| changes(&it[0], &it[1]));
        assert_eq!((own.changes, own.folds[0].changes), (steps.sum(), None));
        for row in 0..rows.len() {
            let (mut poisoned, item) = (rows.clone(), solutions[1][0]);
            poisoned[row][item] = 1e6;
            let is_kept =
                walk(&poisoned).choices[choice].folds[1].solution == own.folds[1].solution;
            assert_eq!(is_kept, !(3..7).contains(&row));
        }
    }
}

#[test]
fn rules_and_a_moving_cap_bind_each_period_but_not_hindsight() {
    let rows = observations(7, 40);
    let free = NamedInstance {
        current: Some(vec![0, 1]),
        ..observed(&choose_two(Sense::Minimize), &rows)
    };
    let ruled = free.clone().with_rules(vec![free.ban(5)]).unwrap();
    let walk = |named, max_changes| {
        Plan { max_changes, ..plan(named, Split::Walk { fit: 3, judge: 2 }) }
            .run(|_, _| ())
            .unwrap()
    };
    let most = |it: &Backtest| {
        it.choices.iter().flat_map(|it| &it.folds).map(|it| it.changes.unwrap()).max()
    };
    let (capped, frozen) = (walk(&ruled, Some(2)), walk(&ruled, Some(0)));
    assert_eq!([&walk(&free, None), &capped, &frozen].map(most), [4, 2, 0].map(Some));
    let solutions = || capped.choices.iter().flat_map(|it| &it.folds).flat_map(|it| &it.solution);
    assert!(solutions().all(|it| !it.contains(&5)) && solutions().any(|it| it[0] > 1));
    for (row, regret) in rows[3..].iter().zip(frozen.midpoint().regrets()) {
        let mut sorted = row.clone();
        sorted.sort_by(f64::total_cmp);
        assert!((row[0] + row[1] - sorted[0] - sorted[1] - regret).abs() < 1e-12);
    }
}

#[test]
fn the_score_decides_what_is_best() {
    let day =
        |day: usize| vec![if day.is_multiple_of(8) { 30.0 } else { 0.0 }, 1.0, 5.0, 9.0, 9.0, 9.0];
    let named = observed(&choose_two(Sense::Minimize), &Vec::from_iter((0..24).map(day)));
    // The midpoint loses 25 on three days, and nothing on the others.
    for (score, of_midpoint, is_beaten) in
        [("worst", 25.0, true), ("mean", 3.125, false), ("q50", 0.0, false), ("q90", 17.5, true)]
    {
        let plan = Plan { score: score.parse().unwrap(), ..plan(&named, Split::Folds(3)) };
        let backtest = plan.run(|_, _| ()).unwrap();
        assert!((backtest.midpoint().scores.score - of_midpoint).abs() < 1e-9, "{backtest}");
        assert_eq!(backtest.best() > 0, is_beaten, "{backtest}");
    }
    for wrong in ["q101", "q-1", "q0.95", "qnan", "best", ""] {
        assert!(wrong.parse::<Score>().is_err(), "{wrong}");
    }
}

#[test]
fn noise_seldom_gives_a_lead_beyond_chance_and_a_true_lead_does() {
    let problem = choose_two(Sense::Minimize);
    let verdict = |rows: &[Vec<f64>]| run(&problem, rows, 4).verdict().join(" ");
    // All items are alike here, so no choice is better than another.
    let alike =
        |row: Vec<f64>| row.iter().zip(1..).map(|(cost, size)| cost / f64::from(size)).collect();
    let noise = |seed| Vec::from_iter(observations(seed, 40).into_iter().map(alike));
    let verdicts = Vec::from_iter((0..100).map(|seed| verdict(&noise(seed))));
    let count = |words| verdicts.iter().filter(|it| it.contains(words)).count();
    assert!(count("lead is beyond chance") <= 10 && count("lead is within chance:") >= 30);
    let day =
        |day: usize| vec![if day.is_multiple_of(8) { 30.0 } else { 0.0 }, 1.0, 5.0, 9.0, 9.0, 9.0];
    assert!(verdict(&Vec::from_iter((0..160).map(day))).contains("lead is beyond chance"));
}
