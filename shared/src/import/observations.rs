//! A table with one observation of all costs in each row.

use std::path::Path;

use regret_solver::Uncertainty;

use super::items::Items;
use super::numbers::{self, is_number};
use super::table::{Row, Table, clean, quoted};
use super::{FittedSet, Reader, refusal};
use crate::InputError;

/// Headings of dates, whatever is below them.
const DATE_HEADINGS: [&str; 7] =
    ["date", "datetime", "timestamp", "datum", "fecha", "yyyymm", "yyyymmdd"];
/// Headings of labels, which could also be the names of items.
#[rustfmt::skip]
const LABEL_HEADINGS: [&str; 21] = [
    "", "#", "day", "hour", "id", "index", "label", "month", "no", "nr", "obs", "observation",
    "period", "quarter", "row", "sample", "scenario", "time", "unnamed: 0", "week", "year",
];
/// Labels of rows that sum up the others.
#[rustfmt::skip]
const SUMMARY_LABELS: [&str; 15] = [
    "total", "totals", "grand total", "sum", "mean", "average", "median", "std dev", "stdev",
    "standard deviation", "summe", "gesamt", "mittelwert", "somme", "moyenne",
];

/// The items' names and their set. Without `items`, each column but the labels is an item.
pub(super) fn read(
    reader: &mut Reader<'_>,
    path: &Path,
    items: Option<&Items>,
    set: FittedSet,
) -> Result<(Vec<String>, Uncertainty), InputError> {
    let names_most = |row: &Row, items: &Items| {
        2 * row.cells.iter().filter_map(|cell| items.find(cell)).count() > items.names.len()
    };
    let table = Table::read(reader, path, |row| items.is_some_and(|items| names_most(row, items)))?;
    let candidates = unskipped_columns(reader, &table)?;
    let (names, columns) = match items {
        Some(items) => (items.names.clone(), columns_of(&table, &candidates, items)?),
        None => own_items(&table, &candidates)?,
    };
    let mut labels = candidates;
    let mut sorted = columns.clone();
    sorted.sort_unstable();
    labels.retain(|column| sorted.binary_search(column).is_err());
    for column in labels {
        skip_labels(reader, &table, column)?;
    }

    let rows = numbers::read(reader, &table, &columns)?;
    if let Some(row) = table.rows.last().filter(|_| ends_with_sums(&rows)) {
        let reason =
            "this row is the sum of the others: delete it, or move it up if it is observed";
        return Err(table.row_fault(row, reason));
    }
    let uncertainty = match set {
        FittedSet::Ellipsoid { radius } => Uncertainty::ellipsoid_of(&rows, radius),
        FittedSet::AxisEllipsoid { radius } => Uncertainty::axis_ellipsoid_of(&rows, radius),
        FittedSet::Interval => Uncertainty::interval_of(&rows),
        FittedSet::Finite => Ok(Uncertainty::Finite { scenarios: rows }),
    };
    Ok((names, uncertainty.map_err(|invalid| refusal(path, invalid))?))
}

/// Whether the last row adds up three or more others, as far as a spreadsheet's rounding shows.
fn ends_with_sums(rows: &[Vec<f64>]) -> bool {
    let [others @ .., last] = rows else { return false };
    let is_sum = |(column, total): (usize, &f64)| {
        (others.iter().map(|row| row[column]).sum::<f64>() - total).abs() <= 1e-3 * total.abs()
    };
    others.len() >= 3 && !others.contains(last) && last.iter().enumerate().all(is_sum)
}

/// The columns that hold anything, less those that the user asked to skip.
fn unskipped_columns(reader: &Reader<'_>, table: &Table) -> Result<Vec<usize>, InputError> {
    let heading = |column| table.header.cell(column);
    let is_used = |&column: &usize| {
        !heading(column).is_empty() || table.cells(column).any(|cell| !cell.is_empty())
    };
    let mut columns: Vec<usize> = (0..table.width()).filter(is_used).collect();
    for skipped in &reader.hints.skipped_columns {
        let is_skipped = |column| heading(column).to_lowercase() == clean(skipped).to_lowercase();
        if !(0..table.width()).any(is_skipped) {
            return Err(table.missing_column(skipped));
        }
        columns.retain(|&column| !is_skipped(column));
    }
    Ok(columns)
}

