//! The places in the core model that the other two files name.

use std::collections::{BTreeMap, HashMap};

use crate::model::{Change, INFINITE, LinearModel, infinite_if_huge};
use crate::model_file::draft::{Read, fault, quoted, usable, usable_sides};
use crate::model_file::linear_file::LinearFile;
use crate::model_file::mps::{DeclaredRow, Outline};

/// Where a random number goes. A side's row is a declared one, and a term's is the model's.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Place {
    /// The objective's right-hand side.
    Offset,
    Cost(usize),
    Lower(usize),
    Upper(usize),
    Side(usize),
    Range(usize),
    Term(usize, usize),
}

pub(super) struct Core<'a> {
    model: &'a LinearModel,
    outline: Outline<'a>,
    columns: HashMap<&'a str, usize>,
}

impl<'a> Core<'a> {
    pub(super) fn new(file: &'a LinearFile, outline: Outline<'a>) -> Self {
        let columns = file.variable_names.iter().map(String::as_str).zip(0..).collect();
        Self { model: &file.model, outline, columns }
    }

    pub(super) fn columns(&self) -> usize {
        self.columns.len()
    }

    pub(super) fn has_column(&self, name: &str) -> bool {
        self.columns.contains_key(name)
    }

    pub(super) fn has_row(&self, name: &str) -> bool {
        self.outline.row_names.contains_key(name)
    }

    pub(super) fn column(&self, name: &str, line: usize) -> Read<usize> {
        let unknown = || fault(line, format!("the core has no column {}", quoted(name)));
        self.columns.get(name).copied().map_or_else(unknown, Ok)
    }

    pub(super) fn row(&self, name: &str, line: usize) -> Read<usize> {
        let unknown = || fault(line, format!("the core has no row {}", quoted(name)));
        self.outline.row_names.get(name).copied().map_or_else(unknown, Ok)
    }

    /// Of an entry in a column, or in the vector of sides or of ranges.
    pub(super) fn place(&self, name: &str, row_name: &str, line: usize) -> Read<Place> {
        let row = self.row(row_name, line)?;
        let index = self.outline.rows[row].index;
        if index.is_none() && self.outline.objective != Some(row_name) {
            let name = quoted(row_name);
            return fault(line, format!("row {name} is neither the objective nor a constraint"));
        }
        let names_vector = |vector: usize, usual: &str| {
            let own = self.outline.vectors[vector];
            own.into_iter().chain([usual]).any(|it| it.eq_ignore_ascii_case(name))
                || (own.is_none() && name.to_ascii_uppercase().starts_with(usual))
        };
        match (self.columns.get(name), index) {
            (Some(_), _) if self.outline.vectors[..2].contains(&Some(name)) => {
                fault(line, format!("{} names both a column and a vector", quoted(name)))
            }
            (Some(&column), None) => Ok(Place::Cost(column)),
            (Some(&column), Some(index)) => Ok(Place::Term(index, column)),
            (None, None) if names_vector(0, "RHS") => Ok(Place::Offset),
            (None, Some(_))
                if names_vector(0, "RHS")
                    && names_vector(1, "RANGES")
                    && self.outline.rows[row].range.is_some() =>
            {
                fault(line, format!("{} names both the sides and the ranges", quoted(name)))
            }
            (None, Some(_)) if names_vector(0, "RHS") => Ok(Place::Side(row)),
            (None, Some(_)) if names_vector(1, "RANGES") => Ok(Place::Range(row)),
            (None, _) => {
                fault(line, format!("the core has no column or right-hand side {}", quoted(name)))
            }
        }
    }

    /// The core's own number.
    pub(super) fn number(&self, place: Place) -> f64 {
        match place {
            Place::Offset => -self.model.constant,
            Place::Cost(column) => self.model.columns[column].cost,
            Place::Lower(column) => self.model.columns[column].lower,
            Place::Upper(column) => self.model.columns[column].upper,
            Place::Side(row) => self.outline.rows[row].side.unwrap_or(0.0),
            Place::Range(row) => self.outline.rows[row].range.unwrap_or(0.0),
            Place::Term(row, column) => {
                let terms = &self.model.rows[row].terms;
                terms.binary_search_by_key(&column, |term| term.0).map_or(0.0, |at| terms[at].1)
            }
        }
    }

    /// What these numbers, each with its line, change in the core.
    pub(super) fn changes(&self, numbers: &BTreeMap<Place, (f64, usize)>) -> Read<Vec<Change>> {
        let given = |place| numbers.get(&place).map(|number| number.0);
        let mut changes = Vec::new();
        for (&place, &(number, line)) in numbers {
            if number == self.number(place) && !matches!(place, Place::Range(_)) {
                continue;
            }
            changes.push(match place {
                Place::Offset => Change::Constant(usable(0.0 - number, line)?),
                Place::Cost(column) => Change::Cost(column, usable(number, line)?),
                Place::Term(row, column) => Change::Term(row, column, usable(number, line)?),
                Place::Lower(column) | Place::Upper(column) => {
                    let bound =
                        |place| infinite_if_huge(given(place).unwrap_or(self.number(place)));
                    let [lower, upper] = [Place::Lower(column), Place::Upper(column)].map(bound);
                    if !(lower <= upper && lower < INFINITE && upper > -INFINITE) {
                        return fault(line, "this bound leaves its variable no value");
                    }
                    Change::Bounds(column, [lower, upper])
                }
                Place::Side(row) | Place::Range(row) => {
                    let mut declared: DeclaredRow = self.outline.rows[row];
                    declared.side = given(Place::Side(row)).or(declared.side);
                    declared.range = given(Place::Range(row)).or(declared.range);
                    let index = declared.index.expect("a side's row is a constraint");
                    Change::Sides(index, usable_sides(declared.sides(), line)?)
                }
            });
        }
        Ok(changes)
    }
}
