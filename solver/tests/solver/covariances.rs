//! Ellipsoids from covariance matrices.

use proptest::collection::vec;
use proptest::prelude::*;
use regret_solver::Uncertainty;

use crate::random::for_each;

fn gram(rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let dot = |a: &Vec<f64>, b: &Vec<f64>| a.iter().zip(b).map(|(a, b)| a * b).sum();
    rows.iter().map(|a| rows.iter().map(|b| dot(a, b)).collect()).collect()
}

/// Checks CCᵀ = radius² · S, relative to the deviations, and returns the number of C's columns.
fn check(covariance: &[Vec<f64>], tolerance: f64) -> usize {
    let items = covariance.len();
    let set = Uncertainty::ellipsoid_with(vec![1.0; items], covariance, 2.0).unwrap();
    let Uncertainty::Ellipsoid { factor, .. } = set else { panic!("{set:?}") };
    let mut rows = vec![vec![0.0; factor.columns()]; items];
    (0..items).for_each(|i| factor.row(i).for_each(|(column, entry)| rows[i][column] = entry));
    for (i, row) in gram(&rows).iter().enumerate() {
        for (j, product) in row.iter().enumerate() {
            let scale = (covariance[i][i] * covariance[j][j]).sqrt();
            assert!((product / 4.0 - covariance[i][j]).abs() <= tolerance * scale, "{i}, {j}");
        }
    }
    factor.columns()
}

#[test]
fn singular_matrices_in_any_units_get_an_exact_root() {
    let roots = (1..9usize).prop_flat_map(|rank| vec((vec(-3..=3, rank), -4..=4), 1..12));
    for_each(roots, 500, |root| {
        let scaled = |(row, unit): &(Vec<i32>, i32)| {
            row.iter().map(|&entry| f64::from(entry) * 10f64.powi(*unit)).collect()
        };
        let covariance = gram(&root.iter().map(scaled).collect::<Vec<_>>());
        let constants = (0..root.len()).filter(|&i| covariance[i][i] == 0.0).count();
        assert!(check(&covariance, 1e-8) <= root[0].0.len() + constants);
    });
}

#[test]
fn a_rounded_singular_matrix_is_taken_for_the_nearest_valid_one() {
    for_each(vec(vec(1.0..3.0, 3), 8..20), 50, |root| {
        let mut covariance = gram(root);
        covariance.iter_mut().flatten().for_each(|entry| *entry = (*entry * 100.0).round() / 100.0);
        check(&covariance, 0.01);
    });
}

#[test]
fn what_is_no_covariance_matrix_is_refused() {
    for (matrix, cause) in [
        ([[1.0, 0.9, -0.9], [0.9, 1.0, 0.9], [-0.9, 0.9, 1.0]], "eigenvalue -0.800"),
        ([[1.0, 0.9, 0.9], [0.9, 1.0, 0.5], [0.9, 0.5, 1.0]], "indefinite"),
        ([[1.0, 2.0, 0.0], [2.0, 1.0, 0.0], [0.0, 0.0, 1.0]], "[1][0]: the matrix is indefinite"),
        ([[0.0, 0.1, 0.0], [0.1, 1.0, 0.0], [0.0, 0.0, 1.0]], "indefinite"),
        ([[1.0, 0.5, 0.0], [0.4, 1.0, 0.0], [0.0, 0.0, 1.0]], "not symmetric"),
        ([[1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 1.0]], "cannot be negative"),
    ] {
        let refusal = Uncertainty::ellipsoid_with(vec![0.0; 3], &matrix.map(Vec::from), 1.0);
        let message = refusal.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
