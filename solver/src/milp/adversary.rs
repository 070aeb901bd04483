//! (SUB) on HiGHS: max ĉᵀ(x − y) + z subject to z² ≤ t, where t = (x − y)ᵀQ(x − y) is linearized.

use good_lp::{Expression, Variable, constraint, variable};

use super::binary_model::BinaryModel;

use super::mip::Mip;
use super::{typical, unit_near, weighted_sum};
use crate::ascent::Ascent;
use crate::costs::Ellipsoid;
use crate::gram::Gram;
use crate::limits::Stop;
use crate::linalg::norm;
use crate::relaxation::{ADVERSARY_GAP, Adversary};
use crate::selection::{Selection, sign, total};
use crate::task::Task;

const CLIMBS: usize = 6;

/// More nonzero entries of Q than this make a model of many gigabytes.
const MAX_PRODUCTS: usize = 10_000_000;

/// The two linearizations of section 3.2.
#[derive(Clone, Copy)]
pub(crate) enum Linearization {
    /// A variable α for each product y_j · y_k.
    A,
    /// A variable h for each term v_j · (Qv)_j, with big-M rows.
    B,
}

pub(crate) struct MilpAdversary<'a> {
    task: &'a Task<'a>,
    set: &'a Ellipsoid<'a>,
    linearization: Linearization,
}

impl<'a> MilpAdversary<'a> {
    pub(crate) fn new(task: &'a Task, set: &'a Ellipsoid, linearization: Linearization) -> Self {
        Self {
            task,
            set,
            linearization,
        }
    }

    /// Adds the linearization's variables and rows, and returns t.
    fn linearize(
        &self,
        model: &mut BinaryModel,
        x: &[bool],
        unit: f64,
    ) -> Result<Expression, Stop> {
        let gram = Gram::of_all_items(&self.set.factor);
        let mut t = Expression::default();
        let mut products = 0;
        for j in (0..x.len()).filter(|&j| self.set.deviations[j] > 0.0) {
            self.task.deadline.check()?;
            let q: Vec<f64> = gram
                .row(j)
                .iter()
                .map(|entry| entry / (unit * unit))
                .collect();
            products += q.iter().filter(|&&entry| entry != 0.0).count();
            if products > MAX_PRODUCTS {
                let reason = format!("the linearization has over {MAX_PRODUCTS} products");
                return Err(Stop::Memory(reason));
            }
            t += match self.linearization {
                Linearization::A => term_a(&mut model.mip, x, &model.x, j, &q)?,
                Linearization::B => term_b(&mut model.mip, x, &model.x, j, &q)?,
            };
        }
        Ok(t)
    }
}

impl Adversary for MilpAdversary<'_> {
    fn worst_rival(&mut self, x: &[bool]) -> Result<Selection, Stop> {
        let Self { task, set, .. } = *self;
        let (guess, guessed_loss) = Ascent { task, set }.strong_rival(x, CLIMBS);
        let guessed_norm = norm(&set.spread(x, &guess));
        let typical_deviation = typical(set.deviations.iter().copied());
        let usual_norm = if guessed_norm > 0.0 {
            guessed_norm
        } else {
            typical_deviation
        };
        let unit = unit_near(usual_norm.max(guessed_loss) / 16.0);
        let unit = if usual_norm > 0.0 {
            unit
        } else {
            unit_near(typical(set.center.iter().copied()))
        };

        let mut model = BinaryModel::new(&task.feasible, x.len(), ADVERSARY_GAP)?;
        let greatest_norm = set.deviations.iter().sum::<f64>() / unit;
        let z = model
            .mip
            .add_variable(variable().clamp(0.0, greatest_norm))?;
        let t = model.mip.add_variable(variable().min(0.0))?;
        let linearized = self.linearize(&mut model, x, unit)?;
        model.mip.add(constraint!(t == linearized))?;
        let rival_cost = weighted_sum(&model.x, set.center.iter().map(|cost| cost / unit));
        model
            .mip
            .minimize(&(rival_cost - total(&set.center, x) / unit - z))?;

        // The tangent of z ≤ √t at z = `root`, short of its infinite slope at zero.
        let tangent = |root: f64| {
            let root = f64::max(root / unit, 1e-4);
            constraint!(z <= t / (2.0 * root) + root / 2.0)
        };
        // Tangents crowd around the likely norm, so that the first solve usually is the last.
        for step in -16..=16 {
            model.mip.add(tangent(
                usual_norm * (f64::from(step * i32::abs(step)) * 0.008).exp(),
            ))?;
        }
        let value = |y: &[bool]| -set.loss(x, y) / unit;
        let refine = |y: &[bool]| Some(tangent(norm(&set.spread(x, y))));
        model
            .minimize(value, refine, Some(guess), &task.deadline)?
            .into_optimum()
    }
}

/// Row j's share of t under linearization A, where `q` is row j of Q.
fn term_a(
    mip: &mut Mip,
    x: &[bool],
    y: &[Variable],
    j: usize,
    q: &[f64],
) -> Result<Expression, Stop> {
    let qx = total(q, x);
    let mut term = (q[j] - 2.0 * qx) * y[j] + if x[j] { qx } else { 0.0 };
    for k in (0..j).filter(|&k| q[k] != 0.0) {
        let alpha = mip.add_variable(variable().binary())?;
        mip.add(constraint!(y[j] + y[k] <= 1 + alpha))?;
        mip.add(constraint!(2 * alpha <= y[j] + y[k]))?;
        term.add_mul(2.0 * q[k], alpha);
    }
    Ok(term)
}

/// Row j's share of t under linearization B: h = v_j · (Qv)_j, with v = x − y.
fn term_b(
    mip: &mut Mip,
    x: &[bool],
    y: &[Variable],
    j: usize,
    q: &[f64],
) -> Result<Expression, Stop> {
    // The paper's constants assume Q ≥ 0; these are the same there, and hold for either sign.
    let swings = || {
        q.iter()
            .zip(x)
            .map(|(entry, &is_chosen)| entry * sign(is_chosen))
    };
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
