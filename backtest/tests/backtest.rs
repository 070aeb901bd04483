//! Scores against enumeration, and what the fit may see.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use regret_backtest::{Backtest, Plan};
use regret_shared::fitted_set::FittedSet;
use regret_solver::{BinaryProgram, Options, Problem, Row, Sense};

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

fn plan<'a>(problem: &'a Problem, rows: &'a [Vec<f64>], folds: usize) -> Plan<'a> {
    Plan { problem, rows, sets: FittedSet::all(2.0).into(), folds, options: Options::default() }
}

fn run(problem: &Problem, rows: &[Vec<f64>], folds: usize) -> Backtest {
    plan(problem, rows, folds).run(|_, _| ()).unwrap()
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
    let (problem, rows) = (choose_two(Sense::Minimize), observations(4, 6));
    let mut plan = plan(&problem, &rows, 2);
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
    let (problem, rows) = (choose_two(Sense::Minimize), observations(5, 3));
    for (folds, cause) in
        [(0, "cannot be cut"), (1, "cannot be cut"), (4, "cannot be cut"), (2, "too few")]
    {
        assert!(
            plan(&problem, &rows, folds).run(|_, _| ()).unwrap_err().to_string().contains(cause)
        );
    }
}
