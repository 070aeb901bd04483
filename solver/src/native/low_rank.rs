//! (SUB) for a factor with few columns: branch and bound over the directions of ξ.
//!
//! The loss φ(ξ) = max over y of (ĉ + Cξ)ᵀ(x − y) is convex, and one nominal problem evaluates it.
//! The part of the unit ball in a simplicial cone lies below a plane, so φ is greatest at the origin
//! or where an edge of the cone meets that plane.

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};

use crate::numerics::incumbent::Incumbent;
use crate::numerics::selection::{Selection, sign};
use crate::relaxation::Staging;
use crate::relaxation::{ADVERSARY_GAP, Adversary, Ellipsoid, Stop, Task, loss_under};

/// A cone is split no further once its plane is this close to the sphere.
const FLAT: f64 = 1e-14;

pub(crate) struct LowRankAdversary<'a> {
    task: &'a Task<'a>,
    set: &'a Ellipsoid<'a>,
    columns: Vec<usize>,
}

/// The columns are its edges, as unit vectors.
type Cone = DMatrix<f64>;

impl<'a> LowRankAdversary<'a> {
    pub(crate) fn new(task: &'a Task<'a>, set: &'a Ellipsoid<'a>) -> Self {
        Self { task, set, columns: set.used_columns() }
    }

    /// φ(ξ). Its maximizer is offered as the incumbent.
    fn loss_at(&self, xi: &DVector<f64>, x: &[bool], worst: &Incumbent) -> Result<f64, Stop> {
        self.task.deadline.check()?;
        let mut point = vec![0.0; self.set.factor.columns()];
        self.columns.iter().zip(xi).for_each(|(&column, &entry)| point[column] = entry);
        let mut costs = self.set.factor.times(&point);
        costs.iter_mut().zip(&self.set.center).for_each(|(cost, center)| *cost += center);
        let rival = self.task.optimum(&costs)?;
        worst.offer(&rival, self.set.loss(x, &rival));
        Ok(loss_under(&costs, x, &rival))
    }
}

impl Adversary for LowRankAdversary<'_> {
    fn rival_above(&mut self, x: &[bool], floor: f64) -> Result<Selection, Stop> {
        let rank = self.columns.len();
        let worst = Incumbent::greatest(x.to_vec(), 0.0);
        self.loss_at(&DVector::zeros(rank), x, &worst)?;
        let orthant = |signs: usize| {
            Cone::from_diagonal(&DVector::from_fn(rank, |k, _| sign(signs >> k & 1 == 1)))
        };
        let mut open: VecDeque<Cone> = (0..1 << rank).map(orthant).collect();
        while let Some(cone) = open.pop_front() {
            let reaches = reaches(&cone);
            let is_flat = reaches.max() < 1.0 + FLAT;
            for (edge, reach) in cone.column_iter().zip(&reaches) {
                let loss = self.loss_at(&(edge * *reach), x, &worst)?;
                if !is_flat && loss > floor.max(worst.value() * (1.0 + ADVERSARY_GAP)) {
                    open.extend(bisected(&cone));
                    break;
                }
            }
        }
        Ok(worst.solution())
    }

    fn staging(&self) -> Staging {
        Staging::ByFloors
    }
}

/// How far each edge runs until it meets the plane that touches the sphere amid the edges.
fn reaches(cone: &Cone) -> DVector<f64> {
    let middle = cone.column_sum().normalize();
    cone.tr_mul(&middle).map(f64::recip)
}

/// The two cones on either side of the middle of the two edges that are farthest apart.
fn bisected(cone: &Cone) -> [Cone; 2] {
    let pairs = (0..cone.ncols()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let distance = |&(a, b): &(usize, usize)| (cone.column(a) - cone.column(b)).norm();
    let widest = pairs.max_by(|p, q| distance(p).total_cmp(&distance(q)));
    let (a, b) = widest.expect("a cone with one edge is flat");
    let middle = (cone.column(a) + cone.column(b)).normalize();
    [a, b].map(|replaced| {
        let mut half = cone.clone();
        half.set_column(replaced, &middle);
        half
    })
}
