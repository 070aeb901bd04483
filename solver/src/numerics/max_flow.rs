//! Maximizes Σ θ_i y_i + Σ w_ij y_i y_j over 0-1 vectors, for w ≥ 0, by maximum flow.
//!
//! However each w_ij is split into shares for i and for j, the maximum is at most the sum of the
//! positive *excesses* θ_i + (i's shares). Moving shares from items in excess to items in deficit is
//! a flow, and the greatest flow makes that bound exact.

use crate::numerics::linalg::{Matrix, sum};
use crate::numerics::selection::select;
use crate::numerics::work::charge;

/// Splits the weights w = 2 · `pairs`, whose rows add up to `couplings`, and returns the excesses.
///
/// Each weight goes whole to the item that needs it more. If `pairs` had rank one, that would
/// already be a maximum flow.
pub(crate) fn split_greedily(
    shares: &mut Matrix,
    singles: &[f64],
    pairs: &Matrix,
    couplings: &[f64],
) -> Vec<f64> {
    let wealth = |(single, coupling): (&f64, &f64)| single / coupling.max(f64::MIN_POSITIVE);
    let wealth: Vec<f64> = singles.iter().zip(couplings).map(wealth).collect();
    let excess = |i: usize| {
        for ((share, pair), &other) in shares[i].iter_mut().zip(&pairs[i]).zip(&wealth) {
            *share = pair * (f64::from(wealth[i] < other) + f64::from(wealth[i] <= other));
        }
        singles[i] + sum(&shares[i])
    };
    (0..singles.len()).map(excess).collect()
}

/// Moves shares until no excess can reach a deficit, and returns a maximizer.
///
/// `shares[i][j]` is i's share of w_ij. Gives up, with nothing, as soon as `is_enough` accepts the
/// current bound.
pub(crate) fn balance(
    shares: &mut Matrix,
    excess: &mut [f64],
    is_enough: impl Fn(f64) -> bool,
) -> Option<Vec<bool>> {
    loop {
        if is_enough(positive_sum(excess)) {
            return None;
        }
        let (levels, cut_off) = levels_from_deficits(shares, excess);
        if levels[1..].iter().flatten().all(|&item| excess[item] <= 0.0) {
            return Some(select(excess.len(), cut_off));
        }
        for level in (1..levels.len()).rev() {
            for &giver in &levels[level] {
                for &taker in &levels[level - 1] {
                    if excess[giver] <= 0.0 {
                        break;
                    }
                    let room = if level == 1 { -excess[taker] } else { f64::INFINITY };
                    let amount = excess[giver].min(shares[giver][taker]).min(room);
                    if amount > 0.0 {
                        shares[giver][taker] -= amount;
                        shares[taker][giver] += amount;
                        excess[giver] -= amount;
                        excess[taker] += amount;
                    }
                }
            }
        }
    }
}

pub(crate) fn positive_sum(excess: &[f64]) -> f64 {
    excess.iter().map(|excess| excess.max(0.0)).sum()
}

/// The items by how many steps they are from a deficit, and those that cannot reach one.
fn levels_from_deficits(shares: &Matrix, excess: &[f64]) -> (Vec<Vec<usize>>, Vec<usize>) {
    charge(shares.entries().len());
    let (deficits, mut rest): (Vec<_>, Vec<_>) = (0..excess.len()).partition(|&i| excess[i] < 0.0);
    let mut levels = vec![deficits];
    loop {
        let takers = &levels[levels.len() - 1];
        let can_give = |giver: &mut usize| {
            let row = &shares[*giver];
            takers.iter().any(|&taker| row[taker] > 0.0)
        };
        let givers: Vec<usize> = rest.extract_if(.., can_give).collect();
        if givers.is_empty() {
            return (levels, rest);
        }
        levels.push(givers);
    }
}
