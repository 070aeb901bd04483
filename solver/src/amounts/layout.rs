//! A model with amounts as a formulation for the native branch and cut.

use crate::model::{Column, Row};
use crate::native::{Formulation, suits_tableau};
use crate::numerics::scale::greatest;
use crate::numerics::tolerance::{SLACK, SUM_ERROR};
use crate::numerics::work::charge;

/// Past this, a bound's rounding would spoil the proofs of a tableau.
const LARGEST_BOUND: f64 = 1e9;

/// The binary columns become the items. The fixed ones move into the sides.
pub(crate) struct Layout {
    columns: Vec<Column>,
    /// Of each column among the formulation's, unless it is fixed.
    places: Vec<Option<usize>>,
    items: usize,
    /// Over the items alone, which lets the tree propagate them and cut by covers.
    item_rows: Vec<Row>,
    /// Over the model's columns.
    other_rows: Vec<Row>,
}

impl Layout {
    /// Nothing, unless the columns make a box that suits a tableau with these rows.
    pub(crate) fn new(columns: Vec<Column>, rows: &[Row]) -> Option<Self> {
        let is_boxed =
            |it: &Column| it.lower <= it.upper && (-it.lower).max(it.upper) <= LARGEST_BOUND;
        if !columns.iter().all(is_boxed) || !suits_tableau(columns.len(), rows.len()) {
            return None;
        }
        let (mut places, mut items) = (vec![None; columns.len()], 0);
        for (place, column) in places.iter_mut().zip(&columns) {
            if column.is_integer && [column.lower, column.upper] == [0.0, 1.0] {
                (*place, items) = (Some(items), items + 1);
            }
        }
        let (mut item_rows, mut other_rows) = (Vec::new(), Vec::new());
        for row in rows {
            charge(200 + 30 * row.terms.len());
            let mut row = without_fixed(row, &columns);
            if row.terms.iter().any(|term| places[term.0].is_none()) {
                other_rows.push(row);
            } else if !row.terms.is_empty() {
                row.terms.iter_mut().for_each(|term| term.0 = places[term.0].unwrap_or_default());
                item_rows.push(tolerant(row));
            } else if !row.admits(&[]) {
                return None;
            }
        }
        Some(Self { columns, places, items, item_rows, other_rows })
    }

    /// `extra` has the bounds of one more continuous column, which comes last.
    pub(crate) fn formulate(&self, extra: Option<[f64; 2]>) -> (Formulation<'_>, Places<'_>) {
        let mut formulation = Formulation::new(self.items, &self.item_rows, &[]);
        let mut places = self.places.clone();
        for (place, column) in places.iter_mut().zip(&self.columns) {
            if place.is_none() && !column.is_fixed() {
                *place = Some(match column.is_integer {
                    true => formulation.add_integer(column.lower, column.upper),
                    false => formulation.add_column(column.lower, column.upper),
                });
            }
        }
        if let Some([lower, upper]) = extra {
            formulation.add_column(lower, upper);
        }
        let places = Places { columns: &self.columns, places };
        for row in &self.other_rows {
            let terms = places.terms(row.terms.iter().copied()).0;
            formulation.add_row(terms, [row.lower, row.upper], self.other_rows.len());
        }
        (formulation, places)
    }
}

/// The way between a model's columns and those of its formulation.
pub(crate) struct Places<'a> {
    pub(crate) columns: &'a [Column],
    places: Vec<Option<usize>>,
}

impl Places<'_> {
    /// A linear form in the formulation's columns, and the constant that the fixed ones add.
    pub(crate) fn terms(
        &self,
        terms: impl Iterator<Item = (usize, f64)>,
    ) -> (Vec<(usize, f64)>, f64) {
        let mut constant = 0.0;
        let placed = terms.filter_map(|(column, weight)| {
            if self.places[column].is_none() {
                constant += weight * self.columns[column].lower;
            }
            Some((self.places[column]?, weight))
        });
        (placed.collect(), constant)
    }

    /// A point of the formulation in the model's columns.
    pub(crate) fn restore(&self, point: &[f64]) -> Vec<f64> {
        let value =
            |(place, column): (&Option<usize>, &Column)| place.map_or(column.lower, |at| point[at]);
        self.places.iter().zip(self.columns).map(value).collect()
    }
}

fn without_fixed(row: &Row, columns: &[Column]) -> Row {
    let (mut row, mut size) = (row.clone(), 0.0);
    row.terms.retain(|&(column, coefficient)| {
        let is_fixed = columns[column].is_fixed();
        let term = if is_fixed { coefficient * columns[column].lower } else { 0.0 };
        (row.lower, row.upper) = (row.lower - term, row.upper - term);
        size += if term.fract() == 0.0 { 0.0 } else { term.abs() };
        !is_fixed
    });
    if row.lower < row.upper {
        (row.lower, row.upper) = (row.lower - SUM_ERROR * size, row.upper + SUM_ERROR * size);
    }
    row
}

/// The tree tests a row over items exactly, but one with amounts has a tolerance.
fn tolerant(row: Row) -> Row {
    let is_whole = row.terms.iter().all(|term| term.1.fract() == 0.0);
    let slack = SLACK * greatest(row.terms.iter().map(|term| term.1)).min(1.0);
    let (lower, upper) = (row.lower - slack, row.upper + slack);
    match is_whole && lower.ceil() <= upper.floor() {
        true => Row { lower: lower.ceil(), upper: upper.floor(), ..row },
        false => Row { lower, upper, ..row },
    }
}
