//! The uncertainty set as the methods see it: always costs, and one kind of ellipsoid.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::stop::Stop;
use crate::model::Gram;
use crate::model::{Factor, Instance, Uncertainty};
use crate::numerics::accurate_sum::accurate_sum;
use crate::numerics::deadline::{Deadline, Limits};
use crate::numerics::linalg::{Matrix, norm};
use crate::numerics::selection::{chosen, difference, select, sign};

const SMALL_GRAM_WORK: usize = 4_000_000;

pub(crate) enum Costs<'a> {
    Ellipsoid(Ellipsoid<'a>),
    Interval { lower: Vec<f64>, upper: Vec<f64> },
    Finite(Cow<'a, [Vec<f64>]>),
}

pub(crate) struct Ellipsoid<'a> {
    pub(crate) center: Vec<f64>,
    pub(crate) factor: Cow<'a, Factor>,
    /// ‖C_i‖ for each item: how far its cost can move.
    pub(crate) deviations: Vec<f64>,
    gram: OnceLock<Matrix>,
}

impl<'a> Costs<'a> {
    pub(crate) fn of(instance: &'a Instance) -> Self {
        let sign = instance.problem().cost_sign();
        let signed = |values: &Vec<f64>| values.iter().map(|value| sign * value).collect();
        match instance.uncertainty() {
            Uncertainty::Ellipsoid { center, factor } => {
                Self::Ellipsoid(Ellipsoid::new(signed(center), Cow::Borrowed(factor)))
            }
            Uncertainty::AxisEllipsoid { center, semi_axes } => {
                let factor = Cow::Owned(Factor::diagonal(semi_axes));
                Self::Ellipsoid(Ellipsoid::new(signed(center), factor))
            }
            Uncertainty::Interval { lower, upper } if sign > 0.0 => {
                Self::Interval { lower: lower.clone(), upper: upper.clone() }
            }
            Uncertainty::Interval { lower, upper } => {
                Self::Interval { lower: signed(upper), upper: signed(lower) }
            }
            Uncertainty::Finite { scenarios } if sign > 0.0 => Self::Finite(scenarios.into()),
            Uncertainty::Finite { scenarios } => {
                Self::Finite(scenarios.iter().map(signed).collect())
            }
        }
    }

    /// The center of a symmetric set, or the mean of a finite one.
    pub(crate) fn midpoint(&self) -> Vec<f64> {
        match self {
            Self::Ellipsoid(ellipsoid) => ellipsoid.center.clone(),
            Self::Interval { lower, upper } => {
                lower.iter().zip(upper).map(|(lower, upper)| lower.midpoint(*upper)).collect()
            }
            Self::Finite(scenarios) => (0..scenarios[0].len())
                .map(|item| scenarios.iter().map(|costs| costs[item]).sum::<f64>())
                .map(|sum| sum / scenarios.len() as f64)
                .collect(),
        }
    }

    /// f(x, y): the most that x can lose to y.
    pub(crate) fn loss(&self, x: &[bool], y: &[bool]) -> f64 {
        match self {
            Self::Ellipsoid(ellipsoid) => ellipsoid.loss(x, y),
            _ => loss_under(&self.worst_scenario(x, y), x, y),
        }
    }

    /// Costs under which x loses the most to y.
    pub(crate) fn worst_scenario(&self, x: &[bool], y: &[bool]) -> Vec<f64> {
        match self {
            Self::Ellipsoid(ellipsoid) => ellipsoid.scenario(&ellipsoid.spread(x, y)),
            Self::Interval { lower, upper } => {
                (0..x.len()).map(|item| if x[item] { upper[item] } else { lower[item] }).collect()
            }
            Self::Finite(scenarios) => {
                let losses = scenarios.iter().map(|costs| (costs, loss_under(costs, x, y)));
                let worst = losses.max_by(|a, b| a.1.total_cmp(&b.1));
                worst.expect("an instance has a scenario").0.clone()
            }
        }
    }

    /// An item's least and greatest cost, rounded outward.
    pub(crate) fn range(&self, item: usize) -> [f64; 2] {
        match self {
            Self::Ellipsoid(set) => {
                let reach = set.deviations[item] * (1.0 + 1e-12);
                [set.center[item] - reach, set.center[item] + reach]
            }
            Self::Interval { lower, upper } => [lower[item], upper[item]],
            Self::Finite(scenarios) => {
                let widen = |[least, most]: [f64; 2], cost: f64| [least.min(cost), most.max(cost)];
                scenarios.iter().map(|costs| costs[item]).fold([scenarios[0][item]; 2], widen)
            }
        }
    }

