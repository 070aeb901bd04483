//! A node's free items as flips, with weights in fixed point that are rounded to lose no solution.

use crate::model::BinaryProgram;
use crate::numerics::selection::{sign, total};

pub(super) const MAX_SIDES: usize = 16;

/// The weights of all tails on one side span less than this.
const SPAN: f64 = 64_000.0;

/// A number for each side of a row.
pub(super) type Weights = [i32; MAX_SIDES];

/// Each side of each row, as weights and their limit.
pub(crate) struct LongRows(Vec<(Vec<f64>, f64)>);

#[derive(Clone, Copy)]
pub(super) struct Flip {
    pub(super) item: usize,
    pub(super) penalty: f64,
    pub(super) cost: f64,
}

impl LongRows {
    /// Nothing if there are too many.
    pub(crate) fn of(program: &BinaryProgram) -> Option<Self> {
        let rows = program.rows.iter().filter(|row| !row.always_holds());
        let sides: Vec<_> = rows.flat_map(|row| row.sides().map(move |side| (row, side))).collect();
        let dense = sides.iter().map(|&(row, (sign, side))| {
            let mut weights = vec![0.0; program.items];
            row.terms.iter().for_each(|&(item, weight)| weights[item] = sign * weight);
            let size = weights.iter().map(|weight| weight.abs()).sum::<f64>() + side.abs();
            (weights, sign * side + row.tolerance() + f64::EPSILON * size * program.items as f64)
        });
        (sides.len() <= MAX_SIDES).then(|| Self(dense.collect()))
    }

    pub(super) fn sides(&self) -> usize {
        self.0.len()
    }

    /// The room that `base` leaves, and what each flip takes of it. The first flips make the tails.
    pub(super) fn in_fixed_point(
        &self,
        base: &[bool],
        flips: &[Flip],
        tail: usize,
    ) -> (Weights, Vec<Weights>) {
        let (mut room, mut taken) = ([0; MAX_SIDES], vec![[0; MAX_SIDES]; flips.len()]);
        for (side, (weights, limit)) in self.0.iter().enumerate() {
            let sizes = || flips.iter().map(|flip| weights[flip.item].abs());
            let span = sizes().take(tail).sum::<f64>().max(sizes().fold(0.0, f64::max));
            let unit = (span / SPAN).max(f64::MIN_POSITIVE);
            for (taken, flip) in taken.iter_mut().zip(flips) {
                taken[side] = (sign(!base[flip.item]) * weights[flip.item] / unit).floor() as i32;
            }
            // No set of flips takes or gives more, so the sums stay within 32 bits.
            let reach = (SPAN + 1.0) * flips.len() as f64 + 2.0;
            room[side] =
                ((limit - total(weights, base)) / unit + 1.0).clamp(-reach, reach).floor() as i32;
        }
        (room, taken)
    }
}
