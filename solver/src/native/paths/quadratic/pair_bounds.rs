//! A linear bound on ±‖Cᵀs‖² for the paths s from a node to the target.
//!
//! Each arc e is charged the least that ±Q_ef can add up to over the arcs f of such a path, as in
//! the bound of Gilmore and Lawler. Left at that, each arc would roam the graph for good pairs. So its
//! path also pays for what it costs in the function, in two ways:
//!
//! - e's length times its *transfers*, a share of the linear terms. Lengths add up to the
//!   same on all paths, so the transfers are taken back exactly.
//! - On cycles, e's *price* times its nominal cost, so that no arc is worth going round for. This is
//!   taken back at the longest detour of a wanted path.

use super::corridor::Corridor;
use super::covariances::Covariances;
use super::pair_problems::PairProblems;
use crate::numerics::graph::{LANES, Sweeps};
use crate::relaxation::{Stop, Task};

/// How many arcs share a matrix product.
const BLOCK: usize = 8 * LANES;

/// Certain arcs need no problems of their own, but multiples of those for the lengths 1 and −1.
/// These take the first lanes, and the uncertain arcs' problems follow.
pub(super) struct PairBounds {
    /// The first node whose paths are bounded; all later ones' are too.
    first_start: usize,
    /// For each of those, the bounds of the problems done so far.
    bounds: Vec<Vec<f32>>,
    prices: Vec<f64>,
    terms: Vec<Term>,
}

/// An arc's part in the bound.
struct Term {
    problem: usize,
    weight: f64,
}

impl PairBounds {
    pub(super) fn new(corridor: &Corridor, first_start: usize) -> Self {
        let certain = |arc: usize| {
            let length = corridor.length(arc);
            Term { problem: usize::from(length < 0.0), weight: length.abs() }
        };
        let mut terms: Vec<Term> = (0..corridor.graph.arcs.len()).map(certain).collect();
        for (place, &arc) in corridor.uncertain.iter().enumerate() {
            terms[arc] = Term { problem: LANES + place, weight: 1.0 };
        }
        let bounds = vec![Vec::new(); corridor.graph.nodes() - first_start];
        Self { first_start, bounds, prices: Vec::new(), terms }
    }

    pub(super) fn has_all_starts(&self) -> bool {
        self.first_start == 0
    }

    /// The bound's term for an arc on the paths from `start` whose detour is at most `room`.
    pub(super) fn terms(
        &self,
        corridor: &Corridor,
        start: usize,
        room: f64,
    ) -> impl Fn(usize) -> f64 {
        let (bounds, way_left) = (&self.bounds[start - self.first_start], corridor.way_left[start]);
        let unit = corridor.function.slope.powi(2);
        move |arc| {
            let Term { problem, weight } = self.terms[arc];
            weight * (unit * f64::from(bounds[problem]) - room * self.prices[problem])
                - way_left * corridor.transfers.reduced[arc]
        }
    }

    /// Solves the problems that are left. At the deadline, keeps what is done.
    pub(super) fn complete(
        &mut self,
        corridor: &Corridor,
        covariances: &Covariances,
        task: &Task,
    ) -> Result<(), Stop> {
        let (sweeps, count, starts) =
            (Sweeps::new(&corridor.graph), corridor.uncertain.len(), self.bounds.len());
        let mut solved = Vec::new();
        if self.prices.is_empty() {
            let lengths = std::array::from_fn(|lane| if lane == 0 { 1.0 } else { -1.0 });
            solved.push(PairProblems::without_pairs(corridor, lengths).solve(&sweeps, starts));
        }
        loop {
            for (start, row) in self.bounds.iter_mut().enumerate() {
                row.reserve_exact((LANES + count).next_multiple_of(LANES) - row.len());
                solved.iter().for_each(|batch| row.extend(batch.bounds[start]));
            }
            self.prices.extend(solved.iter().flat_map(|batch| batch.prices));
            let first = self.prices.len() - LANES;
            if first >= count {
                return Ok(());
            }
            // The last arc fills the lanes that are left over.
            let block = first..first + BLOCK.min(count - first).next_multiple_of(LANES);
            let places: Vec<usize> = block.map(|place| place.min(count - 1)).collect();
            let rows = covariances.by_place(&places);
            let solve = |batch: usize| {
                task.deadline.check()?;

                let problems = PairProblems::new(
                    corridor,
                    places.as_chunks().0[batch],
                    &rows.as_chunks().0[batch],
                    covariances.error(),
                );
                Ok::<_, Stop>(problems.solve(&sweeps, starts))
            };
            solved = task.threads.try_map(places.len() / LANES, solve)?;
        }
    }
}
