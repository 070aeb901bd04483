//! Instances that are refused, sets fitted to observations, and witnesses that fail their check.

use regret_solver::{
    BinaryProgram, Factor, Instance, InvalidInput, Method, Network, Problem, Row, Sense, Status,
    Uncertainty, evaluate, solve,
};

use crate::{assert_close, using};

fn items(items: usize) -> Problem {
    Problem::Unconstrained { items }
}

fn network(arcs: &[(usize, usize)], source: usize, target: usize) -> Problem {
    Problem::ShortestPath(Network { nodes: 4, arcs: arcs.to_vec(), source, target })
}

fn program(terms: &[(usize, f64)], lower: f64, upper: f64) -> Problem {
    let rows = vec![Row { terms: terms.to_vec(), lower, upper }];
    Problem::BinaryProgram(BinaryProgram { items: 2, sense: Sense::Minimize, rows })
}

fn interval(lower: &[f64], upper: &[f64]) -> Uncertainty {
    Uncertainty::Interval { lower: lower.to_vec(), upper: upper.to_vec() }
}

fn field<T: std::fmt::Debug>(outcome: Result<T, InvalidInput>) -> String {
    outcome.unwrap_err().field
}

#[test]
fn a_bad_problem_is_refused_by_field() {
    for (problem, expected) in [
        (items(0), "problem.items"),
        (items(usize::MAX), "problem.items"),
        (items(3), "uncertainty.lower"),
        (network(&[(0, 1), (2, 1)], 0, 2), "problem.arcs"),
        (network(&[(0, 1), (1, 9)], 0, 1), "problem.arcs[1]"),
        (network(&[(0, 1), (1, 2)], 3, 2), "problem.source"),
        (network(&[(0, 1), (1, 0)], 0, 0), "problem.target"),
        (program(&[(2, 1.0)], 0.0, 1.0), "problem.rows[0]"),
        (program(&[(0, 1.0), (0, 1.0)], 0.0, 1.0), "problem.rows[0]"),
        (program(&[(0, 1.0)], 2.0, 1.0), "problem.rows[0]"),
        (program(&[(0, 1.0)], f64::NAN, 1.0), "problem.rows[0].lower"),
    ] {
        assert_eq!(field(Instance::new(problem, interval(&[0.0; 2], &[1.0; 2]))), expected);
    }
}

#[test]
fn a_bad_set_is_refused_by_field() {
    let one_row = Factor::dense(&[vec![1.0]]).unwrap();
    for (set, expected) in [
        (interval(&[0.0, f64::NAN], &[1.0; 2]), "uncertainty.lower[1]"),
        (interval(&[0.0; 2], &[1e300, 1.0]), "uncertainty.upper[0]"),
        (interval(&[0.0, 2.0], &[1.0; 2]), "uncertainty.lower[1]"),
        (interval(&[0.0; 2], &[1e-200; 2]), "uncertainty"),
        (Uncertainty::Finite { scenarios: vec![] }, "uncertainty.scenarios"),
        (
            Uncertainty::Finite { scenarios: vec![vec![0.0; 2], vec![0.0]] },
            "uncertainty.scenarios[1]",
        ),
        (
            Uncertainty::AxisEllipsoid { center: vec![0.0; 2], semi_axes: vec![1.0, -1.0] },
            "uncertainty.semi_axes[1]",
        ),
        (Uncertainty::Ellipsoid { center: vec![0.0; 2], factor: one_row }, "uncertainty.factor"),
    ] {
        assert_eq!(field(Instance::new(items(2), set)), expected);
    }
    assert_eq!(field(Factor::dense(&[vec![1.0], vec![]])), "uncertainty.factor[1]");
    assert_eq!(field(Factor::dense(&[vec![1.0, f64::INFINITY]])), "uncertainty.factor[0][1]");
    assert_eq!(field(Factor::sparse(2, vec![vec![(2, 1.0)]])), "uncertainty.factor[0]");
}

#[test]
fn only_simple_paths_are_evaluated() {
    let problem = network(&[(0, 1), (2, 3), (3, 2), (1, 0)], 0, 1);
    let instance = Instance::new(problem, interval(&[0.0; 4], &[1.0; 4])).unwrap();
    for solution in [&[][..], &[0, 1, 2], &[0, 3], &[0, 0], &[7]] {
        assert_eq!(field(evaluate(&instance, solution, &using(Method::Native))), "solution");
    }
}

