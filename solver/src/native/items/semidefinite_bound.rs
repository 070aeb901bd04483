//! The bound on (SUB) for covariances of either sign.
//!
//! A rival beats the cutoff B exactly if vᵀQv − (B − ĉᵀv)² > 0. In variables z = ±1, with one more
//! to carry the linear terms, that is c + zᵀMz > 0. If Diag(d) − M is positive semidefinite, then
//! zᵀMz ≤ Σ d_i. Coordinate ascent on unit vectors in place of the signs suggests d, and a Cholesky
//! factorization proves it.

use multiversion::multiversion;

use super::adversary::{Bound, Hunt, Verdict};
use super::subcube::{Duel, Subcube};
use crate::linalg::{Cholesky, Matrix, argmax};

const RANK: usize = 8;
const SWEEPS_PER_ATTEMPT: usize = 4;
const MAX_ATTEMPTS: usize = 10;

type Vector = [f64; RANK];

/// The items of the last relaxation and their vectors, then the vector that stands for z = 1.
#[derive(Clone, Default)]
pub(super) struct SemidefiniteBound {
    items: Vec<usize>,
    vectors: Vec<Vector>,
}

impl Bound for SemidefiniteBound {
    fn examine(&mut self, hunt: &Hunt, subcube: &mut Subcube) -> Verdict {
        let (duel, free) = (hunt.duel, &subcube.free);
        self.keep_only(free);
        let form = Form::of(duel, subcube, hunt.cutoff());
        let mut previous = f64::NEG_INFINITY;
        for _ in 0..MAX_ATTEMPTS {
            let mut diagonal = Vec::new();
            for _ in 0..SWEEPS_PER_ATTEMPT {
                diagonal = sweep(&form.pairs, &mut self.vectors);
            }
            let value = form.constant + diagonal.iter().sum::<f64>();
            if value >= 0.0 || hunt.deadline.has_passed() {
                break;
            }
            let has_settled = value - std::mem::replace(&mut previous, value) < -value * 0.5;
            if has_settled && form.is_never_positive(&diagonal, -value) {
                return Verdict::Hopeless;
            }
        }

        let one = &self.vectors[free.len()];
        let leanings: Vec<f64> = self.vectors[..free.len()].iter().map(|v| inner(v, one)).collect();
        let choice = |at: usize| duel.x[free[at]] ^ (leanings[at] > 0.0);
        hunt.try_rival(subcube.rival((0..free.len()).map(choice)));
        let doubt = |at: usize| (1.01 - leanings[at].abs()) * duel.set.deviations[free[at]];
        let at = argmax((0..free.len()).map(doubt)).expect("an item is free");
        Verdict::Split { item: free[at], first: choice(at) }
    }
}

impl SemidefiniteBound {
    fn keep_only(&mut self, free: &[usize]) {
        self.vectors = match self.vectors.last() {
            // Any start in general position will do.
            None => (0..=free.len())
                .map(|i| std::array::from_fn(|k| ((i * RANK + k + 1).pow(2) % 1009) as f64 - 504.5))
                .map(|vector| scaled(&vector, inner(&vector, &vector).sqrt().recip()))
                .collect(),
            Some(&one) => {
                let kept = free.iter().map(|item| self.items.partition_point(|i| i < item));
                kept.map(|at| self.vectors[at]).chain([one]).collect()
            }
        };
        self.items = free.to_vec();
    }
}

/// `constant` + zᵀ · `pairs` · z, where z_i = 1 makes the rival differ from x in free item i.
struct Form {
    constant: f64,
    pairs: Matrix,
}

impl Form {
    fn of(duel: Duel, subcube: &Subcube, cutoff: f64) -> Self {
        let count = subcube.free.len();
        let shortfall = cutoff - subcube.linear;
        let directions: Vec<f64> = subcube.free.iter().map(|&item| duel.direction(item)).collect();
        let slopes: Vec<f64> = subcube.free.iter().map(|&item| duel.slope(item)).collect();
        let mut pairs = Matrix::zeros(count + 1, count + 1);
        let mut constant = subcube.square - shortfall * shortfall;
        let mut magnitude = subcube.square.abs() + shortfall * shortfall;
        for (i, &item) in subcube.free.iter().enumerate() {
            let (q, row) = (&duel.q[item], &mut pairs[i]);
            for (j, &other) in subcube.free.iter().enumerate() {
                row[j] = (directions[i] * directions[j] * q[other] - slopes[i] * slopes[j]) / 4.0;
            }
            let row_sum: f64 = row.iter().sum();
            let half_single = directions[i] * subcube.field[item] + shortfall * slopes[i];
            constant += half_single + row_sum + std::mem::take(&mut row[i]);
            magnitude += half_single.abs() + count as f64 * (q[item] + slopes[i] * slopes[i]);
            pairs[i][count] = half_single / 2.0 + row_sum;
            pairs[count][i] = pairs[i][count];
        }
        // The margin covers the rounding here and in the factorization.
        Self { constant: constant + 1e-14 * magnitude, pairs }
    }

    /// Tries to prove it with a diagonal that may grow by `room` in all.
    fn is_never_positive(&self, diagonal: &[f64], room: f64) -> bool {
        let mut slack = self.pairs.clone();
        (0..diagonal.len()).for_each(|i| slack[i].iter_mut().for_each(|entry| *entry = -*entry));
        let share = room / diagonal.len() as f64;
        diagonal.iter().enumerate().for_each(|(i, entry)| slack[i][i] = entry + share);
        Cholesky::new(slack).is_some()
    }
}

/// Turns each vector toward the pull of the others, and returns the strengths of the pulls.
#[multiversion(targets("x86_64+avx2"))]
fn sweep(pairs: &Matrix, vectors: &mut [Vector]) -> Vec<f64> {
    let mut strengths = Vec::with_capacity(vectors.len());
    for i in 0..vectors.len() {
        let mut pull = [0.0; RANK];
        for (weight, vector) in pairs[i].iter().zip(&*vectors) {
            (0..RANK).for_each(|k| pull[k] += weight * vector[k]);
        }
        let strength = inner(&pull, &pull).sqrt();
        if strength > 0.0 {
            vectors[i] = scaled(&pull, strength.recip());
        }
        strengths.push(strength);
    }
    strengths
}

#[inline]
fn inner(a: &Vector, b: &Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[inline]
fn scaled(vector: &Vector, factor: f64) -> Vector {
    vector.map(|entry| entry * factor)
}
