//! A node of the search for x's worst rival: the rivals that agree on the items decided so far.

use crate::numerics::linalg::{Matrix, add_scaled};
use crate::numerics::selection::{Selection, sign};
use crate::relaxation::Ellipsoid;

/// What stays the same throughout one search.
#[derive(Clone, Copy)]
pub(super) struct Subproblem<'a> {
    pub(super) set: &'a Ellipsoid<'a>,
    pub(super) q: &'a Matrix,
    pub(super) x: &'a [bool],
}

impl Subproblem<'_> {
    /// The entry of v = x − y where the rival differs from x.
    pub(super) fn direction(&self, item: usize) -> f64 {
        sign(self.x[item])
    }

    /// What differing from x in this item adds to ĉᵀv.
    pub(super) fn slope(&self, item: usize) -> f64 {
        self.direction(item) * self.set.center[item]
    }
}

/// The fields describe the corner rival, which agrees with x on every free item.
#[derive(Clone)]
pub(super) struct Subcube {
    pub(super) free: Vec<usize>,
    pub(super) corner: Selection,
    /// ĉᵀv.
    pub(super) linear: f64,
    /// vᵀQv.
    pub(super) square: f64,
    /// Qv.
    pub(super) field: Vec<f64>,
    /// Σ |ĉ_i| + ‖C_i‖ over the nonzero entries of v.
    size: f64,
    /// ‖Cᵀv‖ lies between these for each rival here that beats the incumbent.
    pub(super) least_norm: f64,
    pub(super) greatest_norm: f64,
}

impl Subcube {
    pub(super) fn whole(x: &[bool]) -> Self {
        Self {
            free: (0..x.len()).collect(),
            corner: x.to_vec(),
            linear: 0.0,
            square: 0.0,
            field: vec![0.0; x.len()],
            size: 0.0,
            least_norm: 0.0,
            greatest_norm: f64::INFINITY,
        }
    }

    /// Fixes the rival's choice of each free item for which `choice(position)` gives one.
    pub(super) fn decide(
        &mut self,
        subproblem: Subproblem,
        mut choice: impl FnMut(usize) -> Option<bool>,
    ) {
        for (position, item) in std::mem::take(&mut self.free).into_iter().enumerate() {
            match choice(position) {
                None => self.free.push(item),
                Some(is_chosen) if is_chosen == subproblem.x[item] => {}
                Some(is_chosen) => {
                    let direction = subproblem.direction(item);
                    self.corner[item] = is_chosen;
                    self.linear += subproblem.slope(item);
                    self.size += subproblem.set.magnitude(item);
                    self.square += 2.0 * direction * self.field[item] + subproblem.q[item][item];
                    add_scaled(&mut self.field, direction, &subproblem.q[item]);
                }
            }
        }
    }

    /// Neither ĉᵀv nor ‖Cᵀv‖ of a rival here has terms that add up to more, however they cancel.
    pub(super) fn magnitude(&self, subproblem: Subproblem) -> f64 {
        self.size + self.free.iter().map(|&item| subproblem.set.magnitude(item)).sum::<f64>()
    }

    /// The rival that makes these choices of the free items.
    pub(super) fn rival(&self, choices: impl IntoIterator<Item = bool>) -> Selection {
        let mut rival = self.corner.clone();
        self.free.iter().zip(choices).for_each(|(&item, is_chosen)| rival[item] = is_chosen);
        rival
    }

    /// Decides the items whose flip gains, or loses, whatever the other free items do.
    /// Returns false if no rival here can beat `cutoff`.
    pub(super) fn decide_dominant(&mut self, subproblem: Subproblem, cutoff: f64) -> bool {
        loop {
            let best_slopes: f64 =
                self.free.iter().map(|&item| subproblem.slope(item).max(0.0)).sum();
            self.least_norm = self.least_norm.max(cutoff - self.linear - best_slopes);
            if self.least_norm > self.greatest_norm {
                return false;
            }
            let choices: Vec<_> =
                self.free.iter().map(|&i| self.dominant_choice(subproblem, i)).collect();
            self.decide(subproblem, |position| choices[position]);
            // Another round costs as much as this one, so it must have earned it.
            if 8 * (choices.len() - self.free.len()) <= choices.len() {
                return true;
            }
        }
    }

    /// A flip gains its slope plus Δ / (N + N′), where it takes vᵀQv = N² to N² + Δ = N′².
    fn dominant_choice(&self, subproblem: Subproblem, item: usize) -> Option<bool> {
        let (row, direction) = (&subproblem.q[item], subproblem.direction(item));
        let (mut sum, mut magnitude) = (0.0, 0.0);
        for &other in self.free.iter().filter(|&&other| other != item) {
            sum += subproblem.direction(other) * row[other];
            magnitude += row[other].abs();
        }
        let middle = row[item] + direction * (2.0 * self.field[item] + sum);

        let deviation = subproblem.set.deviations[item];
        let least_sum = self.least_norm + (self.least_norm - deviation).max(0.0);
        let greatest_sum = 2.0 * self.greatest_norm + deviation;
        let greatest_ratio = |delta: f64| {
            let ratio = delta / if delta > 0.0 { least_sum } else { greatest_sum };
            ratio.min(deviation)
        };
        if subproblem.slope(item) + greatest_ratio(middle + magnitude) <= 0.0 {
            Some(subproblem.x[item])
        } else if subproblem.slope(item) - greatest_ratio(magnitude - middle) >= 0.0 {
            Some(!subproblem.x[item])
        } else {
            None
        }
    }
}
