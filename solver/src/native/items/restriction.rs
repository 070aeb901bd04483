//! The loss within a subcube, a(y) + √q(y), as a function of the free items' choices y.

use super::subcube::{Duel, Subcube};
use crate::linalg::{Matrix, dot, gather, sum};
use crate::selection::{chosen, total};

/// How much of the mean pair weight [`Restriction::sharpen`] takes away, and its greatest κ.
const SHARPNESS: f64 = 0.15;
const MAX_MULTIPLIER: f64 = 4.0;

pub(super) struct Restriction {
    /// a(y) = `linear` − costsᵀy.
    linear: f64,
    costs: Vec<f64>,
    /// q(y) = `square` + singlesᵀy + Σ_{i≠j} pairs_ij y_i y_j.
    square: f64,
    singles: Vec<f64>,
    /// Before they cancel, the terms of a add up to at most this, and those of q to its square.
    magnitude: f64,
    /// Nonnegative, with a zero diagonal.
    pub(super) pairs: Matrix,
    /// The row sums of `pairs`.
    pub(super) couplings: Vec<f64>,
}

/// One y, with a(y) and q(y).
pub(super) struct Corner {
    pub(super) choices: Vec<bool>,
    pub(super) linear: f64,
    pub(super) square: f64,
}

impl Corner {
    pub(super) fn norm(&self) -> f64 {
        self.square.max(0.0).sqrt()
    }

    pub(super) fn loss(&self) -> f64 {
        self.linear + self.norm()
    }

    /// The loss, with the root replaced by its tangent at t.
    pub(super) fn bound_at(&self, t: f64) -> f64 {
        self.linear + (self.square / t + t) / 2.0
    }
}

impl Restriction {
    pub(super) fn of(duel: Duel, subcube: &Subcube) -> Self {
        let x: Vec<f64> = subcube.free.iter().map(|&item| duel.x[item].into()).collect();
        let mut loss = Self {
            linear: subcube.linear,
            costs: gather(&duel.set.center, &subcube.free),
            square: subcube.square,
            singles: Vec::with_capacity(subcube.free.len()),
            magnitude: subcube.magnitude(duel),
            pairs: duel.q.submatrix(&subcube.free, &subcube.free),
            couplings: Vec::with_capacity(subcube.free.len()),
        };
        for (i, &item) in subcube.free.iter().enumerate() {
            let row = &mut loss.pairs[i];
            let from_free = dot(row, &x);
            loss.singles
                .push(std::mem::take(&mut row[i]) - 2.0 * (subcube.field[item] + from_free));
            loss.couplings.push(sum(row));
            if duel.x[item] {
                loss.linear += duel.set.center[item];
                loss.square += 2.0 * subcube.field[item] + from_free;
            }
        }
        loss
    }

    /// Adds κ(q − T²) to q, where T = `cutoff` − a(y). That raises q for each y that beats the
    /// cutoff, and lowers it for the others, which hold up the bound.
    ///
    /// A pair weight that turns negative gives way to a linear bound that is exact at `anchor`.
    pub(super) fn sharpen(&mut self, cutoff: f64, anchor: &[f64]) {
        let total_cost: f64 = self.costs.iter().map(|cost| cost.abs()).sum();
        let kappa = (SHARPNESS * sum(&self.couplings) / total_cost.powi(2)).min(MAX_MULTIPLIER);
        let shortfall = cutoff - self.linear;
        self.square += kappa * (self.square - shortfall * shortfall);
        self.magnitude = (1.0 + kappa).sqrt() * (self.magnitude + cutoff);
        let mut negatives = vec![0.0; anchor.len()];
        for (i, &cost) in self.costs.iter().enumerate() {
            let row = &mut self.pairs[i];
            for ((pair, negative), other) in row.iter_mut().zip(&mut negatives).zip(&self.costs) {
                let weight = *pair + kappa * (*pair - cost * other);
                (*pair, *negative) = (weight.max(0.0), weight.min(0.0));
            }
            self.couplings[i] = sum(row);
            self.singles[i] += kappa * (self.singles[i] - cost * (2.0 * shortfall + cost));

            // y_i y_j is at least y_i + y_j − 1 where the anchor has both items, and else at least 0.
            negatives[i] = 0.0;
            let in_anchor = anchor[i] * dot(&negatives, anchor);
            self.singles[i] += 2.0 * in_anchor;
            self.square -= in_anchor;
        }
    }

    /// The constant term of 2t times the bound at t, raised by the bound's rounding error.
    pub(super) fn constant(&self, t: f64) -> f64 {
        2.0 * t * self.linear + self.square + t * t + 1e-14 * (self.magnitude + t).powi(2)
    }

    /// An item's own term in 2t times the bound at t.
    pub(super) fn single(&self, i: usize, t: f64) -> f64 {
        self.singles[i] - 2.0 * t * self.costs[i]
    }

    /// At a minimum cut, the chosen items hold shares only of pairs among themselves.
    pub(super) fn at(&self, choices: Vec<bool>, shares: &Matrix) -> Corner {
        let pairs: f64 = chosen(&choices).map(|i| sum(&shares[i])).sum();
        let square = self.square + total(&self.singles, &choices) + pairs;
        Corner { linear: self.linear - total(&self.costs, &choices), square, choices }
    }
}
