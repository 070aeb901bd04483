//! Linear models of t = (x − y)ᵀQ(x − y) in the binary variables y, one row of Q at a time.

use good_lp::{Expression, Variable, constraint, variable};

use super::binary_model::BinaryModel;
use super::engine::TOLERANCE;
use super::mip::{Mip, weighted_sum};
use crate::numerics::deadline::Deadline;
use crate::numerics::scale::unit_near;
use crate::numerics::selection::{sign, total};
use crate::relaxation::Stop;

/// Row j of Q, with the solution x and the variables y.
pub(super) struct Term<'a> {
    pub(super) j: usize,
    pub(super) q: &'a [f64],
    pub(super) x: &'a [bool],
    pub(super) y: &'a [Variable],
}

/// What the feasible set allows (Qy)_j to be.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    greatest_if_chosen: f64,
    least_if_not: f64,
}

impl Term<'_> {
    /// Linearization A: a variable α for each product y_j · y_k.
    pub(super) fn with_products(&self, mip: &mut Mip) -> Result<Expression, Stop> {
        let Self { j, q, y, .. } = *self;
        let mut term = self.linear_part() + q[j] * y[j];
        for k in (0..j).filter(|&k| q[k] != 0.0) {
            let alpha = mip.add_variable(variable().binary())?;
            mip.add(constraint!(y[j] + y[k] <= 1 + alpha))?;
            mip.add(constraint!(2 * alpha <= y[j] + y[k]))?;
            term.add_mul(2.0 * q[k], alpha);
        }
        Ok(term)
    }

    /// Linearization B: a variable h = v_j · (Qv)_j, where v = x − y.
    pub(super) fn with_big_m(&self, mip: &mut Mip) -> Result<Expression, Stop> {
        let Self { j, q, x, y } = *self;
        // The paper's constants assume Q ≥ 0; these are the same there, and hold for either sign.
        let swings = || q.iter().zip(x).map(|(entry, &is_chosen)| entry * sign(is_chosen));
        let m_plus: f64 = swings().map(|swing| swing.max(0.0)).sum();
        let m_minus: f64 = swings().map(|swing| (-swing).max(0.0)).sum();
        let qv = total(q, x) - weighted_sum(y, q.iter().copied());
        let h = mip.add_variable(variable())?;
        if x[j] {
            mip.add(constraint!(h <= qv + m_minus * y[j]))?;
            mip.add(constraint!(h <= m_plus * (1 - y[j])))?;
        } else {
            mip.add(constraint!(h <= m_plus * (1 - y[j]) - qv))?;
            mip.add(constraint!(h <= m_minus * y[j]))?;
        }
        Ok(h.into())
    }

    /// Glover's linearization: a variable h = y_j · (Qy)_j, with constants that fit the feasible set.
    pub(super) fn with_reach(
        &self,
        mip: &mut Mip,
        reach: Reach,
        unit: f64,
    ) -> Result<Expression, Stop> {
        let Self { j, q, y, .. } = *self;
        let qy = weighted_sum(y, q.iter().copied());
        let h = mip.add_variable(variable())?;
        mip.add(constraint!(h <= reach.greatest_if_chosen / unit * y[j]))?;
        mip.add(constraint!(h <= qy - reach.least_if_not / unit * (1 - y[j])))?;
        Ok(self.linear_part() + h)
    }

    /// Row j's share of xᵀQx − 2xᵀQy.
    fn linear_part(&self) -> Expression {
        total(self.q, self.x) * (f64::from(self.x[self.j]) - 2.0 * self.y[self.j])
    }
}

impl Reach {
    /// Solves two linear relaxations of the model.
    pub(super) fn of(
        model: &mut BinaryModel,
        j: usize,
        q: &[f64],
        deadline: &Deadline,
    ) -> Result<Self, Stop> {
        let magnitude: f64 = q.iter().map(|entry| entry.abs()).sum();
        let unit = unit_near(magnitude / 1000.0);
        let mut extreme = |is_chosen: bool| {
            let direction = -sign(is_chosen);
            model.mip.minimize(&weighted_sum(&model.x, q.iter().map(|q| direction * q / unit)))?;
            model.mip.fix(model.x[j], Some(is_chosen));
            let least = model.mip.solve_relaxation(f64::INFINITY, deadline)?;
            // Where the choice is impossible, its constant is never used.
            let least = least.map_or(0.0, |least| least.objective * unit - TOLERANCE * magnitude);
            Ok::<_, Stop>(direction * least)
        };
        let reach = Self { greatest_if_chosen: extreme(true)?, least_if_not: extreme(false)? };
        model.mip.fix(model.x[j], None);
        Ok(reach)
    }
}
