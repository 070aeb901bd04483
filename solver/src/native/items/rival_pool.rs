//! The master's rivals, and the losses of fractional points to them.
//!
//! Points and rivals are held as differences from the midpoint solution x̂. Good points are close to
//! it, so the differences are sparse, and items that nobody changes add no rounding error.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

use super::ascent::Ascent;
use super::simplex::Affine;
use crate::costs::Ellipsoid;
use crate::linalg::{Matrix, add_scaled};
use crate::selection::{Selection, difference};

pub(super) struct RivalPool<'a> {
    pub(super) set: &'a Ellipsoid<'a>,
    pub(super) q: &'a Matrix,
    pub(super) midpoint: Selection,
    known: RwLock<Known>,
}

#[derive(Default)]
struct Known {
    rivals: Vec<Arc<Rival>>,
    indices: HashMap<Selection, usize>,
}

/// A rival y, described through x̂ − y.
pub(super) struct Rival {
    from_midpoint: Ascent,
    /// Σ ‖C_i‖ over the items in which y and x̂ differ.
    deviation: f64,
}

/// A point x, described through d = x − x̂.
pub(super) struct Point {
    /// The nonzero entries of d.
    pub(super) shifts: Vec<(usize, f64)>,
    linear: f64,
    square: f64,
    deviation: f64,
}

/// The loss of a point to a rival.
#[derive(Clone)]
pub(super) struct Loss {
    pub(super) rival: Arc<Rival>,
    pub(super) value: f64,
    pub(super) norm: f64,
}

impl<'a> RivalPool<'a> {
    pub(super) fn new(set: &'a Ellipsoid<'a>, q: &'a Matrix, midpoint: &[bool]) -> Self {
        Self {
            set,
            q,
            midpoint: midpoint.to_vec(),
            known: RwLock::default(),
        }
    }

    pub(super) fn insert(&self, y: &[bool]) -> Arc<Rival> {
        let mut known = self.known.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(&index) = known.indices.get(y) {
            return Arc::clone(&known.rivals[index]);
        }
        crate::count(6);
        let differences = difference(&self.midpoint, y);
        let rival = Arc::new(Rival {
            from_midpoint: Ascent::new(self.set, self.q, &self.midpoint, y.to_vec()),
            deviation: differences.map(|(item, _)| self.set.deviations[item]).sum(),
        });
        let index = known.rivals.len();
        known.indices.insert(y.to_vec(), index);
        known.rivals.push(Arc::clone(&rival));
        rival
    }

    pub(super) fn point(&self, shifts: Vec<(usize, f64)>) -> Point {
        let (mut linear, mut square, mut deviation) = (0.0, 0.0, 0.0);
        for (index, &(item, shift)) in shifts.iter().enumerate() {
            let row = &self.q[item];
            linear += shift * self.set.center[item];
            square += shift * (2.0 * sparse_dot(&shifts[..index], row) + shift * row[item]);
            deviation += shift.abs() * self.set.deviations[item];
        }
        Point {
            shifts,
            linear,
            square,
            deviation,
        }
    }

    pub(super) fn point_at(&self, x: &[bool]) -> Point {
        self.point(difference(x, &self.midpoint).collect())
    }

    /// The greatest loss of the point to any known rival.
    pub(super) fn worst_loss(&self, point: &Point) -> Loss {
        point.worst_loss(
            &self
                .known
                .read()
                .unwrap_or_else(PoisonError::into_inner)
                .rivals,
        )
    }

    /// The `count` known rivals to which the point loses the most.
    pub(super) fn strongest(&self, point: &Point, count: usize) -> Vec<Arc<Rival>> {
        let known = self.known.read().unwrap_or_else(PoisonError::into_inner);
        let mut ranked: Vec<_> = known
            .rivals
            .iter()
            .map(|y| (point.loss_to(y).0, y))
            .collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked
            .into_iter()
            .take(count)
            .map(|(_, rival)| Arc::clone(rival))
            .collect()
    }

    /// Climbs from each start, and admits the best peak if the point loses more than `level` to it.
    pub(super) fn seek(&self, point: &Point, starts: &[Arc<Rival>], level: f64) -> Option<Loss> {
        let mut field = vec![0.0; self.midpoint.len()];
        point
            .shifts
            .iter()
            .for_each(|&(item, shift)| add_scaled(&mut field, shift, &self.q[item]));
        let climb = |start: &Arc<Rival>| {
            crate::count(7);
            let from = &start.from_midpoint;
            let ascent = Ascent {
                rival: from.rival.clone(),
                linear: point.linear + from.linear,
                square: point.square_to(start),
                field: field.iter().zip(&from.field).map(|(a, b)| a + b).collect(),
            };
            ascent.climb(self.set, self.q)
        };
        let peak = starts
            .iter()
            .map(climb)
            .max_by(|a, b| a.loss().total_cmp(&b.loss()))?;
        (peak.loss() > level).then(|| point.worst_loss(&[self.insert(&peak.rival)]))
    }

    /// A plane over the `free` items, now at `x`, that lies below the loss to the rival and
    /// touches it at the point: the loss under the costs that are worst there.
    pub(super) fn tangent(
        &self,
        point: &Point,
        rival: &Rival,
        free: &[usize],
        x: &[f64],
    ) -> Affine {
        // Overstating the norm by its rounding error keeps those costs inside the ellipsoid.
        let error = 1e-15 * (point.deviation + rival.deviation).powi(2);
        let square = point.square_to(rival);
        let scale = (square.max(0.0) + error)
            .max(f64::MIN_POSITIVE)
            .sqrt()
            .recip();
        let from = &rival.from_midpoint;
        let mut plane = Vec::with_capacity(free.len() + 1);
        plane.push(point.linear + from.linear + (square - error) * scale);
        for (&item, x) in free.iter().zip(x) {
            let field = sparse_dot(&point.shifts, &self.q[item]) + from.field[item];
            let slope = self.set.center[item] + field * scale;
            plane[0] -= slope * x;
            plane.push(slope);
        }
        plane
    }
}

impl Rival {
    pub(super) fn selection(&self) -> &[bool] {
        &self.from_midpoint.rival
    }
}

impl Point {
    /// The greatest loss to one of the rivals, of which there must be some.
    pub(super) fn worst_loss(&self, rivals: &[Arc<Rival>]) -> Loss {
        let losses = rivals.iter().map(|rival| (self.loss_to(rival), rival));
        let worst = losses.reduce(|a, b| if b.0.0 > a.0.0 { b } else { a });
        let ((value, norm), rival) = worst.expect("there is a rival");
        Loss {
            rival: Arc::clone(rival),
            value,
            norm,
        }
    }

    /// The loss, and the norm in it.
    fn loss_to(&self, rival: &Rival) -> (f64, f64) {
        let norm = self.square_to(rival).max(0.0).sqrt();
        (self.linear + rival.from_midpoint.linear + norm, norm)
    }

    fn square_to(&self, rival: &Rival) -> f64 {
        let from = &rival.from_midpoint;
        self.square + 2.0 * sparse_dot(&self.shifts, &from.field) + from.square
    }
}

fn sparse_dot(sparse: &[(usize, f64)], dense: &[f64]) -> f64 {
    sparse
        .iter()
        .map(|&(index, weight)| weight * dense[index])
        .sum()
}
