//! Exact minimization over the feasible set, on a model that only approximates from below.
//!
//! Each solution from HiGHS is rounded and valued in exact terms. While that value is above the
//! bound, the model is tightened there and solved again.

use std::collections::HashSet;

use good_lp::{Expression, Variable, variable};

use super::feasible_rows::{differs_from, rows, violated_rows};
use super::mip::{Mip, TOLERANCE};
use super::{typical, unit_near, weighted_sum};
use crate::Row;
use crate::feasible::Feasible;
use crate::limits::{Deadline, Stop};
use crate::selection::{Selection, total};

/// Solutions that one minimization may exclude singly before it counts as numerical trouble.
const MAX_EXCLUSIONS: usize = 50;

/// The function that a model's objective underestimates.
pub(super) trait Objective {
    fn value(&self, x: &[bool]) -> f64;

    /// Makes the model exact at x.
    fn tighten(&mut self, _mip: &mut Mip, _x: &[bool]) -> Result<(), Stop> {
        Ok(())
    }
}

pub(super) struct BinaryModel<'a> {
    pub(super) mip: Mip,
    /// One variable for each item.
    pub(super) x: Vec<Variable>,
    feasible: &'a Feasible<'a>,
    relative_gap: f64,
    /// Solutions that HiGHS's tolerances kept undervaluing. They are valued outside the model.
    excluded: Vec<Selection>,
}

pub(super) struct Minimum {
    /// Each solution met, with its value, the best first.
    pub(super) solutions: Vec<(Selection, f64)>,
    pub(super) lower_bound: f64,
    pub(super) is_proven: bool,
}

impl Minimum {
    pub(super) fn into_optimum(self) -> Result<Selection, Stop> {
        if !self.is_proven {
            return Err(Stop::Time);
        }
        self.solutions
            .into_iter()
            .next()
            .map(|(x, _)| x)
            .ok_or(Stop::Infeasible)
    }
}

impl<'a> BinaryModel<'a> {
    pub(super) fn new(feasible: &'a Feasible<'a>, items: usize, gap: f64) -> Result<Self, Stop> {
        let mut mip = Mip::new(gap / 2.0)?;
        let x = (0..items)
            .map(|_| mip.add_variable(variable().binary()))
            .collect::<Result<_, _>>()?;
        let mut model = Self {
            mip,
            x,
            feasible,
            relative_gap: gap,
            excluded: Vec::new(),
        };
        rows(feasible, items)
            .iter()
            .try_for_each(|row| model.add_row(row))?;
        Ok(model)
    }

    pub(super) fn add_row(&mut self, row: &Row) -> Result<(), Stop> {
        let sum: Expression = row
            .terms
            .iter()
            .map(|&(item, weight)| weight * self.x[item])
            .sum();
        if row.lower == row.upper {
            return self.mip.add(sum.eq(row.upper));
        }
        if row.lower.is_finite() {
            self.mip.add(sum.clone().geq(row.lower))?;
        }
        if row.upper.is_finite() {
            self.mip.add(sum.leq(row.upper))?;
        }
        Ok(())
    }

    /// Rounds a solution of HiGHS. If that is not feasible, excludes it and returns nothing.
    pub(super) fn accept(&mut self, values: &[f64]) -> Result<Option<Selection>, Stop> {
        let x: Selection = self
            .x
            .iter()
            .map(|&item| self.mip.value(values, item) > 0.5)
            .collect();
        let violated = violated_rows(self.feasible, &x);
        violated.iter().try_for_each(|row| self.add_row(row))?;
        Ok(violated.is_empty().then_some(x))
    }

    /// Minimizes, given some feasible solutions to start from.
    pub(super) fn minimize(
        &mut self,
        objective: &mut impl Objective,
        known: impl IntoIterator<Item = Selection>,
        deadline: &Deadline,
    ) -> Result<Minimum, Stop> {
        let mut solutions: Vec<(Selection, f64)> = Vec::new();
        let mut met = HashSet::new();
        let mut pending: Vec<Selection> = known.into_iter().chain(self.excluded.clone()).collect();
        let mut lower_bound = f64::NEG_INFINITY;
        let mut undervalued = None;
        let mut exclusions = 0;
        loop {
            for x in pending.drain(..).filter(|x| met.insert(x.clone())) {
                objective.tighten(&mut self.mip, &x)?;
                let value = objective.value(&x);
                solutions.push((x, value));
            }
            solutions.sort_by(|a, b| a.1.total_cmp(&b.1));
            let is_proven = self.is_proven(&solutions, lower_bound)?;
            if is_proven || deadline.has_passed() {
                let best = solutions.first().map_or(f64::INFINITY, |best| best.1);
                return Ok(Minimum {
                    solutions,
                    lower_bound: lower_bound.min(best),
                    is_proven,
                });
            }
            if let Some(x) = undervalued.take() {
                exclusions += 1;
                self.exclude(x, exclusions)?;
            }
            if let Some((best, _)) = solutions.iter().find(|(x, _)| !self.excluded.contains(x)) {
                self.mip
                    .start_from(self.x.iter().zip(best).map(|(&x, &on)| (x, on.into())))?;
            }
            let run = self.mip.solve(deadline)?;
            lower_bound = lower_bound.max(run.lower_bound);
            for values in &run.solutions {
                let x = self.accept(values)?;
                undervalued = x.clone().filter(|x| run.is_complete && met.contains(x));
                pending.extend(x);
            }
            if run.solutions.is_empty() && run.is_complete && run.lower_bound.is_finite() {
                return Err(Stop::Numerical(
                    "HiGHS gave an optimum that is not feasible".into(),
                ));
            }
        }
    }

    /// Whether the bound meets the best value. It must not pass a solution that the model holds.
    fn is_proven(&self, solutions: &[(Selection, f64)], lower_bound: f64) -> Result<bool, Stop> {
        let tolerance = |value: f64| self.relative_gap * value.abs() + 2.0 * TOLERANCE;
        let held = solutions.iter().find(|(x, _)| !self.excluded.contains(x));
        if held.is_some_and(|&(_, value)| lower_bound > value + 100.0 * tolerance(value)) {
            return Err(Stop::Numerical(
                "HiGHS's bound excludes a known solution".into(),
            ));
        }
        Ok(match solutions.first() {
            Some(&(_, best)) => lower_bound >= best - tolerance(best),
            None => lower_bound == f64::INFINITY,
        })
    }

    fn exclude(&mut self, x: Selection, exclusions: usize) -> Result<(), Stop> {
        if exclusions > MAX_EXCLUSIONS {
            return Err(Stop::Numerical(
                "HiGHS's tolerances keep the bounds apart".into(),
            ));
        }
        self.add_row(&differs_from(&x, 0..x.len()))?;
        self.excluded.push(x);
        Ok(())
    }
}

struct Linear(Vec<f64>);

impl Objective for Linear {
    fn value(&self, x: &[bool]) -> f64 {
        total(&self.0, x)
    }
}

/// A solution of least cost.
pub(crate) fn nominal_optimum(
    feasible: &Feasible,
    costs: &[f64],
    deadline: &Deadline,
) -> Result<Selection, Stop> {
    // A regret is a small difference of totals, so these must be exact to many digits.
    let unit = unit_near(typical(costs.iter().copied()) / 1000.0);
    let mut objective = Linear(costs.iter().map(|cost| cost / unit).collect());
    let mut model = BinaryModel::new(feasible, costs.len(), 1e-11)?;
    model
        .mip
        .minimize(&weighted_sum(&model.x, objective.0.iter().copied()))?;
    model
        .minimize(&mut objective, None, deadline)?
        .into_optimum()
}
