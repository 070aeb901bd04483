//! A model with one binary variable for each item, restricted to the feasible set.

use std::collections::HashSet;

use good_lp::{Constraint, Expression, Variable, variable};

use super::engine::TOLERANCE;
use super::feasible_rows::{cycle_rows, rows};
use super::mip::{Mip, weighted_sum};
use super::whole_rows::{BASE, Knapsack, rounded};
use crate::model::Row;
use crate::numerics::deadline::Deadline;
use crate::numerics::scale::{deciding_scale, unit_near};
use crate::numerics::selection::{Selection, total};
use crate::numerics::tolerance::SUM_ERROR;
use crate::relaxation::{Evaluated, Feasible, MASTER_GAP, Minimum, Stop, Task};

/// Solutions that one minimization may exclude singly before it counts as numerical trouble.
const MAX_EXCLUSIONS: usize = 50;

pub(super) struct BinaryModel<'a> {
    pub(super) mip: Mip,
    pub(super) x: Vec<Variable>,
    pub(super) relative_gap: f64,
    feasible: &'a Feasible<'a>,
    rules: Vec<Row>,
    /// The sides of the user's rows that the model has in full, as a row and whether it is the upper.
    exact_sides: HashSet<(usize, bool)>,
}

impl<'a> BinaryModel<'a> {
    pub(super) fn new(
        feasible: &'a Feasible<'a>,
        items: usize,
        relative_gap: f64,
    ) -> Result<Self, Stop> {
        let mut mip = Mip::new(relative_gap / 2.0)?;
        let x =
            (0..items).map(|_| mip.add_variable(variable().binary())).collect::<Result<_, _>>()?;
        let (rules, exact_sides) = Default::default();
        let mut model = Self { mip, x, feasible, relative_gap, rules, exact_sides };
        rows(feasible, items).iter().try_for_each(|row| model.add_row(row))?;
        Ok(model)
    }

    /// For a master: the solutions that keep the rules, but for the known ones before the last.
    pub(super) fn of_choices(task: &'a Task, known: &[Evaluated]) -> Result<Self, Stop> {
        let placed = known.iter().rev().skip(1).map(|it| Row::excluding(&it.solution));
        let rules = task.choices.rules.iter().cloned().chain(placed).collect();
        Self::new(task.feasible, task.instance.items(), MASTER_GAP)?.with_rules(rules)
    }

    fn with_rules(mut self, rules: Vec<Row>) -> Result<Self, Stop> {
        rules.iter().flat_map(rounded).try_for_each(|row| self.add_row(&row))?;
        Ok(Self { rules, ..self })
    }

    fn sum(&self, row: &Row) -> Expression {
        row.terms.iter().map(|&(item, weight)| weight * self.x[item]).sum()
    }

