//! The bound on (SUB) for Q ≥ 0.
//!
//! The loss is a(y) + √q(y) ≤ a(y) + q(y)/(2t) + t/2 for each t > 0. With Q ≥ 0, q is supermodular,
//! so the maximum of the right side is one minimum cut.

use std::sync::Arc;

use super::adversary::{Bound, Hunt, Verdict};
use super::flow::{balance, positive_sum};
use super::subcube::{Duel, Subcube};
use crate::linalg::{Matrix, argmax, gather};
use crate::selection::{chosen, total};

const MAX_TANGENTS: usize = 12;

/// Above this many free items, a stack of open nodes' flows would take too much memory.
const MAX_KEPT_FLOW: usize = 400;

#[derive(Clone, Default)]
pub(super) struct MinCutBound {
    t: Option<f64>,
    /// The last flow's items and shares.
    flow: Option<Arc<(Vec<usize>, Matrix)>>,
}

/// The loss as a function of the free items' choices y.
struct Restriction {
    /// a(y) = `linear` − costsᵀy.
    linear: f64,
    costs: Vec<f64>,
    /// q(y) = `square` + singlesᵀy + Σ_{i≠j} Q_ij y_i y_j.
    square: f64,
    singles: Vec<f64>,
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
        let mut shares = self.shares(duel, &free);
        let mut t = self
            .t
            .unwrap_or(hunt.cutoff())
            .max(subcube.least_norm)
            .min(subcube.greatest_norm);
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
            crate::count(1);
            // Everything is multiplied by 2t, so that the pairs' weights are the same for all t.
            let base = 2.0 * t * loss.linear + loss.square + t * t;
            let single = |i: usize| loss.singles[i] - 2.0 * t * loss.costs[i];
            let mut excess: Vec<f64> = (0..free.len())
                .map(|i| single(i) + shares[i].iter().sum::<f64>())
                .collect();
            let slack = |sum: f64| base + sum - 2.0 * t * hunt.cutoff();
            let is_enough = |sum| slack(sum) <= 0.0 || hunt.deadline.has_passed();
            let Some(choices) = balance(&mut shares, &mut excess, is_enough) else {
                let is_hopeless = slack(positive_sum(&excess)) <= 0.0;
                return if is_hopeless {
                    Verdict::Hopeless
                } else {
                    Verdict::Shrunk
                };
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
            let side = if corner.norm < t {
                &mut below
            } else {
                &mut above
            };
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

        let split = most_coupled(duel, &free, &decided, below.as_ref().zip(above.as_ref()));
        subcube.decide(duel, |position| decided[position]);
        let has_shrunk = 8 * subcube.free.len() < 7 * free.len();
        let verdict = match split.filter(|_| !has_shrunk) {
            Some(position) => Verdict::Split {
                item: free[position],
                first: duel.x[free[position]],
            },
            None => Verdict::Shrunk,
        };
        self.t = Some(t);
        self.flow = (free.len() <= MAX_KEPT_FLOW).then(|| Arc::new((free, shares)));
        verdict
    }
}

impl MinCutBound {
    /// The last flow on the items still free, or else an even split of each weight 2Q_ij.
    fn shares(&self, duel: Duel, free: &[usize]) -> Matrix {
        if let Some((items, shares)) = self.flow.as_deref() {
            let kept: Vec<_> = free
                .iter()
                .map(|item| items.partition_point(|i| i < item))
                .collect();
            return shares.submatrix(&kept, &kept);
        }
        let mut shares = duel.q.submatrix(free, free);
        (0..free.len()).for_each(|i| shares[i][i] = 0.0);
        shares
    }
}

impl Restriction {
    fn of(duel: Duel, subcube: &Subcube) -> Self {
        let in_x: Vec<usize> = subcube
            .free
            .iter()
            .copied()
            .filter(|&item| duel.x[item])
            .collect();
        let mut loss = Self {
            linear: subcube.linear,
            costs: gather(&duel.set.center, &subcube.free),
            square: subcube.square,
            singles: Vec::with_capacity(subcube.free.len()),
        };
        for &item in &subcube.free {
            let row = &duel.q[item];
            let from_free: f64 = in_x.iter().map(|&other| row[other]).sum();
            loss.singles
                .push(row[item] - 2.0 * (subcube.field[item] + from_free));
            if duel.x[item] {
                loss.linear += duel.set.center[item];
                loss.square += 2.0 * subcube.field[item] + from_free;
            }
        }
        loss
    }

    /// At a minimum cut, the chosen items hold shares only of pairs among themselves.
    fn at(&self, choices: Vec<bool>, shares: &Matrix) -> Corner {
        let pairs: f64 = chosen(&choices)
            .map(|i| shares[i].iter().sum::<f64>())
            .sum();
        let square = self.square + total(&self.singles, &choices) + pairs;
        let linear = self.linear - total(&self.costs, &choices);
        Corner {
            choices,
            linear,
            norm: square.max(0.0).sqrt(),
        }
    }
}

/// The t at which the greater of the two corners' bounds is least.
fn crossing(below: &Corner, above: &Corner) -> f64 {
    let t = (above.norm.powi(2) - below.norm.powi(2)) / (2.0 * (below.linear - above.linear));
    if t > 0.0 {
        t.max(below.norm).min(above.norm)
    } else {
        above.norm
    }
}

/// Of the undecided items in which the corners differ, the one tied most strongly to the others.
fn most_coupled(
    duel: Duel,
    free: &[usize],
    decided: &[Option<bool>],
    corners: Option<(&Corner, &Corner)>,
) -> Option<usize> {
    let differs = |i: usize| corners.is_none_or(|(a, b)| a.choices[i] != b.choices[i]);
    let open = || (0..free.len()).filter(|&i| decided[i].is_none());
    let mut candidates: Vec<usize> = open().filter(|&i| differs(i)).collect();
    if candidates.is_empty() && open().count() == free.len() {
        candidates = open().collect();
    }
    let coupling = |&i: &usize| candidates.iter().map(|&j| duel.q[free[i]][free[j]]).sum();
    argmax(candidates.iter().map(coupling)).map(|best| candidates[best])
}
