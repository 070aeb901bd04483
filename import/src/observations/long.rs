//! A row for each item and observation.

use regret_shared::InputError;

use super::arrangement::{Arrangement, Cells, NO_ROW};
use crate::decimal::is_number;
use crate::items::Items;
use crate::naming::Naming;
use crate::numbering::Numbering;
use crate::reader::Reader;
use crate::role::Role;
use crate::table::{SAMPLE_ROWS, Table, quoted};
use crate::vocabulary::{
    DATE_HEADINGS, heads_labels, is_compact_date, is_error, is_gap, names_an_observation,
};

/// A table with more places than this for each of its rows is no long one.
const PLACES_A_ROW: usize = 4;

pub(super) fn arrange(
    reader: &mut Reader<'_>,
    table: &Table,
    naming: Naming,
    items: Option<&Items>,
) -> Result<Arrangement, InputError> {
    let mut own = Items::new(table.file());
    let mut item_of_row = naming.items_of_rows(table, items, &mut own)?;
    let names = renumber(table, naming, items.unwrap_or(&own), &mut item_of_row)?;
    let rows = Rows { table, item_of_row, items: names.len() };

    let mut others = table.unskipped_columns(reader)?;
    others.retain(|column| !naming.columns().contains(column) && *column < SAMPLE_ROWS);
    let given_label = table.given_column(reader, Role::Observation)?;
    others.retain(|&column| Some(column) != given_label);
    let value = value_column(reader, &rows, &others)?;
    others.retain(|&column| column != value && !rows.describes_item(column));
    others.sort_by_key(|&column| unlikeness_to_a_date(table, column));
    let grouped = rows.grouped(given_label.into_iter().chain(others), naming);
    let (rows, labels) =
        grouped.inspect_err(|_| items.iter().for_each(|it| it.has_repeat.set(true)))?;

    table.note_unused_columns(reader, &[naming.columns(), &labels, &[value]].concat());
    let by = match &labels[..] {
        [] => "in their order".into(),
        _ => format!(
            "by {}",
            labels.iter().map(|&at| table.column_name(at)).collect::<Vec<_>>().join(" and ")
        ),
    };
    reader.note(
        table.file(),
        format!(
            "read the numbers in {}, and made observations of the rows {by}",
            table.column_name(value)
        ),
    );
    Arrangement::new(table, names, Cells::Long { rows, value, labels })
}

/// The names of the items that the table has, which the rows then count among.
fn renumber(
    table: &Table,
    naming: Naming,
    items: &Items,
    item_of_row: &mut [u32],
) -> Result<Vec<String>, InputError> {
    let mut present = vec![None; items.names.len()];
    item_of_row.iter().for_each(|&item| present[item as usize] = Some(item as usize));
    let missing =
        |reason| InputError::new(table.file(), table.column_name(naming.columns()[0]), reason);
    let (names, found) = items.all_found(&present, "row").map_err(missing)?;
    if found.len() < present.len() {
        item_of_row
            .iter_mut()
            .for_each(|item| *item = found.partition_point(|&it| it < *item as usize) as u32);
    }
    Ok(names)
}

fn value_column(
    reader: &mut Reader<'_>,
    rows: &Rows<'_>,
    columns: &[usize],
) -> Result<usize, InputError> {
    let table = rows.table;
    if let Some(column) = table.given_column(reader, Role::Value)? {
        return Ok(column);
    }
    let filled = |column| table.cells(column).filter(|cell| !is_gap(cell)).take(SAMPLE_ROWS);
    let is_numeric = |cell: &str| is_number(cell) || is_error(cell);
    let mut found = columns.to_vec();
    found.retain(|&column| filled(column).any(is_numeric) && !filled(column).all(is_compact_date));
    // A time may be a label or a cost.
    let is_time = |column: usize| table.heading(column).eq_ignore_ascii_case("time");
    let has_other_labels =
        columns.iter().any(|&it| !is_time(it) && unlikeness_to_a_date(table, it) < 3);
    let is_label = |column: usize| match is_time(column) {
        true => !has_other_labels,
        false => {
            heads_labels(table.heading(column))
                && !(table.heading(column).is_empty() && rows.is_measured(column))
        }
    };
    // Each test only narrows the choice.
    let tests: [&dyn Fn(usize) -> bool; 4] = [
        &|column| !table.counts_rows(column),
        &|column| !is_label(column),
        &|column| !rows.describes_item(column) || Role::Value.fits(table.heading(column)),
        &|column| Role::Value.fits(table.heading(column)),
    ];
    for test in tests {
        if found.len() > 1 && found.iter().any(|&column| test(column)) {
            found.retain(|&column| test(column));
        }
    }
    match found[..] {
        [only] => Ok(only),
        [first, second, ..] => Err(table.ambiguous(Role::Value, first, second)),
        [] => Err(table.missing_role(Role::Value)),
    }
}

