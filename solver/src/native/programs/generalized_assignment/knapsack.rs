//! One agent's knapsack, by dynamic programming over its capacity.

use multiversion::multiversion;

/// An open offer whose job's price exceeds its cost.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub(super) index: usize,
    pub(super) weight: usize,
    pub(super) profit: f64,
}

/// Row k holds, for each capacity, the greatest profit of the first k pieces.
#[derive(Default)]
pub(super) struct Table {
    entries: Vec<f64>,
    width: usize,
}

impl Table {
    pub(super) fn fill(&mut self, pieces: &[Piece], capacity: usize) {
        self.width = capacity + 1;
        let size = (pieces.len() + 1) * self.width;
        self.entries.resize(size.max(self.entries.len()), 0.0);
        fill(&mut self.entries[..size], self.width, pieces);
    }

    pub(super) fn row(&self, k: usize) -> &[f64] {
        &self.entries[k * self.width..][..self.width]
    }

    /// Keeps the pieces of a best packing, of those that the table was filled with.
    pub(super) fn keep_packed(&self, pieces: &mut Vec<Piece>) {
        let mut room = self.width - 1;
        for k in (0..pieces.len()).rev() {
            if self.row(k + 1)[room] > self.row(k)[room] {
                room -= pieces[k].weight;
            } else {
                pieces.swap_remove(k);
            }
        }
    }
}

/// The greatest profit of two sets of pieces that share a capacity.
pub(super) fn joined(first: &[f64], second: &[f64], capacity: usize) -> f64 {
    let splits = first[..=capacity].iter().zip(second[..=capacity].iter().rev());
    splits.map(|(a, b)| a + b).fold(0.0, |best, sum| if sum > best { sum } else { best })
}

#[multiversion(targets("x86_64+avx2"))]
fn fill(entries: &mut [f64], width: usize, pieces: &[Piece]) {
    let (mut before, rest) = entries.split_at_mut(width);
    before.fill(0.0);
    for (row, &Piece { weight, profit, .. }) in rest.chunks_exact_mut(width).zip(pieces) {
        row[..weight].copy_from_slice(&before[..weight]);
        for ((best, &without), &lighter) in
            row[weight..].iter_mut().zip(&before[weight..]).zip(&*before)
        {
            *best = if lighter + profit > without { lighter + profit } else { without };
        }
        before = row;
    }
}