#[test]
fn a_row_is_neither_ignored_for_being_tiny_nor_bent_by_a_tolerance() {
    for (weights, capacity) in [([1e-10, 1e-10], 1.5e-10), ([0.5, 0.500_000_01], 1.0)] {
        let problem = program(&[(0, weights[0]), (1, weights[1])], f64::NEG_INFINITY, capacity);
        let instance = Instance::new(problem, interval(&[-5.0, -4.0], &[-3.0, -2.0])).unwrap();
        let answer = solve(&instance, &using(Method::Native));
        assert_eq!((answer.status, answer.solution), (Status::Optimal, Some(vec![0])));
        assert_eq!(answer.regret, Some(1.0));
    }
}

#[test]
fn a_fitted_ellipsoid_has_the_sample_covariance() {
    // More observations than items, and fewer; the last item is constant.
    let tall = [vec![1.0, 6.0, 0.1], vec![3.0, 2.0, 0.1], vec![1.0, 4.0, 0.1], vec![3.0, 4.0, 0.1]];
    for (observations, covariance) in
        [(&tall[..], [4.0 / 3.0, -4.0 / 3.0, 8.0 / 3.0]), (&tall[..2], [2.0, -4.0, 8.0])]
    {
        let Ok(Uncertainty::Ellipsoid { center, factor }) =
            Uncertainty::ellipsoid_of(observations, 3.0)
        else {
            panic!("no ellipsoid");
        };
        let product = |a, b| {
            let same_column =
                |(j, x): (usize, f64)| factor.row(b).find(|e| e.0 == j).map(|e| x * e.1);
            factor.row(a).filter_map(same_column).sum::<f64>()
        };
        assert_eq!((center, factor.row(2).len()), (vec![2.0, 4.0, 0.1], 0));
        for (actual, expected) in
            [product(0, 0), product(0, 1), product(1, 1)].into_iter().zip(covariance)
        {
            assert_close(actual, 9.0 * expected);
        }
    }
    let semi_axes = vec![3.0 * 2f64.sqrt(), 3.0 * 8f64.sqrt(), 0.0];
    let Ok(Uncertainty::AxisEllipsoid { semi_axes: fitted, .. }) =
        Uncertainty::axis_ellipsoid_of(&tall[..2], 3.0)
    else {
        panic!("no axis ellipsoid");
    };
    fitted.into_iter().zip(semi_axes).for_each(|(actual, expected)| assert_close(actual, expected));
    assert_eq!(Uncertainty::interval_of(&tall), Ok(interval(&[1.0, 2.0, 0.1], &[3.0, 6.0, 0.1])));
    assert_eq!(field(Uncertainty::ellipsoid_of(&tall[..1], 1.0)), "observations");
    assert_eq!(field(Uncertainty::ellipsoid_of(&tall, -1.0)), "radius");
}

#[test]
fn a_tampered_witness_fails_its_check() {
    let observations = [vec![1.0, -2.0], vec![-3.0, 2.0], vec![1.0, 1.0]];
    for set in [
        Uncertainty::ellipsoid_of(&observations, 1.0).unwrap(),
        Uncertainty::axis_ellipsoid_of(&observations, 1.0).unwrap(),
        Uncertainty::interval_of(&observations).unwrap(),
        Uncertainty::Finite { scenarios: observations.to_vec() },
    ] {
        let instance = Instance::new(items(2), set).unwrap();
        let answer = solve(&instance, &using(Method::Native));
        let (x, regret, mut worst) =
            (answer.solution.unwrap(), answer.regret.unwrap(), answer.worst_case.unwrap());
        assert_eq!(instance.check_witness(&x, regret, &worst), Ok(()));
        assert_eq!(field(instance.check_witness(&x, regret * 1.001, &worst)), "regret");
        worst.costs.iter_mut().for_each(|cost| *cost *= 10.0);
        assert_eq!(field(instance.check_witness(&x, regret * 10.0, &worst)), "worst_case.costs");
    }
}
