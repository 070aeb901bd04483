//! The bound on (SUB) for Q ≥ 0, or nearly so.
//!
//! The loss is a(y) + √q(y) ≤ a(y) + q(y)/(2t) + t/2 for each t > 0. With Q ≥ 0, q is supermodular,
//! so the maximum of the right side is one minimum cut.

use super::restriction::{Corner, Restriction};
use super::rival_search::{Bound, RivalSearch, Verdict};
use super::subcube::Subcube;
use crate::numerics::linalg::{Matrix, argmax, dot};
use crate::numerics::max_flow::{balance, positive_sum, split_greedily};
use crate::numerics::selection::Selection;

const MAX_TANGENTS: usize = 12;

#[derive(Clone, Default)]
pub(super) struct MinCutBound {
    /// Where the last search for t ended.
    t: Option<f64>,
    /// The best maximizer that it met.
    anchor: Option<Selection>,
}

/// The end of a search for t that left the bound above the cutoff.
struct Gap {
    t: f64,
    /// The least bound met.
    bound: f64,
    /// The best maximizer at the end.
    peak: Vec<bool>,
    /// The position of the free item to split on.
    split: Option<usize>,
}

impl Bound for MinCutBound {
    fn examine(&mut self, search: &RivalSearch, subcube: &mut Subcube) -> Verdict {
        let subproblem = search.subproblem;
        let free = subcube.free.clone();
        let mut loss = Restriction::of(subproblem, subcube);
        let mut t =
            self.t.unwrap_or(search.cutoff()).max(subcube.least_norm).min(subcube.greatest_norm);
        if t <= 0.0 {
            t = free
                .iter()
                .map(|&item| subproblem.set.deviations[item])
                .fold(f64::MIN_POSITIVE, f64::max);
        }
        let mut decided = vec![None; free.len()];
        let has_shrunk =
            |decided: &[Option<bool>]| 8 * decided.iter().flatten().count() > free.len();

        let Some(mut gap) = search_t(search, subcube, &loss, t, &mut decided) else {
            return Verdict::Pruned;
        };
        // Sharpening helps where Q is dense and hurts where it is sparse, so both are tried.
        if !has_shrunk(&decided) {
            let anchor = self.anchor.as_deref().unwrap_or(subproblem.x);
            let anchor: Vec<f64> = free.iter().map(|&item| anchor[item].into()).collect();
            loss.sharpen(search.cutoff(), &anchor);
            match search_t(search, subcube, &loss, gap.t, &mut decided) {
                None => return Verdict::Pruned,
                Some(sharp) => {
                    self.anchor = Some(subcube.rival(sharp.peak.iter().copied()));
                    if sharp.bound < gap.bound {
                        gap = sharp;
                    }
                }
            }
        }

        self.t = Some(gap.t);
        subcube.decide(subproblem, |position| decided[position]);
        match gap.split.filter(|&position| decided[position].is_none() && !has_shrunk(&decided)) {
            Some(position) => {
                Verdict::Split { item: free[position], first: subproblem.x[free[position]] }
            }
            None => Verdict::Shrunk,
        }
    }
}

/// Seeks the t with the least bound, and on the way decides items and narrows the subcube's norms.
/// Gives nothing if no rival here beats the cutoff.
fn search_t(
    search: &RivalSearch,
    subcube: &mut Subcube,
    loss: &Restriction,
    mut t: f64,
    decided: &mut [Option<bool>],
) -> Option<Gap> {
    let mut shares = Matrix::zeros(decided.len(), decided.len());
    // The latest maximizers with a norm below their t, and above it.
    let (mut below, mut above): (Option<Corner>, Option<Corner>) = (None, None);
    let mut bound = f64::INFINITY;

    for _ in 0..MAX_TANGENTS {
        // Everything is multiplied by 2t, which makes the pairs' weights 2Q_ij.
        let singles: Vec<f64> = (0..decided.len()).map(|i| loss.single(i, t)).collect();
        let mut excess = split_greedily(&mut shares, &singles, &loss.pairs, &loss.couplings);
        let slack = |total: f64| loss.constant(t) + total - 2.0 * t * search.cutoff();
        let is_enough = |total| slack(total) <= 0.0 || search.deadline.has_passed();
        let Some(choices) = balance(&mut shares, &mut excess, is_enough) else {
            let unfinished = Gap { t, bound, peak: Vec::new(), split: None };
            return (slack(positive_sum(&excess)) > 0.0).then_some(unfinished);
        };
        let corner = loss.at(choices, &shares);
        if corner.loss() > search.cutoff() {
            search.try_rival(subcube.rival(corner.choices.iter().copied()));
        }

        // A rival falls short of the bound by (norm − t)² and by each excess it goes against.
        let slack = slack(positive_sum(&excess));
        if slack <= 0.0 {
            return None;
        }
        subcube.least_norm = subcube.least_norm.max(t - slack.sqrt());
        subcube.greatest_norm = subcube.greatest_norm.min(t + slack.sqrt());
        for (choice, &excess) in decided.iter_mut().zip(&excess) {
            if excess.abs() >= slack && choice.replace(excess > 0.0) == Some(excess < 0.0) {
                return None;
            }
        }

        bound = bound.min(corner.bound_at(t));
        let (norm, beats_every_t) = (corner.norm(), corner.loss() > search.cutoff());
        *(if norm < t { &mut below } else { &mut above }) = Some(corner);
        let is_futile;
        (t, is_futile) = match (&below, &above) {
            (Some(below), Some(above)) => {
                let t = crossing(below, above).max(t / 16.0);
                (t, below.bound_at(t).max(above.bound_at(t)) > search.cutoff())
            }
            _ => (norm.max(t / 16.0), beats_every_t),
        };
        if is_futile {
            break;
        }
    }

    let mut corners: Vec<Corner> = below.into_iter().chain(above).collect();
    let split = best_split(loss, decided, &corners, t);
    let peak = argmax(corners.iter().map(Corner::loss)).expect("there is a corner");
    Some(Gap { t, bound, peak: corners.swap_remove(peak).choices, split })
}

/// The undecided item whose fixing, one way or the other, costs each of the corners the most.
/// Gives nothing if a decision has already ruled out a corner.
fn best_split(
    loss: &Restriction,
    decided: &[Option<bool>],
    corners: &[Corner],
    t: f64,
) -> Option<usize> {
    let differs =
        |i: usize| corners.iter().any(|corner| corner.choices[i] != corners[0].choices[i]);
    let open = || (0..decided.len()).filter(|&i| decided[i].is_none());
    let mut candidates: Vec<usize> = open().filter(|&i| differs(i)).collect();
    if candidates.is_empty() && open().count() == decided.len() {
        candidates = open().collect();
    }
    let points: Vec<Vec<f64>> =
        corners.iter().map(|corner| corner.choices.iter().map(|&y| y.into()).collect()).collect();
    let stake = |i: usize, y: &[f64]| (loss.single(i, t) + 2.0 * dot(&loss.pairs[i], y)).abs();
    let stakes = |&i: &usize| points.iter().map(|y| stake(i, y)).product();
    argmax(candidates.iter().map(stakes)).map(|best| candidates[best])
}

/// The t at which the greater of the two corners' bounds is least.
fn crossing(below: &Corner, above: &Corner) -> f64 {
    let t = (above.square - below.square) / (2.0 * (below.linear - above.linear));
    if t > 0.0 { t.max(below.norm()).min(above.norm()) } else { above.norm() }
}
