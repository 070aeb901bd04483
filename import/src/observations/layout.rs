//! Telling a table's layout. Only names that a model or a network knows can prove one.

use std::collections::HashSet;

use regret_shared::InputError;

use super::arrangement::Arrangement;
use super::checks::check_layout;
use super::{header, long, transposed, wide};
use crate::decimal::is_number;
use crate::items::Items;
use crate::naming::Naming;
use crate::reader::Reader;
use crate::request::Layout;
use crate::role::Role;
use crate::table::{Row, Sheet, Table};
use crate::vocabulary::{OPTION_HEADINGS, heads_labels, is_among, is_item_heading};

pub(super) fn arrange(
    reader: &mut Reader<'_>,
    sheet: Sheet,
    items: Option<&Items>,
) -> Result<(Table, Arrangement), InputError> {
    let hints = reader.hints;
    let has_long_roles =
        hints.columns.iter().any(|given| matches!(given.0, Role::Value | Role::Observation));
    let layout = hints.layout.or(has_long_roles.then_some(Layout::Long));
    let in_header = items.filter(|_| layout.is_none_or(|layout| layout == Layout::Wide));
    let header = in_header.and_then(|items| row_of_names(&sheet, items, layout.is_some()));
    let table = Table::new(reader, sheet, |row| Some(row.number) == header)?;
    let table = header::extended(reader, table, in_header)?;
    let has_options_in_rows = reader.is_regret_table
        && layout.is_none()
        && is_among(table.heading(0), OPTION_HEADINGS)
        && !table.cells(0).any(is_number);
    if has_options_in_rows {
        let note = "took each row for an option, as its first heading says; --layout wide takes each column";
        reader.note(table.file(), note);
    }
    let layout = layout.or(has_options_in_rows.then_some(Layout::Transposed));
    let naming = match (layout, items) {
        (Some(Layout::Wide), _) | (None, None) => None,
        (None, Some(_)) if header.is_some() => None,
        (None, Some(items)) => Naming::find(reader, &table, Some(items), &[])?
            .filter(|naming| table.sample().any(|row| naming.item(row, items).is_some())),
        (Some(layout), _) => {
            let found = Naming::find(reader, &table, items, &[])?.or(usual_naming(&table, layout));
            Some(found.ok_or_else(|| table.missing_role(Role::Name))?)
        }
    };
    let Some(naming) = naming else {
        if layout.is_none() && items.is_none() && !hints.skips_checks {
            reader.heed(check_layout(&table))?;
        }
        return wide::arrange(reader, &table, items).map(|found| (table, found));
    };
    let found = match layout {
        Some(Layout::Long) => long::arrange(reader, &table, naming, items),
        None if items.is_some_and(|items| is_long(&table, naming, items)) => {
            long::arrange(reader, &table, naming, items)
        }
        _ => transposed::arrange(reader, &table, naming, items),
    };
    found.map(|found| (table, found))
}

/// The number of the row that names most items. Where their names are numbers, costs may do that too.
fn row_of_names(sheet: &Sheet, items: &Items, is_wide: bool) -> Option<usize> {
    let is_header = |&(index, row): &(usize, Row<'_>)| {
        let (corner, above) = (row.cell(0), || sheet.sample().take(index));
        let has_words = row.cells().any(|cell| !is_number(cell) && items.find(cell).is_some());
        let is_first = above().all(|other| other.width() < row.width());
        let names_column =
            || sheet.sample().skip(index + 1).all(|below| items.find(below.cell(0)).is_some());
        let is_heading = match is_item_heading(corner) {
            true => is_wide || !names_column(),
            false => is_first || heads_labels(corner),
        };
        items.are_mostly_in(row.cells()) && (has_words || is_heading)
    };
    sheet.sample().enumerate().find(is_header).map(|(_, row)| row.number)
}

/// Whether there are more rows than items, and some item has several.
fn is_long(table: &Table, naming: Naming, items: &Items) -> bool {
    let mut seen = HashSet::new();
    let mut named = table.rows().filter_map(|row| naming.item(row, items));
    table.height() > items.names.len() && !named.all(|item| seen.insert(item))
}

/// Where the items' names usually are, if nothing else tells.
fn usual_naming(table: &Table, layout: Layout) -> Option<Naming> {
    match (layout, table.width()) {
        (Layout::Transposed, _) | (Layout::Long, 2) => Some(Naming::Column(0)),
        (Layout::Long, 3) if heads_labels(table.heading(0)) => Some(Naming::Column(1)),
        _ => None,
    }
}
