//! How one model differs from another whose variables and rows have the same names.

use std::collections::{BTreeMap, HashMap};

use regret_solver::{Change, Column, LinearFile, LinearModel, Row};

/// A row's name, and how many rows before it have the same. So unnamed ones go by their order.
type RowKey<'a> = (&'a str, usize);

pub(super) struct Common<'a> {
    model: &'a LinearModel,
    columns: HashMap<&'a str, usize>,
    rows: HashMap<RowKey<'a>, usize>,
}

impl<'a> Common<'a> {
    pub(super) fn new(file: &'a LinearFile) -> Self {
        let columns = file.variable_names.iter().map(String::as_str).zip(0..).collect();
        Self { model: &file.model, columns, rows: row_keys(file).zip(0..).collect() }
    }

    /// A variable that the other model lacks is fixed at 0, and a row that it lacks loses its sides.
    pub(super) fn changes_to(&self, other: &LinearFile) -> Vec<Change> {
        let LinearModel { constant, columns, rows, .. } = self.model;
        let mut changes = Vec::from_iter(
            (other.model.constant != *constant).then_some(Change::Constant(other.model.constant)),
        );
        let names = other.variable_names.iter().map(|name| self.columns.get(&**name).copied());
        let (places, lacking) = placed(names, columns.len());
        changes.extend(lacking.map(|at| Change::Bounds(at, [0.0; 2])));
        for (&at, column) in places.iter().zip(&other.model.columns) {
            change_column(&mut changes, at, columns.get(at), column);
        }
        let keys = row_keys(other).map(|key| self.rows.get(&key).copied());
        let (row_places, lacking) = placed(keys, rows.len());
        changes.extend(lacking.map(|at| Change::Sides(at, [f64::NEG_INFINITY, f64::INFINITY])));
        for (&at, row) in row_places.iter().zip(&other.model.rows) {
            change_row(&mut changes, at, rows.get(at), row, &places);
        }
        changes
    }
}

fn row_keys(file: &LinearFile) -> impl Iterator<Item = RowKey<'_>> {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    file.row_names
        .iter()
        .map(move |name| (&**name, *counts.entry(name).and_modify(|it| *it += 1).or_default()))
}

/// Gives each that was not found among so many a new place after them. Also lists the places that none has.
fn placed(
    found: impl Iterator<Item = Option<usize>>,
    count: usize,
) -> (Vec<usize>, impl Iterator<Item = usize>) {
    let (mut new, mut is_taken) = (count.., vec![false; count]);
    let places =
        found.filter_map(|place| place.inspect(|&at| is_taken[at] = true).or_else(|| new.next()));
    (places.collect(), (0..count).filter(move |&at| !is_taken[at]))
}

fn change_column(changes: &mut Vec<Change>, at: usize, old: Option<&Column>, new: &Column) {
    if old.is_none_or(|old| old.cost != new.cost) {
        changes.push(Change::Cost(at, new.cost));
    }
    let old = old.copied().unwrap_or_default();
    if [old.lower, old.upper] != [new.lower, new.upper] {
        changes.push(Change::Bounds(at, [new.lower, new.upper]));
    }
    if old.is_integer != new.is_integer {
        changes.push(Change::Integer(at, new.is_integer));
    }
}

fn change_row(
    changes: &mut Vec<Change>,
    at: usize,
    old: Option<&Row>,
    new: &Row,
    places: &[usize],
) {
    if old.is_none_or(|old| [old.lower, old.upper] != [new.lower, new.upper]) {
        changes.push(Change::Sides(at, [new.lower, new.upper]));
    }
    let old = old.map_or(&[][..], |old| &old.terms);
    let new = || new.terms.iter().map(|&(column, weight)| (places[column], weight));
    if new().eq(old.iter().copied()) {
        return;
    }
    let mut weights: BTreeMap<usize, [f64; 2]> = old.iter().map(|it| (it.0, [it.1, 0.0])).collect();
    new().for_each(|(column, weight)| weights.entry(column).or_default()[1] = weight);
    let changed = weights.into_iter().filter(|(_, [old, new])| old != new);
    changes.extend(changed.map(|(column, [_, weight])| Change::Term(at, column, weight)));
}
