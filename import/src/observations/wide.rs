//! A column for each item, and a row for each observation.

use regret_shared::InputError;

use super::arrangement::{Arrangement, Cells};
use super::labels::{has_label_heading, is_label, names_scenarios};
use crate::decimal::is_number;
use crate::items::Items;
use crate::reader::Reader;
use crate::table::{Row, Table, quoted};
use crate::vocabulary::{heads_labels, is_compact_date, is_date, is_error};

/// Without `items`, each column but the labels is an item.
pub(super) fn arrange(
    reader: &mut Reader<'_>,
    table: &Table,
    items: Option<&Items>,
) -> Result<Arrangement, InputError> {
    let mut labels = table.unskipped_columns(reader)?;
    let (names, columns) = match items {
        Some(items) => columns_of(table, &labels, items)?,
        None => own_items(reader, table, &labels)?,
    };
    let mut sorted = columns.clone();
    sorted.sort_unstable();
    labels.retain(|column| sorted.binary_search(column).is_err());
    table.note_skipped(reader, &labels, ", which holds dates or labels");
    if items.is_none() {
        warn_of_placeholders(reader, table, &labels, sorted[0]);
    }
    Arrangement::new(table, names, Cells::Wide { columns, height: table.height(), labels })
}

/// Each item's name and column.
fn columns_of(
    table: &Table,
    candidates: &[usize],
    items: &Items,
) -> Result<(Vec<String>, Vec<usize>), InputError> {
    let mut positions = vec![None; items.names.len()];
    let mut unknown = None;
    for &column in candidates {
        let heading = table.heading(column);
        match items.find(heading) {
            Some(item) => {
                if let Some(first) = positions[item].replace(column) {
                    items.has_repeat.set(true);
                    return Err(table.repeated_heading(first, column));
                }
            }
            None if has_label_heading(table, column) || is_label(table, column) => {}
            None if column == 0 && table.counts_rows(column) => {}
            None => unknown = unknown.or(Some((column, items.unknown(heading)))),
        }
    }
    match (unknown, items.all_found(&positions, "column")) {
        (None, found) => found.map_err(|missing| table.header_fault(missing)),
        (Some((column, unknown)), found) => {
            let advice = found.err().unwrap_or_else(|| "--skip-column leaves it out".into());
            Err(table.heading_fault(column, format!("{unknown}; {advice}")))
        }
    }
}

/// The names and columns of the items that the table itself names.
fn own_items(
    reader: &Reader<'_>,
    table: &Table,
    candidates: &[usize],
) -> Result<(Vec<String>, Vec<usize>), InputError> {
    let has_names = reader.is_regret_table && names_scenarios(table);
    let (labels, columns): (Vec<usize>, Vec<usize>) =
        candidates.iter().partition(|&&at| at == 0 && has_names || is_label(table, at));
    if columns.is_empty() {
        return Err(table.header_fault("no column below this header holds costs as numbers"));
    }
    let is_numeric = |&column: &usize| is_number(table.heading(column));
    if columns.iter().all(is_numeric)
        && !reader.hints.skips_checks
        && !is_header(table, &labels, &columns)
    {
        let reason = "this row holds numbers, but a header with the items' names must come first; \
                      if these are the names, add --no-checks";
        return Err(table.header_fault(reason));
    }
    let mut items = Items::new(table.file());
    for &column in &columns {
        if table.heading(column).is_empty() || is_error(table.heading(column)) {
            return Err(nameless(table, column));
        }
        items
            .push(table.heading(column))
            .map_err(|item| table.repeated_heading(columns[item], column))?;
    }
    Ok((items.names, columns))
}

/// Why a column without a name is neither an item nor labels.
fn nameless(table: &Table, column: usize) -> InputError {
    let is_dated = |row: &Row<'_>| is_compact_date(row.cell(column));
    let odd = table.rows().find(|row| !is_dated(row)).filter(|_| is_dated(&table.row(0)));
    match (odd, table.heading(column)) {
        (Some(row), _) => {
            let advice = "if the table ends here, delete the rest, and otherwise add --skip-row";
            table.fault(row, column, format!("this is no date like those above; {advice}"))
        }
        (None, "") => {
            let reason =
                "the cell is empty, but an item needs a name; --skip-column '' leaves it out";
            table.heading_fault(column, reason)
        }
        (None, error) => table.heading_fault(column, format!("{error} is no name")),
    }
}

/// One word in each row, such as "tbd", labels nothing, and `4:30` may be a duration. Among the
/// items, they stand for numbers.
fn warn_of_placeholders(reader: &mut Reader<'_>, table: &Table, labels: &[usize], first: usize) {
    // A spreadsheet counts its days from 1900.
    let is_duration = |cell: &str| {
        (cell.contains(':') && cell.split(':').all(is_number)) || cell.starts_with("1900-")
    };
    for &column in labels.iter().filter(|&&column| column > first && table.height() > 1) {
        let word = table.row(0).cell(column);
        let stands_in = table.cells(column).all(|cell| cell == word || is_duration(cell));
        if stands_in && !heads_labels(table.heading(column)) {
            let (name, word) = (table.column_name(column), quoted(word));
            reader.warn(table.file(), format!("{name} is no item, since {word} is no number"));
        }
    }
}

/// Whether a first row of numbers is unlike those below it.
fn is_header(table: &Table, labels: &[usize], columns: &[usize]) -> bool {
    let is_heading = |&column: &usize| {
        let (heading, first) = (table.heading(column), table.row(0).cell(column));
        (heads_labels(heading) && !first.is_empty())
            || (is_date(first)
                && !is_date(heading)
                && !heading.contains(|it: char| it.is_ascii_digit()))
    };
    let counts_from = |first| {
        columns
            .iter()
            .zip(first..)
            .all(|(&at, count): (_, u64)| table.heading(at).parse() == Ok(count))
    };
    let is_fraction = |&column: &usize| table.row(0).cell(column).contains(['.', ',']);
    labels.iter().any(is_heading)
        || ((counts_from(0) || counts_from(1))
            && columns.len() > 2
            && columns.iter().all(is_fraction))
}