    fn add_row(&mut self, row: &Row) -> Result<(), Stop> {
        let sum = self.sum(row);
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

    pub(super) fn start_from(&mut self, x: &[bool]) {
        self.mip
            .start_from(self.x.iter().zip(x).map(|(&item, &is_chosen)| (item, is_chosen.into())))
    }

    /// Rounds the items' values. If that is not a solution, excludes it and returns nothing.
    pub(super) fn accept(
        &mut self,
        x: impl Iterator<Item = f64>,
    ) -> Result<Option<Selection>, Stop> {
        let x: Selection = x.map(|value| value > 0.5).collect();
        let (mut cuts, rows) = match self.feasible {
            Feasible::Items => (Vec::new(), &[][..]),
            Feasible::Paths(graph) => (cycle_rows(graph, &x), &[][..]),
            Feasible::Program(program) => (Vec::new(), &program.rows[..]),
        };
        cuts.extend(self.refine_violated_rows(rows, &x)?);
        cuts.iter().try_for_each(|row| self.add_row(row))?;
        Ok(cuts.is_empty().then_some(x))
    }

    /// Gives HiGHS all digits of the rows and rules that x violates, and returns covers that exclude x.
    fn refine_violated_rows(&mut self, rows: &[Row], x: &[bool]) -> Result<Vec<Row>, Stop> {
        let violated = rows.iter().chain(&self.rules).enumerate().filter_map(|(index, row)| {
            row.violated_side(x).map(|sign| (index, sign, Knapsack::of(row, sign)))
        });
        let mut covers = Vec::new();
        for (index, sign, knapsack) in Vec::from_iter(violated) {
            covers.push(knapsack.cover(x));
            // Fractional carries would say no more than the rounded row.
            if !self.mip.is_relaxed() && self.exact_sides.insert((index, sign > 0.0)) {
                self.add_with_carries(&knapsack.digits())?;
            }
        }
        Ok(covers)
    }

    fn add_with_carries(&mut self, digits: &[Row]) -> Result<(), Stop> {
        let mut carried = Expression::default();
        for (place, digit) in digits.iter().enumerate() {
            let mut sum = self.sum(digit) + std::mem::take(&mut carried);
            if place + 1 < digits.len() {
                let most = digit.terms.len() as f64 + 1.0;
                carried += self.mip.add_variable(variable().integer().clamp(0.0, most))?;
                sum -= BASE * carried.clone();
            }
            self.mip.add(sum.leq(digit.upper))?;
        }
        Ok(())
    }

    /// As [`Self::accept`], given the values of all variables.
    pub(super) fn accept_values(&mut self, values: &[f64]) -> Result<Option<Selection>, Stop> {
        let x: Vec<f64> = self.x.iter().map(|&item| self.mip.value(values, item)).collect();
        self.accept(x.into_iter())
    }

    /// Minimizes with HiGHS's branch and bound, and holds it to the exact `value` of each solution.
    ///
    /// While the model undervalues its optimum, it is solved again: with the row that `refine` gives
    /// for a new solution, or else without that solution.
    pub(super) fn minimize(
        &mut self,
        value: impl Fn(&[bool]) -> f64,
        refine: impl Fn(&[bool]) -> Option<Constraint>,
        start: Option<Selection>,
        deadline: &Deadline,
    ) -> Result<Minimum, Stop> {
        let mut solutions = Vec::new();
        if let Some(x) = start {
            refine(&x).map_or(Ok(()), |row| self.mip.add(row))?;
            solutions.push((x.clone(), value(&x)));
        }
        let mut excluded = HashSet::new();
        let mut lower_bound = f64::NEG_INFINITY;
        loop {
            if let Some((x, _)) = solutions.iter().find(|(x, _)| !excluded.contains(x)) {
                self.start_from(x);
            }
            let run = self.mip.solve(deadline)?;
            lower_bound = lower_bound.max(run.lower_bound);
            let known = solutions.len();
            let mut optimum = None;
            for values in &run.solutions {
                optimum = self.accept_values(values)?;
                if let Some(x) =
                    optimum.as_ref().filter(|&x| solutions.iter().all(|met| met.0 != *x))
                {
                    refine(x).map_or(Ok(()), |row| self.mip.add(row))?;
                    solutions.push((x.clone(), value(x)));
                }
            }
            let undervalued = optimum.filter(|x| solutions[..known].iter().any(|met| met.0 == *x));
            solutions.sort_by(|a, b| a.1.total_cmp(&b.1));

            let tolerance = |value: f64| self.relative_gap * value.abs() + 2.0 * TOLERANCE;
            let held = solutions.iter().find(|(x, _)| !excluded.contains(x));
            if held.is_some_and(|&(_, value)| lower_bound > value + 100.0 * tolerance(value)) {
                return Err(Stop::Numerical("HiGHS's bound excludes a known solution".into()));
            }
            let best = solutions.first().map_or(f64::INFINITY, |best| best.1);
            let is_proven = lower_bound >= best || lower_bound >= best - tolerance(best);
            if is_proven || !run.is_complete || deadline.has_passed() {
                return Ok(Minimum { solutions, lower_bound: lower_bound.min(best), is_proven });
            }
            if run.solutions.is_empty() || excluded.len() == MAX_EXCLUSIONS {
                return Err(Stop::Numerical("HiGHS's tolerances keep the bounds apart".into()));
            }
            if let Some(x) = undervalued {
                self.add_row(&Row::excluding(&x))?;
                excluded.insert(x);
            }
        }
    }
}

/// The nominal problem.
pub(crate) fn nominal_minimum(
    (feasible, rules): (&Feasible, &[Row]),
    costs: &[f64],
    start: Option<Selection>,
    deadline: &Deadline,
) -> Result<Minimum, Stop> {
    // A regret is a small difference of totals, so these must be exact to many digits.
    let unit = unit_near(deciding_scale(costs) / 1000.0);
    let costs: Vec<f64> = costs.iter().map(|cost| cost / unit).collect();
    let mut model =
        BinaryModel::new(feasible, costs.len(), SUM_ERROR)?.with_rules(rules.to_vec())?;
    model.mip.minimize(&weighted_sum(&model.x, costs.iter().copied()))?;
    let mut minimum = model.minimize(|x| total(&costs, x), |_| None, start, deadline)?;
    minimum.lower_bound *= unit;
    minimum.solutions.iter_mut().for_each(|(_, value)| *value *= unit);
    Ok(minimum)
}