    /// The greatest magnitude of an item's cost.
    pub(crate) fn magnitude(&self, item: usize) -> f64 {
        let [least, most] = self.range(item);
        least.abs().max(most.abs())
    }

    /// How far rounding alone can move the loss of x to y from zero.
    pub(crate) fn rounding_error(&self, x: &[bool], y: &[bool]) -> f64 {
        // Huge costs in one scenario do not blur the loss in another.
        let worst = (!matches!(self, Self::Ellipsoid(_))).then(|| self.worst_scenario(x, y));
        let magnitude =
            |item: usize| worst.as_ref().map_or_else(|| self.magnitude(item), |it| it[item].abs());
        1e-14 * difference(x, y).map(|(item, _)| magnitude(item)).sum::<f64>()
    }
}

impl<'a> Ellipsoid<'a> {
    fn new(center: Vec<f64>, factor: Cow<'a, Factor>) -> Self {
        let deviations = (0..center.len()).map(|item| factor.row_norm(item)).collect();
        Self { center, factor, deviations, gram: OnceLock::new() }
    }

    pub(crate) fn items(&self) -> usize {
        self.center.len()
    }

    /// All of Q = CCᵀ, formed on first use.
    pub(crate) fn gram(&self, deadline: &Deadline) -> Result<&Matrix, Stop> {
        if let Some(matrix) = self.gram.get() {
            return Ok(matrix);
        }
        let gram = Gram::of_all_items(&self.factor);
        let mut matrix = Matrix::zeros(self.items(), self.items());
        for i in 0..self.items() {
            deadline.check()?;
            gram.add_row(&mut matrix[i][..=i], 1.0, i);
            (0..i).for_each(|j| matrix[j][i] = matrix[i][j]);
        }
        Ok(self.gram.get_or_init(|| matrix))
    }

    /// All of Q, if that takes no time to speak of.
    pub(crate) fn small_gram(&self) -> Option<&Matrix> {
        let is_small = self.items() * self.factor.nonzeros().max(self.items()) <= SMALL_GRAM_WORK;
        is_small.then(|| self.gram(&Deadline::start(Limits::default())).ok())?
    }

    /// Cᵀ(x − y).
    pub(crate) fn spread(&self, x: &[bool], y: &[bool]) -> Vec<f64> {
        self.factor.transposed_times(difference(x, y))
    }

    /// ĉᵀ(x − y) + ‖Cᵀ(x − y)‖.
    pub(crate) fn loss(&self, x: &[bool], y: &[bool]) -> f64 {
        loss_under(&self.center, x, y) + norm(&self.spread(x, y))
    }

    /// ĉ + Cξ for the unit vector ξ along `direction`, or ĉ if there is none.
    pub(crate) fn scenario(&self, direction: &[f64]) -> Vec<f64> {
        let length = norm(direction);
        if length == 0.0 {
            return self.center.clone();
        }
        let shifts = self.factor.times(direction);
        self.center.iter().zip(shifts).map(|(center, shift)| center + shift / length).collect()
    }

    /// If the costs are uncorrelated, x loses at most t/2 more than it does under these, since
    /// √q ≤ q/(2t) + t/2.
    pub(crate) fn tangent_costs(&self, x: &[bool], t: f64) -> Vec<f64> {
        let cost = |i: usize| self.center[i] + sign(x[i]) * self.deviations[i].powi(2) / (2.0 * t);
        (0..x.len()).map(cost).collect()
    }

    /// The columns of C that have an entry.
    pub(crate) fn used_columns(&self) -> Vec<usize> {
        let entries = (0..self.items()).flat_map(|item| self.factor.row(item));
        chosen(&select(self.factor.columns(), entries.map(|(column, _)| column))).collect()
    }

    /// |ĉ_i| + ‖C_i‖: the greatest magnitude of an item's cost.
    pub(crate) fn magnitude(&self, item: usize) -> f64 {
        self.center[item].abs() + self.deviations[item]
    }

    /// Whether no two costs are correlated, because no column of C holds two of them.
    pub(crate) fn is_axis_parallel(&self) -> bool {
        let mut is_used = vec![false; self.factor.columns()];
        let mut entries = (0..self.items()).flat_map(|item| self.factor.row(item));
        entries.all(|(column, _)| !std::mem::replace(&mut is_used[column], true))
    }
}

/// cᵀ(x − y). Neither items that x and y share, nor an offset that cancels, add rounding error.
pub(crate) fn loss_under(costs: &[f64], x: &[bool], y: &[bool]) -> f64 {
    accurate_sum(difference(x, y).map(|(item, sign)| sign * costs[item]))
}
