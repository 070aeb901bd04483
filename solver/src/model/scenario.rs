//! A future, as the ways in which its model differs from a common one.

use std::fmt::Display;

use super::error::{Checked, InvalidInput, check_number};
use super::linear::{Column, LinearModel, check_bounds, infinite_if_huge};
use super::row::{Row, check_sides};

/// One difference between a scenario's model and the common one. Of two in one place, the later counts.
///
/// An index past the common model's adds variables, which start as [`Column::default`], or rows,
/// which start without terms or sides.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// The objective's constant.
    Constant(f64),
    /// A variable and its cost.
    Cost(usize, f64),
    /// A variable, and its lower and upper bound.
    Bounds(usize, [f64; 2]),
    /// A variable, and whether it is an integer.
    Integer(usize, bool),
    /// A row, and its lower and upper side.
    Sides(usize, [f64; 2]),
    /// A row, a variable, and its coefficient there.
    Term(usize, usize, f64),
}

/// One of the futures of [`ScenarioModels`](super::ScenarioModels).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// What messages and answers call it.
    pub name: String,
    /// Its probability.
    pub weight: f64,
    /// What makes its model of the common one.
    pub changes: Vec<Change>,
}

impl Change {
    /// The row and the variable that it is about.
    fn place(self) -> [Option<usize>; 2] {
        match self {
            Self::Constant(_) => [None, None],
            Self::Cost(column, _) | Self::Bounds(column, _) | Self::Integer(column, _) => {
                [None, Some(column)]
            }
            Self::Sides(row, _) => [Some(row), None],
            Self::Term(row, column, _) => [Some(row), Some(column)],
        }
    }
}

impl Scenario {
    /// It is checked as a part of its instance.
    pub fn new(name: impl Into<String>, weight: f64, changes: Vec<Change>) -> Self {
        Self { name: name.into(), weight, changes }
    }

    /// How many rows and variables its model has.
    fn size(&self, common: &LinearModel) -> [usize; 2] {
        let grown = |size: [usize; 2], change: &Change| {
            [0, 1]
                .map(|k| change.place()[k].map_or(size[k], |at| size[k].max(at.saturating_add(1))))
        };
        self.changes.iter().fold([common.rows.len(), common.columns.len()], grown)
    }

    pub(super) fn model(&self, common: &LinearModel) -> LinearModel {
        let (mut model, [rows, columns]) = (common.clone(), self.size(common));
        model.rows.resize(rows, Row::at_most(Vec::new(), f64::INFINITY));
        model.columns.resize(columns, Column::default());
        let mut has_new_terms = vec![false; rows];
        for &change in &self.changes {
            match change {
                Change::Constant(constant) => model.constant = constant,
                Change::Cost(column, cost) => model.columns[column].cost = cost,
                Change::Bounds(column, bounds) => {
                    let column = &mut model.columns[column];
                    [column.lower, column.upper] = bounds.map(infinite_if_huge);
                }
                Change::Integer(column, is_so) => model.columns[column].is_integer = is_so,
                Change::Sides(row, sides) => [model.rows[row].lower, model.rows[row].upper] = sides,
                Change::Term(row, column, coefficient) => {
                    model.rows[row].terms.push((column, coefficient));
                    has_new_terms[row] = true;
                }
            }
        }
        for (Row { terms, .. }, has_new_terms) in model.rows.iter_mut().zip(has_new_terms) {
            if has_new_terms {
                terms.reverse();
                terms.sort_by_key(|term| term.0);
                terms.dedup_by_key(|term| term.0);
            }
            terms.retain(|term| term.1 != 0.0);
        }
        model
    }

    pub(super) fn validate(&self, field: impl Display + Copy, common: &LinearModel) -> Checked {
        let ([rows, columns], room) = (self.size(common), self.changes.len());
        if rows > common.rows.len() + room || columns > common.columns.len() + room {
            let reason = "an index is too far past the common model's rows or variables";
            return Err(InvalidInput::new(field, reason));
        }
        self.changes.iter().try_for_each(|&change| match change {
            Change::Constant(number) | Change::Cost(_, number) | Change::Term(_, _, number) => {
                check_number(field, number)
            }
            Change::Bounds(_, bounds) => check_bounds(field, bounds),
            Change::Sides(_, sides) => check_sides(field, sides),
            Change::Integer(..) => Ok(()),
        })
    }
}
