//! Rows whose numbers are far from 1, or far from each other.

use regret_solver::{
    BinaryProgram, Factor, Instance, Method, Options, Problem, Row, Sense, Status, Uncertainty,
    evaluate, solve,
};

use crate::brute_force::{least_regret, solutions};
use crate::{assert_close, exact_methods, using};

fn knapsack(weights: &[f64], capacity: f64) -> Problem {
    let row = Row {
        terms: weights.iter().copied().enumerate().collect(),
        lower: f64::NEG_INFINITY,
        upper: capacity,
    };
    Problem::BinaryProgram(BinaryProgram {
        items: weights.len(),
        sense: Sense::Maximize,
        rows: vec![row],
    })
}

fn fits(weights: &[f64], capacity: f64) -> bool {
    let profits = Uncertainty::Finite { scenarios: vec![vec![1.0; weights.len()]] };
    let instance = Instance::new(knapsack(weights, capacity), profits).unwrap();
    evaluate(&instance, &Vec::from_iter(0..weights.len()), &Options::default()).is_ok()
}

#[track_caller]
fn check_exact_methods(problem: Problem, set: Uncertainty) {
    let instance = Instance::new(problem, set).unwrap();
    let least = least_regret(&instance, &solutions(instance.problem())).unwrap();
    for method in exact_methods() {
        let answer = solve(&instance, &using(method));
        assert_eq!(answer.status, Status::Optimal, "{method}: {:?}", answer.message);
        assert_close(answer.regret.unwrap(), least);
    }
}

#[test]
fn whole_numbers_count_exactly_and_decimals_as_written() {
    assert!(fits(&[6e14, 3e14], 9e14) && !fits(&[6e14, 3e14 + 1.0], 9e14));
    assert!(fits(&[0.1, 0.2], 0.3) && !fits(&[0.1, 0.200_000_000_001], 0.3));
    assert!(fits(&[1e12, 1e-6, -1e12], 1e-6) && !fits(&[1e12, 2e-6, -1e12], 1e-6));
    assert!(
        fits(&[123_456_789.01, 0.02], 123_456_789.03)
            && !fits(&[123_456_789.01, 0.02], 123_456_789.02)
    );
}

#[test]
fn a_budget_in_money_gives_the_least_regret() {
    let weights =
        [48101618., 42892155., 35650652., 82787103., 217388174., 150133027., 35137152., 205507394.];
    let center = vec![4.1457, 1.0058, 2.9762, 0.3371, 2.2913, 0.2733, 4.1332, 0.5927];
    let column = [-0.7956, -2.8438, 1.8262, -2.0907, 0.294, -0.8145, -3.0558, 3.7699];
    let factor = Factor::dense(&column.map(|entry| vec![entry])).unwrap();
    check_exact_methods(
        knapsack(&weights, 512_314_875.0),
        Uncertainty::Ellipsoid { center, factor },
    );
}

/// Rounded, any eight items fit. In truth only the eight lightest do, and they are the least
/// profitable.
#[test]
fn weights_that_differ_only_in_their_last_digits_are_told_apart() {
    let weights: Vec<f64> = (0..16).map(|item| 1e11 + f64::from(item)).collect();
    let profits = (0..16).map(|item| 1000.0 + f64::from(item)).collect();
    let set = Uncertainty::Finite { scenarios: vec![profits] };
    let instance = Instance::new(knapsack(&weights, 8e11 + 28.0), set).unwrap();
    for method in [Method::Native, Method::C1B] {
        let answer = solve(&instance, &using(method));
        assert_eq!((answer.status, answer.solution), (Status::Optimal, Some((0..8).collect())));
    }
}

#[test]
fn a_row_that_spans_fourteen_orders_of_magnitude_stops_no_method() {
    let row = |weights: [f64; 8], lower, upper| Row {
        terms: weights.into_iter().enumerate().collect(),
        lower,
        upper,
    };
    let rows = vec![
        row(
            [2930740., 7002., 732997., 100475186235., 85547570., 0., 5175791., 83117.],
            91456359.,
            f64::INFINITY,
        ),
        row(
            [171.670855, 98361458., 364214539., 0.0549, 0.000535, 9.1e-5, 4648565.067083, 2e-6],
            f64::NEG_INFINITY,
            368863104.,
        ),
    ];
    let digits = [
        "0112000002",
        "2000000010",
        "2120001200",
        "2202011010",
        "2101012212",
        "1002020000",
        "0200020112",
        "1112200200",
    ];
    let factor = digits.map(|row| row.bytes().map(|digit| f64::from(digit - b'0')).collect());
    let set = Uncertainty::Ellipsoid {
        center: vec![0., 0., 0., 2., 1., 0., 0., 0.],
        factor: Factor::dense(&factor).unwrap(),
    };
    check_exact_methods(
        Problem::BinaryProgram(BinaryProgram { items: 8, sense: Sense::Minimize, rows }),
        set,
    );
}

#[test]
fn nearly_equal_weights_beside_a_row_that_one_item_fills_lose_no_solution() {
    let at_most = |weights: [f64; 7], upper| Row {
        terms: weights.into_iter().enumerate().collect(),
        lower: f64::NEG_INFINITY,
        upper,
    };
    let rows = vec![
        at_most([-999.625, -999.5, -999.5, 999.0, 999.125, -999.375, 999.75], -0.375001),
        at_most(
            [0.008366, 20795045873., 9e-6, 0.000533, 0.000682, 397.797592, 8684113.011549],
            20795045873.,
        ),
    ];
    let scenarios =
        vec![vec![2., 65., -65., -44., -20., -6., -64.], vec![-48., 65., 69., 20., 0., 1., 69.]];
    check_exact_methods(
        Problem::BinaryProgram(BinaryProgram { items: 7, sense: Sense::Minimize, rows }),
        Uncertainty::Finite { scenarios },
    );
}
