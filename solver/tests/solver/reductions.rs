//! The paper's reductions from the partition problem, whose answers are known in closed form.

use regret_solver::{Factor, Instance, Network, Problem, Status, Uncertainty, evaluate, solve};

use crate::{assert_close, exact_methods, using};

/// Lists of numbers, each with the greatest subset sum up to half of its total.
const LISTS: [(&[f64], f64); 3] = [
    (&[3.0, 1.0, 1.0, 2.0, 2.0, 1.0], 5.0),
    (&[8.0, 7.0, 6.0, 5.0, 4.0], 15.0),
    (&[9.0, 2.0, 2.0, 3.0], 7.0),
];

fn mapped(numbers: &[f64], function: impl Fn(f64) -> f64) -> Vec<f64> {
    numbers.iter().copied().map(function).collect()
}

fn check_regret(instance: &Instance, solution: &[usize], expected: f64) {
    for method in exact_methods() {
        assert_close(
            evaluate(instance, solution, &using(method)).unwrap().regret.unwrap(),
            expected,
        );
    }
}

#[test]
fn evaluating_the_empty_set_under_an_axis_ellipsoid() {
    for (numbers, half) in LISTS {
        let sum: f64 = numbers.iter().sum();
        let uncertainty = Uncertainty::AxisEllipsoid {
            center: mapped(numbers, |a| 2.0 * a),
            semi_axes: mapped(numbers, |a| (8.0 * sum * a).sqrt()),
        };
        let instance = Instance::new(Problem::Unconstrained { items: numbers.len() }, uncertainty);
        // This is `sum` exactly if the list splits evenly.
        let loss = |part: f64| (8.0 * sum * part).sqrt() - 2.0 * part;
        check_regret(&instance.unwrap(), &[], loss(half).max(loss(sum - half)));
    }
}

#[test]
fn solving_for_two_opposite_scenarios_and_the_segment_between_them() {
    for (numbers, half) in LISTS {
        let scenarios = vec![numbers.to_vec(), mapped(numbers, |a| -a)];
        let column: Vec<_> = numbers.iter().map(|&a| vec![a]).collect();
        let factor = Factor::dense(&column).unwrap();
        let segment = Uncertainty::Ellipsoid { center: vec![0.0; numbers.len()], factor };
        for uncertainty in [Uncertainty::Finite { scenarios }, segment] {
            let problem = Problem::Unconstrained { items: numbers.len() };
            let instance = Instance::new(problem, uncertainty).unwrap();
            for method in exact_methods() {
                let answer = solve(&instance, &using(method));
                assert_eq!(answer.status, Status::Optimal, "{method}");
                assert_close(answer.regret.unwrap(), numbers.iter().sum::<f64>() - half);
            }
        }
    }
}

/// One direct arc against a chain of arc pairs, where each pair puts a number in or out.
#[test]
fn evaluating_a_path_under_an_axis_ellipsoid() {
    for (numbers, half) in LISTS {
        let sum: f64 = numbers.iter().sum();
        let direct_cost = 30.0 * sum * sum;
        let (mut arcs, mut center, mut variances) =
            (vec![(0, numbers.len())], vec![direct_cost], vec![sum]);
        for (node, a) in numbers.iter().enumerate() {
            arcs.extend([(node, node + 1); 2]);
            center.extend([28.0 * sum * a + 3.0 * a, 28.0 * sum * a]);
            variances.extend([28.0 * sum * a - a, 4.0 * sum * a - a]);
        }
        let network = Network { nodes: numbers.len() + 1, arcs, source: 0, target: numbers.len() };
        let uncertainty =
            Uncertainty::AxisEllipsoid { center, semi_axes: mapped(&variances, f64::sqrt) };
        let instance = Instance::new(Problem::ShortestPath(network), uncertainty).unwrap();
        let loss = |part: f64| {
            direct_cost - 28.0 * sum * sum - 3.0 * part
                + (4.0 * sum * sum + 24.0 * sum * part).sqrt()
        };
        check_regret(&instance, &[0], loss(half).max(loss(sum - half)));
    }
}