fn unlikeness_to_a_date(table: &Table, column: usize) -> u8 {
    let heading = table.heading(column).to_lowercase();
    match () {
        () if DATE_HEADINGS.contains(&&*heading) => 0,
        () if names_an_observation(table.row(0).cell(column)) => 1,
        () if heads_labels(&heading) && !heading.is_empty() => 2,
        () => 3,
    }
}

struct Rows<'a> {
    table: &'a Table,
    item_of_row: Vec<u32>,
    items: usize,
}

impl Rows<'_> {
    /// Whether each item has one value in this column, as it has one sector.
    fn describes_item(&self, column: usize) -> bool {
        let mut values = vec![None; self.items];
        let mut cells = self.table.labels(column).zip(&self.item_of_row);
        cells.all(|(cell, &item)| *values[item as usize].get_or_insert(cell) == cell)
    }

    /// Whether a column tells apart the twins of a few items, as a key does parallel arcs. Taken
    /// for a label, it would make observations that have next to no item.
    fn parts_items(&self, column: usize) -> bool {
        let (mut firsts, mut varies) = (vec![None; self.items], vec![false; self.items]);
        for (cell, &item) in self.table.labels(column).zip(&self.item_of_row) {
            varies[item as usize] |= *firsts[item as usize].get_or_insert(cell) != cell;
        }
        unlikeness_to_a_date(self.table, column) == 3 && varies.contains(&false)
    }

    /// Whether a column holds numbers that no label would have.
    fn is_measured(&self, column: usize) -> bool {
        let cells = || self.table.sample().map(|row| row.cell(column));
        let is_fraction =
            |cell: &str| is_number(cell) && cell.trim_end_matches(".0").contains(['.', ',']);
        cells().any(is_fraction)
    }

    /// Each observation's row for each item, and the columns that it takes to tell them apart.
    fn grouped(
        &self,
        candidates: impl Iterator<Item = usize>,
        naming: Naming,
    ) -> Result<(Vec<u32>, Vec<usize>), InputError> {
        let height = self.table.height();
        let (mut groups, mut labels) = (vec![0; height], Vec::new());
        let (mut outcome, mut too_fine) = (self.placed(&groups), None);
        for column in candidates {
            if outcome.is_ok() {
                break;
            }
            match self
                .split(&groups, column)
                .filter(|_| !self.table.counts_rows(column) || self.items == 1)
            {
                Some(_) if !labels.is_empty() && self.parts_items(column) => {
                    let reason = "rows of one item and observation differ only here, where other items \
                                  have one value; if they are of different items, give each a name";
                    return Err(self.table.heading_fault(column, reason));
                }
                Some(finer) => {
                    groups = finer;
                    outcome = self.placed(&groups);
                    labels.push(column);
                }
                None if self.table.counts_rows(column) => {}
                None => too_fine = too_fine.or(Some(column)),
            }
        }
        if let (Err(_), []) = (&outcome, &labels[..]) {
            if let Some(column) = too_fine {
                let reason =
                    "few items share a value here, so it does not make observations of the rows";
                return Err(self.table.heading_fault(column, reason));
            }
            outcome = self.placed(&self.turns()?);
        }
        outcome.map(|rows| (rows, labels)).map_err(|(first, second)| {
            let (row, first) = (self.table.row(second), self.table.row(first).number);
            let name = quoted(&naming.name(row));
            self.table.row_fault(
                row,
                format!("{name} has a number for this observation in row {first} already"),
            )
        })
    }

    /// The groups of rows that also agree in this column, unless they are far too many.
    fn split(&self, groups: &[u32], column: usize) -> Option<Vec<u32>> {
        let height = groups.len();
        let most = if self.items == 1 {
            height
        } else {
            (PLACES_A_ROW * height / self.items).min(height * 3 / 4)
        };
        let mut finer = Numbering::new();
        let number = |key| Some(finer.number(key) as u32).filter(|_| finer.count() <= most);
        groups.iter().copied().zip(self.table.labels(column)).map(number).collect()
    }

    /// Without labels, an item's nth row belongs to the nth observation.
    fn turns(&self) -> Result<Vec<u32>, InputError> {
        let mut counts = vec![0; self.items];
        let mut turn = |&item: &u32| {
            counts[item as usize] += 1;
            counts[item as usize] - 1
        };
        let turns = self.item_of_row.iter().map(&mut turn).collect();
        if counts.iter().all(|&count| count == counts[0]) {
            return Ok(turns);
        }
        Err(self.table.header_fault("no column says which observation a row is of, and the items have different numbers of rows"))
    }

    /// The row of each group and item, or two rows that want one place.
    fn placed(&self, groups: &[u32]) -> Result<Vec<u32>, (usize, usize)> {
        let count = groups.iter().max().map_or(0, |&last| last as usize + 1);
        let mut rows = vec![NO_ROW; count * self.items];
        for (row, (&group, &item)) in groups.iter().zip(&self.item_of_row).enumerate() {
            match std::mem::replace(
                &mut rows[group as usize * self.items + item as usize],
                row as u32,
            ) {
                NO_ROW => {}
                first => return Err((first as usize, row)),
            }
        }
        Ok(rows)
    }
}