/// Each item's column.
fn columns_of(
    table: &Table,
    candidates: &[usize],
    items: &Items,
) -> Result<Vec<usize>, InputError> {
    let mut positions = vec![None; items.names.len()];
    let mut unknown = None;
    let numbers_rows = |all: Vec<u64>| all[0] <= 1 && all.is_sorted_by(|a, b| a + 1 == *b);
    for &column in candidates {
        let heading = table.header.cell(column);
        match items.find(heading) {
            Some(item) => {
                if let Some(first) = positions[item].replace(column) {
                    return Err(table.repeated_heading(first, column));
                }
            }
            None if is_label(table, column) || has_label_heading(table, column) => {}
            None if column == 0 && counts(table, column).is_some_and(numbers_rows) => {}
            None => unknown = unknown.or(Some((column, items.unknown(heading)))),
        }
    }
    match (unknown, items.all_found(&positions, "column")) {
        (None, found) => found.map_err(|missing| table.row_fault(&table.header, missing)),
        (Some((column, unknown)), found) => {
            let advice = found.err().unwrap_or_else(|| "--skip-column leaves it out".into());
            Err(table.fault(&table.header, column, format!("{unknown}; {advice}")))
        }
    }
}

/// The names and columns of the items that the table itself names.
fn own_items(table: &Table, candidates: &[usize]) -> Result<(Vec<String>, Vec<usize>), InputError> {
    let header = &table.header;
    let mut items = Items::new(&table.file);
    let mut columns: Vec<usize> = Vec::new();
    let own: Vec<usize> = candidates.iter().copied().filter(|&at| !is_label(table, at)).collect();
    if own.is_empty() {
        return Err(table.row_fault(header, "no column below this header holds costs as numbers"));
    }
    if own.iter().all(|&column| is_number(header.cell(column))) {
        let reason = "this row holds numbers, but a header with the items' names must come first";
        return Err(table.row_fault(header, reason));
    }
    for column in own {
        let repeated = |item: usize| table.repeated_heading(columns[item], column);
        items.push(table.filled(header, column)?).map_err(repeated)?;
        columns.push(column);
    }
    Ok((items.names, columns))
}

/// Whether a column holds dates or labels, as far as the table alone can tell.
fn is_label(table: &Table, column: usize) -> bool {
    let heading = table.header.cell(column).to_lowercase();
    let mut cells = table.cells(column).filter(|cell| !cell.is_empty()).peekable();
    // Costs with a unit, or with no value, must be refused rather than skipped.
    let is_cost = |cell: &str| {
        let bare = cell.trim_matches(['$', '€', '£', '¥', '%', ' ', '(', ')', '-', '?']);
        let mut words = bare.split(' ');
        (words.next().is_some_and(is_number)
            && words.count() <= 1
            && !has_label_heading(table, column))
            || is_number(bare)
            || ["", "na", "n/a", "#n/a", "nan", "null", "inf"].contains(&&*bare.to_lowercase())
    };
    DATE_HEADINGS.contains(&&*heading)
        || (cells.peek().is_some() && !cells.any(is_cost))
        || (column == 0 && table.cells(column).all(is_compact_date))
        || (has_label_heading(table, column)
            && counts(table, column).is_some_and(|all| all.is_sorted()))
}

fn has_label_heading(table: &Table, column: usize) -> bool {
    LABEL_HEADINGS.contains(&&*table.header.cell(column).to_lowercase())
}

/// The column's cells, if all are whole numbers.
fn counts(table: &Table, column: usize) -> Option<Vec<u64>> {
    table.cells(column).map(|cell| cell.parse().ok()).collect()
}

/// YYYYMM or YYYYMMDD.
fn is_compact_date(cell: &str) -> bool {
    let date: u32 = match (cell.len(), cell.parse::<u32>()) {
        (6, Ok(month)) => 100 * month + 1,
        (8, Ok(day)) => day,
        _ => return false,
    };
    matches!((date / 10_000, date / 100 % 100, date % 100), (1900..2100, 1..=12, 1..=31))
}

fn skip_labels(reader: &mut Reader<'_>, table: &Table, column: usize) -> Result<(), InputError> {
    let is_summary = |row: &&Row| SUMMARY_LABELS.contains(&&*row.cell(column).to_lowercase());
    if let Some(row) = table.rows.last().filter(is_summary) {
        let label = quoted(row.cell(column));
        let reason =
            format!("{label} looks like a summary, not an observation: delete or relabel the row");
        return Err(table.fault(row, column, reason));
    }
    let note = format!("skipped {}, which holds dates or labels", table.column_name(column));
    reader.note(&table.file, note);
    Ok(())
}
