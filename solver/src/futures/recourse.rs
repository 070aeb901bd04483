//! What is left of a scenario's model once the plan is known.
//!
//! A row with only one variable of its own, such as "run no more than was built", becomes a bound.
//! Most rows of a planning model are of that kind.

use super::plane::Plane;
use crate::amounts::Lagrangian;
use crate::model::{Column, LinearModel, ROW_TOLERANCE, Row};
use crate::numerics::linalg::sparse_dot;
use crate::numerics::tolerance::COMPOUND_ERROR;
use crate::numerics::work::charge;

pub(super) struct Recourse {
    /// The decisions with their costs, and the rows that have no other variable.
    pub(super) first_stage: LinearModel,
    /// The other variables and rows, with their bounds and sides under the last plan.
    pub(super) model: LinearModel,
    /// Those variables with their own bounds.
    columns: Vec<Column>,
    /// For each of those rows, its own sides and its terms in the decisions.
    links: Vec<Row>,
    limits: Vec<Limit>,
    /// For each variable, the limits that set its lower and its upper bound under the last plan.
    binding: Vec<[Option<usize>; 2]>,
}

/// A variable, plus the row's terms in the decisions, lies between its sides.
struct Limit {
    column: usize,
    /// What the row was divided by.
    weight: f64,
    row: Row,
}

impl Recourse {
    /// The first columns of the model are the decisions.
    pub(super) fn new(whole: LinearModel, decisions: usize) -> Self {
        charge(100 * whole.rows.len() + 20 * whole.entries());
        let LinearModel { columns: mut first_columns, rows, .. } = whole;
        let columns = first_columns.split_off(decisions);
        let mut this = Self {
            first_stage: LinearModel::minimizing(first_columns, Vec::new()),
            model: LinearModel::minimizing(columns.clone(), Vec::new()),
            binding: vec![[None; 2]; columns.len()],
            columns,
            links: Vec::new(),
            limits: Vec::new(),
        };
        for mut link in rows {
            let own = link.terms.extract_if(.., |term| term.0 >= decisions);
            let own: Vec<_> = own.map(|(column, weight)| (column - decisions, weight)).collect();
            match own[..] {
                [] => this.first_stage.rows.push(link),
                // An integer that is rounded past such a bound could break its row by far more.
                [(column, weight)] if !this.columns[column].is_integer || weight.abs() <= 1.0 => {
                    this.limits.push(Limit { column, weight, row: divided(link, weight) });
                }
                _ => {
                    this.model.rows.push(Row { terms: own, lower: link.lower, upper: link.upper });
                    this.links.push(link);
                }
            }
        }
        this
    }

    /// Sets the bounds and sides. If two bounds cross, gives a plane that is positive only at such plans.
    pub(super) fn follow(&mut self, plan: &[f64]) -> Result<(), Plane> {
        charge(10 * (self.links.len() + self.limits.len() + self.columns.len()));
        for (row, link) in self.model.rows.iter_mut().zip(&self.links) {
            let taken = sparse_dot(&link.terms, plan);
            (row.lower, row.upper) = (link.lower - taken, link.upper - taken);
        }
        self.model.columns.copy_from_slice(&self.columns);
        self.binding.fill([None; 2]);
        for (index, Limit { column: own, row: limit, .. }) in self.limits.iter().enumerate() {
            let (column, taken) = (&mut self.model.columns[*own], sparse_dot(&limit.terms, plan));
            if limit.lower - taken >= column.lower && limit.lower.is_finite() {
                (column.lower, self.binding[*own][0]) = (limit.lower - taken, Some(index));
            }
            if limit.upper - taken <= column.upper && limit.upper.is_finite() {
                (column.upper, self.binding[*own][1]) = (limit.upper - taken, Some(index));
            }
        }
        for own in 0..self.columns.len() {
            let Column { lower, upper, .. } = self.model.columns[own];
            if lower > upper && lower - upper > self.tolerance(own) + COMPOUND_ERROR * upper.abs() {
                let mut slopes = vec![0.0; plan.len()];
                [1.0, -1.0].into_iter().for_each(|rate| self.add_bound(&mut slopes, own, rate));
                return Err(Plane::through(plan, lower - upper, slopes));
            }
            self.model.columns[own].upper = upper.max(lower);
        }
        Ok(())
    }

    /// How far a variable may pass its upper bound under the last plan.
    fn tolerance(&self, own: usize) -> f64 {
        let weight = self.binding[own][1].map_or(1.0, |limit| self.limits[limit].weight.abs());
        ROW_TOLERANCE / 2.0 / weight
    }

    /// A bound under the last plan, as a function of all plans.
    pub(super) fn plane(&self, plan: &[f64], bound: &Lagrangian) -> Plane {
        let mut slopes = vec![0.0; plan.len()];
        for (link, &rate) in self.links.iter().zip(&bound.row_rates) {
            link.terms.iter().for_each(|&(decision, weight)| slopes[decision] -= rate * weight);
        }
        for (own, &rate) in bound.column_rates.iter().enumerate().filter(|it| *it.1 != 0.0) {
            self.add_bound(&mut slopes, own, rate);
        }
        Plane::through(plan, bound.value, slopes)
    }

    /// Adds the slopes of a variable's lower bound times a positive rate, or else of its upper bound.
    fn add_bound(&self, slopes: &mut [f64], own: usize, rate: f64) {
        if let Some(limit) = self.binding[own][usize::from(rate < 0.0)] {
            let terms = &self.limits[limit].row.terms;
            terms.iter().for_each(|&(decision, weight)| slopes[decision] -= rate * weight);
        }
    }
}

fn divided(mut row: Row, divisor: f64) -> Row {
    row.terms.iter_mut().for_each(|term| term.1 /= divisor);
    let (a, b) = (row.lower / divisor, row.upper / divisor);
    Row { lower: a.min(b), upper: a.max(b), ..row }
}
