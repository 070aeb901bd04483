//! Benders cuts: affine functions of the plan.

use std::collections::VecDeque;

use crate::numerics::linalg::{add_scaled, dot};
use crate::numerics::scale::greatest;
use crate::numerics::tolerance::STEP_ERROR;

/// `constant` + `slopes`ᵀx.
#[derive(Clone)]
pub(super) struct Plane {
    pub(super) constant: f64,
    pub(super) slopes: Vec<f64>,
}

impl Plane {
    pub(super) fn zero(decisions: usize) -> Self {
        Self { constant: 0.0, slopes: vec![0.0; decisions] }
    }

    /// The one with this value at a plan, or a little less for its rounding.
    pub(super) fn through(plan: &[f64], value: f64, slopes: Vec<f64>) -> Self {
        let mut plane = Self { constant: value - dot(&slopes, plan), slopes };
        plane.constant -= STEP_ERROR * plane.magnitude_at(plan);
        plane
    }

    pub(super) fn at(&self, plan: &[f64]) -> f64 {
        self.constant + dot(&self.slopes, plan)
    }

    pub(super) fn magnitude_at(&self, plan: &[f64]) -> f64 {
        self.slopes.iter().zip(plan).fold(self.constant.abs(), |sum, (a, x)| sum + (a * x).abs())
    }

    /// Adds `weight` · (`other` − `offset`).
    pub(super) fn add(&mut self, weight: f64, other: &Self, offset: f64) {
        self.constant += weight * (other.constant - offset);
        add_scaled(&mut self.slopes, weight, &other.slopes);
    }

    /// Scaled so that its steepest slope is ±1.
    pub(super) fn normalized(mut self) -> Self {
        let steepest = greatest(self.slopes.iter().copied());
        let scale = if steepest > 0.0 { steepest } else { self.constant.abs() };
        self.slopes.iter_mut().chain([&mut self.constant]).for_each(|number| *number /= scale);
        self
    }
}

/// The newest planes, up to a number.
pub(super) struct Pool {
    planes: VecDeque<Plane>,
    room: usize,
}

impl Pool {
    pub(super) fn new(room: usize) -> Self {
        Self { planes: VecDeque::new(), room }
    }

    pub(super) fn push(&mut self, plane: Plane) {
        self.planes.push_back(plane);
        if self.planes.len() > self.room {
            self.planes.pop_front();
        }
    }

    /// The highest plane at a plan, with its value there.
    pub(super) fn highest(&self, plan: &[f64]) -> Option<(&Plane, f64)> {
        self.planes.iter().map(|plane| (plane, plane.at(plan))).max_by(|a, b| a.1.total_cmp(&b.1))
    }
}
