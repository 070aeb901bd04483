//! The R of a QR decomposition, by Householder reflections in panels that stay in the cache.
//!
//! Imported instances hold R, so the order of the operations on each column must never change.

use std::num::NonZero;

use multiversion::multiversion;

const LANES: usize = 8;
const PANEL: usize = 16;
/// Fewer numbers than this do not pay for a thread.
const NUMBERS_A_THREAD: usize = 200_000;

/// Overwrites the top of a column-major matrix, which is at least as tall as wide, with R. Column j
/// then starts with the j + 1 entries of R's.
pub(crate) fn triangularize(matrix: &mut [f64], height: usize) {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    for first in (0..matrix.len() / height).step_by(PANEL) {
        let remaining = &mut matrix[first * height..];
        let (panel, rest) = remaining.split_at_mut(remaining.len().min(PANEL * height));
        let mut reflections = Vec::new();
        for (column, diagonal) in panel.chunks_mut(height).zip(first..) {
            reflect(&reflections, column);
            reflections.extend(Reflection::that_clears(column, diagonal));
        }
        let apply = |columns: &mut [f64]| {
            columns.chunks_mut(height).for_each(|column| reflect(&reflections, column));
        };
        let threads = (rest.len() / NUMBERS_A_THREAD).clamp(1, cores);
        let share = (rest.len() / height).div_ceil(threads) * height;
        let (own, others) = rest.split_at_mut(share);
        std::thread::scope(|scope| {
            others.chunks_mut(share.max(1)).for_each(|columns| _ = scope.spawn(|| apply(columns)));
            apply(own);
        });
    }
}

/// Acts on as many of a column's last entries as its axis has.
struct Reflection {
    axis: Vec<f64>,
    /// Makes R's diagonal positive.
    sign: f64,
}

impl Reflection {
    /// Also writes the diagonal entry. A column that is zero from there on needs no reflection.
    fn that_clears(column: &mut [f64], diagonal: usize) -> Option<Self> {
        let mut axis = column[diagonal..].to_vec();
        let square = dot(&axis, &axis);
        let (length, sign) = (square.sqrt(), if axis[0] >= 0.0 { 1.0 } else { -1.0 });
        column[diagonal] = length;
        let axis_length = ((square + axis[0].abs() * length) * 2.0).sqrt();
        if axis_length == 0.0 {
            return None;
        }
        axis[0] += sign * length;
        axis.iter_mut().for_each(|entry| *entry /= axis_length);
        // That length is inexact for tiny columns.
        let axis_length = dot(&axis, &axis).sqrt();
        axis.iter_mut().for_each(|entry| *entry /= axis_length);
        Some(Self { axis, sign: -sign })
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn reflect(reflections: &[Reflection], column: &mut [f64]) {
    for &Reflection { ref axis, sign } in reflections {
        let start = column.len() - axis.len();
        let weight = dot(axis, &column[start..]) * (-2.0 * sign);
        for (entry, along) in column[start..].iter_mut().zip(axis) {
            *entry = weight * along + sign * *entry;
        }
    }
}

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let halves = (0..4).map(|lane| sums[lane] + sums[lane + 4]);
    halves.chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).fold(0.0, |sum, term| sum + term)
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;
    use crate::numerics::random::Random;

    /// The first release took R from nalgebra.
    #[test]
    fn r_has_the_bits_of_the_unblocked_decomposition() {
        let mut random = Random::default();
        for (height, width) in [(2, 1), (5, 4), (12, 6), (41, 40), (300, 33), (9000, 70)] {
            let mut matrix = DMatrix::from_fn(height, width, |_, _| random.fraction() - 0.5);
            matrix.column_mut(width / 2).scale_mut(f64::from(width % 2 == 1));
            let expected = matrix.clone().qr().unpack_r();
            triangularize(matrix.as_mut_slice(), height);
            assert_eq!(matrix.rows(0, width).upper_triangle(), expected, "{height} × {width}");
        }
    }
}
