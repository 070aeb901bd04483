//! Telling a table's layout. Only names that a model or a network knows can prove one.

use std::collections::HashSet;

use regret_shared::InputError;

use super::arrangement::Arrangement;
use super::labels::{heads_labels, is_label};
use super::{header, long, transposed, wide};
use crate::items::Items;
use crate::naming::Naming;
use crate::reader::Reader;
use crate::request::Layout;
use crate::table::{Role, Row, SAMPLE_ROWS, Sheet, Table, is_number, quoted};
use crate::vocabulary::{is_date, is_item_heading, is_summary, names_an_observation};

pub(super) fn arrange(
    reader: &mut Reader<'_>,
    sheet: Sheet,
    items: Option<&Items>,
) -> Result<(Table, Arrangement), InputError> {
    let hints = reader.hints;
    let has_long_roles =
        hints.columns.iter().any(|given| matches!(given.0, Role::Value | Role::Observation));
    let layout = hints.layout.or(has_long_roles.then_some(Layout::Long));
    let names_most = |row: Row<'_>| {
        let is_wanted = layout.is_none_or(|layout| layout == Layout::Wide);
        items.filter(|_| is_wanted).is_some_and(|items| names_most(row, items))
    };
    let is_wide = layout == Some(Layout::Wide) || sheet.sample().any(names_most);
    let table = Table::new(reader, sheet, names_most)?;
    let table = header::extended(reader, table, is_wide && items.is_some())?;
    let naming = match (layout, items) {
        _ if is_wide => None,
        (None, None) => None,
        (None, Some(items)) => Naming::find(reader, &table, Some(items), &[])?
            .filter(|naming| table.sample().any(|row| items.find(&naming.name(row)).is_some())),
        (Some(layout), _) => {
            let found = Naming::find(reader, &table, items, &[])?;
            Some(
                found
                    .or_else(|| default_naming(&table, layout))
                    .ok_or_else(|| table.missing_role(Role::Name))?,
            )
        }
    };
    let Some(naming) = naming else {
        if !is_wide && items.is_none() && !hints.skips_checks {
            refuse_other_layouts(&table)?;
        }
        return wide::arrange(reader, &table, items).map(|found| (table, found));
    };
    let found = match layout {
        Some(Layout::Long) => long::arrange(reader, &table, naming, items),
        None if naming.has_repeats(&table) && !reader.has_one_table => {
            long::arrange(reader, &table, naming, items)
        }
        _ => transposed::arrange(reader, &table, naming, items),
    };
    found.map(|found| (table, found))
}

fn names_most(row: Row<'_>, items: &Items) -> bool {
    let named: HashSet<usize> = row.cells().filter_map(|cell| items.find(cell)).collect();
    2 * named.len() > items.required()
}

/// Where the items' names usually are, if nothing else tells.
fn default_naming(table: &Table, layout: Layout) -> Option<Naming> {
    match (layout, table.width()) {
        (Layout::Transposed, _) | (Layout::Long, 2) => Some(Naming::Column(0)),
        (Layout::Long, 3) if heads_labels(table.heading(0)) => Some(Naming::Column(1)),
        _ => None,
    }
}

fn refuse_other_layouts(table: &Table) -> Result<(), InputError> {
    let (labels, numbers): (Vec<usize>, Vec<usize>) =
        (0..table.width()).partition(|&at| is_label(table, at));
    let refuse = |sign: String, what: &str, layout: &str| {
        let advice = format!("add --layout {layout}, or --layout wide if each column is an item");
        Err(table.header_fault(format!("{sign}, as in a table with {what}; {advice}")))
    };
    if let Some(column) = repeated_names(table, &labels, &numbers) {
        let sign = format!("the names in {} repeat", table.column_name(column));
        return refuse(sign, "a row for each item and observation", "long");
    }
    let sign = heads_observations(table, &labels, &numbers);
    // A table of statistics gets a message of its own.
    let is_statistics = numbers.iter().all(|&column| is_summary(table.heading(column)));
    sign.filter(|_| !is_statistics)
        .map_or(Ok(()), |sign| refuse(sign, "a row for each item", "transposed"))
}

/// The column in which a long table would name its items.
fn repeated_names(table: &Table, labels: &[usize], numbers: &[usize]) -> Option<usize> {
    let repeats = |column: usize| Naming::Column(column).has_repeats(table);
    let is_id = |column: usize| table.sample().all(|row| row.cell(column).parse::<u64>().is_ok());
    let has_repeated_labels = labels.iter().any(|&column| repeats(column));
    let columns = labels.iter().chain(numbers).copied().filter(|&column| column < SAMPLE_ROWS);
    let holds_items = |&column: &usize| {
        let (heading, is_text) = (table.heading(column), labels.contains(&column));
        let has_dates = table.sample().all(|row| names_an_observation(row.cell(column)));
        let is_sign = match is_text {
            true if has_dates || (heads_labels(heading) && heading != "id") => false,
            true => {
                is_item_heading(heading)
                    || numbers.len() == 1
                    || (heading.eq_ignore_ascii_case("name") && labels.len() > 1)
            }
            false => {
                let is_named_so =
                    is_item_heading(heading) || heading.to_lowercase().ends_with("id");
                is_id(column)
                    && ((is_named_so && (numbers.len() <= 3 || has_repeated_labels))
                        || (numbers.len() == 2
                            && has_repeated_labels
                            && is_key(table, labels, column)))
            }
        };
        is_sign && repeats(column)
    };
    columns.clone().find(holds_items)
}

/// Whether a column and the labels tell all rows apart, and nearly all their combinations occur.
fn is_key(table: &Table, labels: &[usize], column: usize) -> bool {
    let rows = || table.rows().take(100_000);
    let count = |columns: &[usize]| {
        let keys = rows().map(|row| columns.iter().map(|&at| row.cell(at)).collect::<Vec<_>>());
        keys.collect::<HashSet<_>>().len()
    };
    let height = rows().count();
    labels.iter().any(|&label| {
        height >= 6
            && count(&[label, column]) == height
            && 4 * count(&[label]) * count(&[column]) <= 5 * height
    })
}

/// What shows that the columns are observations, where no column labels the rows as such.
fn heads_observations(table: &Table, labels: &[usize], numbers: &[usize]) -> Option<String> {
    let labels_observations = |&column: &usize| {
        let heading = table.heading(column);
        (heads_labels(heading) && !["", "id", "label"].contains(&&*heading.to_lowercase()))
            || table.sample().all(|row| names_an_observation(row.cell(column)))
    };
    if labels.iter().any(labels_observations) {
        return None;
    }
    let texts = || labels.iter().filter(|&&at| !table.sample().all(|row| is_number(row.cell(at))));
    if let Some(&column) = texts().find(|&&column| is_item_heading(table.heading(column))) {
        return Some(format!("{} names items", table.column_name(column)));
    }
    let headings = || numbers.iter().map(|&column| table.heading(column));
    let has_names = texts().next().is_some();
    // Months and weekdays may also be the items, unless the rows have names.
    let is_observation = |heading: &&str| match has_names {
        true => names_an_observation(heading) || is_number(heading),
        false => is_date(heading) && heading.contains(|it: char| it.is_ascii_digit()),
    };
    let first = headings().find(is_observation)?;
    (2 * headings().filter(is_observation).count() > numbers.len())
        .then(|| format!("headings such as {} look like observations", quoted(first)))
}
