//! The table of all sets of the cheap flips.

use std::ops::Range;

use multiversion::multiversion;

use super::flips::{Flip, MAX_SIDES, Weights};

/// The tails that one instruction compares.
const BLOCK: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Tail {
    pub(super) cost: f64,
    /// What is left of the gap, which is rounded up.
    slack: f32,
    pub(super) flips: u32,
}

pub(super) struct Tails {
    /// By rising cost.
    pub(super) tails: Vec<Tail>,
    /// No tail weighs less.
    pub(super) lightest: Weights,
    sides: usize,
    /// For each side and block, the leading byte of each tail's weight above the lightest.
    bytes: Vec<[u8; BLOCK]>,
    /// The first tail in each cell of an even grid over the costs, and one past the last.
    cells: Vec<u32>,
    cells_per_cost: f64,
    /// The weights of the sets of the first and of the second half of the flips.
    halves: [Vec<Weights>; 2],
}

impl Tails {
    /// The sets whose penalties stay below the gap.
    pub(super) fn new(flips: &[Flip], weights: &[Weights], sides: usize, gap: f64) -> Self {
        let mut tails = vec![Tail { cost: 0.0, slack: 1.001, flips: 0 }];
        for (index, flip) in flips.iter().enumerate().rev() {
            let flipped = |it: &Tail| Tail {
                cost: it.cost + flip.cost,
                slack: it.slack - (flip.penalty / gap) as f32,
                flips: it.flips | 1 << index,
            };
            tails = merged(
                &tails,
                &Vec::from_iter(tails.iter().map(flipped).filter(|it| it.slack > 0.0)),
            );
        }
        let span = tails[tails.len() - 1].cost - tails[0].cost;
        let (cells, blocks) = (tails.len() / 4 + 1, tails.len().div_ceil(BLOCK));
        let (first, second) = weights.split_at(weights.len() / 2);
        let mut this = Self {
            lightest: std::array::from_fn(|side| weights.iter().map(|it| it[side].min(0)).sum()),
            sides,
            bytes: vec![[u8::MAX; BLOCK]; blocks * sides],
            cells: vec![0; cells + 1],
            cells_per_cost: if span > 0.0 { cells as f64 / span } else { 0.0 },
            halves: [first, second].map(subset_sums),
            tails,
        };
        for (index, tail) in this.tails.iter().enumerate() {
            let (weights, cell) = (this.weights(tail), this.cell(tail.cost));
            for (side, bytes) in this.bytes.chunks_exact_mut(blocks).enumerate() {
                bytes[index / BLOCK][index % BLOCK] =
                    ((weights[side] - this.lightest[side]) >> 8) as u8;
            }
            this.cells[cell + 1] += 1;
        }
        (0..cells).for_each(|cell| this.cells[cell + 1] += this.cells[cell]);
        this
    }

    #[inline(always)]
    pub(super) fn weights(&self, tail: &Tail) -> Weights {
        let ([first, second], flips) = (&self.halves, tail.flips as usize);
        let (a, b) = (&first[flips & (first.len() - 1)], &second[flips >> first.len().ilog2()]);
        std::array::from_fn(|side| a[side] + b[side])
    }

    /// A range that holds all tails with a cost between these.
    pub(super) fn window(&self, least: f64, most: f64) -> Range<usize> {
        self.cells[self.cell(least)] as usize..self.cells[self.cell(most.max(least)) + 1] as usize
    }

    fn cell(&self, cost: f64) -> usize {
        (((cost - self.tails[0].cost) * self.cells_per_cost) as u32 as usize)
            .min(self.cells.len() - 2)
    }
}

/// Lists the tails of a window that may fit in a room, which is given above the lightest.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn scan(table: &Tails, window: Range<usize>, room: &Weights, found: &mut Vec<usize>) {
    let (first, end) = (window.start / BLOCK, window.end.div_ceil(BLOCK));
    let blocks = table.tails.len().div_ceil(BLOCK);
    let limit = |side: usize| (room[side] >> 8).min(255) as u8;
    // The three sides with the least room rule out nearly all blocks, so the others are seldom read.
    let mut tightest = [255 << 8; 3];
    for side in 0..table.sides {
        let mut key = usize::from(limit(side)) << 8 | side;
        tightest.iter_mut().for_each(|it| (*it, key) = (key.min(*it), key.max(*it)));
    }
    let bytes = |key: usize| &table.bytes[(key & 255) * blocks..][first..end];
    let [a, b, c] = tightest;
    let (most_a, most_b, most_c) = ((a >> 8) as u8, (b >> 8) as u8, (c >> 8) as u8);
    for (block, ((a, b), c)) in (first..).zip(bytes(a).iter().zip(bytes(b)).zip(bytes(c))) {
        let mut excess =
            exceeding(exceeding(exceeding([0; BLOCK], a, most_a), b, most_b), c, most_c);
        if has_zero(&excess) {
            for side in 0..table.sides {
                excess = exceeding(excess, &table.bytes[side * blocks + block], limit(side));
            }
            if has_zero(&excess) {
                let fitting = (block * BLOCK..).zip(excess).filter(|it| it.1 == 0);
                found.extend(fitting.map(|it| it.0).filter(|index| window.contains(index)));
            }
        }
    }
}

/// Marks the lanes that are above a limit.
#[inline(always)]
fn exceeding(mut marks: [u8; BLOCK], bytes: &[u8; BLOCK], limit: u8) -> [u8; BLOCK] {
    for lane in 0..BLOCK {
        marks[lane] |= bytes[lane].saturating_sub(limit);
    }
    marks
}

#[inline(always)]
fn has_zero(marks: &[u8; BLOCK]) -> bool {
    let mut any = false;
    for &mark in marks {
        any |= mark == 0;
    }
    any
}

fn merged(a: &[Tail], b: &[Tail]) -> Vec<Tail> {
    let mut all = Vec::with_capacity(a.len() + b.len());
    let (mut i, mut j) = (0, 0);
    while i < a.len() && j < b.len() {
        let takes_a = a[i].cost <= b[j].cost;
        all.push(*std::hint::select_unpredictable(takes_a, &a[i], &b[j]));
        (i, j) = (i + usize::from(takes_a), j + usize::from(!takes_a));
    }
    all.extend_from_slice(&a[i..]);
    all.extend_from_slice(&b[j..]);
    all
}

fn subset_sums(weights: &[Weights]) -> Vec<Weights> {
    let mut sums = vec![[0; MAX_SIDES]];
    for weights in weights {
        for index in 0..sums.len() {
            sums.push(std::array::from_fn(|side| sums[index][side] + weights[side]));
        }
    }
    sums
}
