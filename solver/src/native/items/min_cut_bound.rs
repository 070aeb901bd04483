//! The bound on (SUB) for Q ≥ 0.
//!
//! The loss is a(y) + √q(y) ≤ a(y) + q(y)/(2t) + t/2 for each t > 0. With Q ≥ 0, q is supermodular,
//! so the maximum of the right side is one minimum cut.

use super::adversary::{Bound, Hunt, Verdict};
use super::flow::{balance, positive_sum, split_greedily};
use super::subcube::{Duel, Subcube};
use crate::linalg::{Matrix, argmax, dot, gather, sum};
use crate::selection::{chosen, total};

const MAX_TANGENTS: usize = 12;

#[derive(Clone, Default)]
pub(super) struct MinCutBound {
    /// Where the last search for t ended.
    t: Option<f64>,
}

/// The loss as a function of the free items' choices y.
struct Restriction {
    /// a(y) = `linear` − costsᵀy.
    linear: f64,
    costs: Vec<f64>,
    /// q(y) = `square` + singlesᵀy + Σ_{i≠j} Q_ij y_i y_j.
    square: f64,
    singles: Vec<f64>,
    /// Q on the free items, without its diagonal, and its row sums.
    pairs: Matrix,
    couplings: Vec<f64>,
}

/// A maximizer of the bound for some t.
struct Corner {
    choices: Vec<bool>,
    linear: f64,
    norm: f64,
}

impl Corner {
    fn bound_at(&self, t: f64) -> f64 {
        self.linear + (self.norm * self.norm / t + t) / 2.0
    }
}

impl Bound for MinCutBound {
    fn examine(&mut self, hunt: &Hunt, subcube: &mut Subcube) -> Verdict {
        let duel = hunt.duel;
        let free = subcube.free.clone();
        let loss = Restriction::of(duel, subcube);
        let mut shares = Matrix::zeros(free.len(), free.len());
        let mut t =
            self.t.unwrap_or(hunt.cutoff()).max(subcube.least_norm).min(subcube.greatest_norm);
        if t <= 0.0 {
            t = free
                .iter()
                .map(|&item| duel.set.deviations[item])
                .fold(f64::MIN_POSITIVE, f64::max);
        }
        let mut decided = vec![None; free.len()];
        // The latest maximizers with a norm below their t, and above it.
        let (mut below, mut above): (Option<Corner>, Option<Corner>) = (None, None);

        for _ in 0..MAX_TANGENTS {
            // Everything is multiplied by 2t, which makes the pairs' weights 2Q_ij.
            let base = 2.0 * t * loss.linear + loss.square + t * t;
            let singles: Vec<f64> = (0..free.len()).map(|i| loss.single(i, t)).collect();
            let mut excess = split_greedily(&mut shares, &singles, &loss.pairs, &loss.couplings);
            let slack = |total: f64| base + total - 2.0 * t * hunt.cutoff();
            let is_enough = |total| slack(total) <= 0.0 || hunt.deadline.has_passed();
            let Some(choices) = balance(&mut shares, &mut excess, is_enough) else {
                let is_hopeless = slack(positive_sum(&excess)) <= 0.0;
                return if is_hopeless { Verdict::Hopeless } else { Verdict::Shrunk };
            };
            let corner = loss.at(choices, &shares);
            if corner.linear + corner.norm > hunt.cutoff() {
                hunt.try_rival(subcube.rival(corner.choices.iter().copied()));
            }

            // A rival falls short of the bound by (norm − t)² and by each excess it goes against.
            let slack = slack(positive_sum(&excess));
            if slack <= 0.0 {
                return Verdict::Hopeless;
            }
            subcube.least_norm = subcube.least_norm.max(t - slack.sqrt());
            subcube.greatest_norm = subcube.greatest_norm.min(t + slack.sqrt());
            for (choice, &excess) in decided.iter_mut().zip(&excess) {
                if excess.abs() >= slack && choice.replace(excess > 0.0) == Some(excess < 0.0) {
                    return Verdict::Hopeless;
                }
            }

            let lone_step = corner.norm.max(t / 16.0);
            let side = if corner.norm < t { &mut below } else { &mut above };
            *side = Some(corner);
            let (Some(below), Some(above)) = (&below, &above) else {
                t = lone_step;
                continue;
            };
            t = crossing(below, above).max(t / 16.0);
            if below.bound_at(t).max(above.bound_at(t)) > hunt.cutoff() {
                break;
            }
        }

        let corners: Vec<Corner> = below.into_iter().chain(above).collect();
        let split = loss.best_split(&decided, &corners, t);
        subcube.decide(duel, |position| decided[position]);
        let has_shrunk = 8 * subcube.free.len() < 7 * free.len();
        let verdict = match split.filter(|_| !has_shrunk) {
            Some(position) => {
                Verdict::Split { item: free[position], first: duel.x[free[position]] }
            }
            None => Verdict::Shrunk,
        };
        self.t = Some(t);

        verdict
    }
}

impl Restriction {
    fn of(duel: Duel, subcube: &Subcube) -> Self {
        let x: Vec<f64> = subcube.free.iter().map(|&item| duel.x[item].into()).collect();
        let mut loss = Self {
            linear: subcube.linear,
            costs: gather(&duel.set.center, &subcube.free),
            square: subcube.square,
            singles: Vec::with_capacity(subcube.free.len()),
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

    /// An item's own term in 2t times the bound.
    fn single(&self, i: usize, t: f64) -> f64 {
        self.singles[i] - 2.0 * t * self.costs[i]
    }

    /// The undecided item whose fixing, one way or the other, costs each of the corners the most.
    /// Gives nothing if a decision has already ruled out a corner.
    fn best_split(&self, decided: &[Option<bool>], corners: &[Corner], t: f64) -> Option<usize> {
        let differs =
            |i: usize| corners.iter().any(|corner| corner.choices[i] != corners[0].choices[i]);
        let open = || (0..decided.len()).filter(|&i| decided[i].is_none());
        let mut candidates: Vec<usize> = open().filter(|&i| differs(i)).collect();
        if candidates.is_empty() && open().count() == decided.len() {
            candidates = open().collect();
        }
        let points: Vec<Vec<f64>> = corners
            .iter()
            .map(|corner| corner.choices.iter().map(|&y| y.into()).collect())
            .collect();
        let stake = |i: usize, y: &[f64]| (self.single(i, t) + 2.0 * dot(&self.pairs[i], y)).abs();
        let stakes = |&i: &usize| points.iter().map(|y| stake(i, y)).product();
        argmax(candidates.iter().map(stakes)).map(|best| candidates[best])
    }

    /// At a minimum cut, the chosen items hold shares only of pairs among themselves.
    fn at(&self, choices: Vec<bool>, shares: &Matrix) -> Corner {
        let pairs: f64 = chosen(&choices).map(|i| sum(&shares[i])).sum();
        let square = self.square + total(&self.singles, &choices) + pairs;
        let linear = self.linear - total(&self.costs, &choices);
        Corner { choices, linear, norm: square.max(0.0).sqrt() }
    }
}

/// The t at which the greater of the two corners' bounds is least.
fn crossing(below: &Corner, above: &Corner) -> f64 {
    let t = (above.norm.powi(2) - below.norm.powi(2)) / (2.0 * (below.linear - above.linear));
    if t > 0.0 { t.max(below.norm).min(above.norm) } else { above.norm }
}
