//! Maximizes Σ θ_i y_i + Σ w_ij y_i y_j over 0-1 vectors, for w ≥ 0, by maximum flow.
//!
//! However each w_ij is split into shares for i and for j, the maximum is at most the sum of the
//! positive *excesses* θ_i + (i's shares). Moving shares from items in excess to items in deficit is
//! a flow, and the greatest flow makes that bound exact. The shares do not depend on θ, so one flow
//! is a warm start for any other θ, and for any subset of the items.

use crate::linalg::Matrix;

/// Moves shares until no excess can reach a deficit, and returns a maximizer.
///
/// `shares[i][j]` is i's share of w_ij. Gives up, with nothing, as soon as `is_enough` accepts the
/// current bound.
pub(super) fn balance(
    shares: &mut Matrix,
    excess: &mut [f64],
    is_enough: impl Fn(f64) -> bool,
) -> Option<Vec<bool>> {
    loop {
        if is_enough(positive_sum(excess)) {
            return None;
        }
        crate::count(2);
        let (levels, cut_off) = levels_from_deficits(shares, excess);
        if levels[1..]
            .iter()
            .flatten()
            .all(|&item| excess[item] <= 0.0)
        {
            return Some(crate::selection::select(excess.len(), cut_off));
        }
        for level in (1..levels.len()).rev() {
            for &giver in &levels[level] {
                for &taker in &levels[level - 1] {
                    if excess[giver] <= 0.0 {
                        break;
                    }
                    let room = if level == 1 {
                        -excess[taker]
                    } else {
                        f64::INFINITY
                    };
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

pub(super) fn positive_sum(excess: &[f64]) -> f64 {
    excess.iter().map(|excess| excess.max(0.0)).sum()
}

/// The items by how many steps they are from a deficit, and those that cannot reach one.
fn levels_from_deficits(shares: &Matrix, excess: &[f64]) -> (Vec<Vec<usize>>, Vec<usize>) {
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
