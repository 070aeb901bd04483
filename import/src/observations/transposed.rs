//! A row for each item, and a column for each observation.

use regret_shared::InputError;

use super::arrangement::{Arrangement, Cells};
use crate::items::Items;
use crate::naming::Naming;
use crate::reader::Reader;
use crate::role::Role;
use crate::table::Table;
use crate::vocabulary::{ATTRIBUTE_HEADINGS, is_gap, is_summary, names_an_observation, word};

pub(super) fn arrange(
    reader: &mut Reader<'_>,
    table: &Table,
    naming: Naming,
    items: Option<&Items>,
) -> Result<Arrangement, InputError> {
    let first = table.row(0);
    if items.is_some_and(|items| {
        naming.columns().iter().all(|&at| items.find(table.heading(at)).is_some())
    }) {
        return Err(table.header_fault("this row is an item's, but a header must come first"));
    }
    let mut naming_columns = naming.columns().to_vec();
    naming_columns.extend(table.ends(reader)?.into_iter().flatten().filter(|_| items.is_some()));
    for role in [Role::Name, Role::OneWay, Role::TwoWay] {
        naming_columns.extend(table.columns_for(role)?);
    }
    let mut columns = table.unskipped_columns(reader)?;
    columns.retain(|column| !naming_columns.contains(column));
    let is_observed = |&column: &usize| {
        let is_index = column < naming.columns()[0]
            && (table.heading(column).is_empty() || table.counts_rows(column));
        let has_numbers = table.has_numbers(column) || table.cells(column).all(is_gap);
        !is_index && (has_numbers || names_an_observation(table.heading(column)))
    };
    let (columns, texts): (Vec<usize>, Vec<usize>) =
        columns.iter().partition(|&at| is_observed(at));
    if columns.is_empty() {
        return Err(table.row_fault(first, "no column beside the names holds costs as numbers"));
    }
    if !reader.hints.skips_checks {
        refuse_attributes(table, &columns)?;
    }
    table.note_skipped(reader, &texts, "");
    if reader.hints.layout.is_none() {
        reader.note(table.file(), "has a row for each item, so each column is an observation");
    }
    let (names, rows) = naming.row_of_each_item(reader, table, items)?;
    Arrangement::new(table, names, Cells::Transposed { rows, columns })
}

/// A list of items often has numbers that are not costs, such as weights.
fn refuse_attributes(table: &Table, columns: &[usize]) -> Result<(), InputError> {
    let is_dated = |heading: &str| {
        heading.contains(|it: char| it.is_ascii_digit()) || names_an_observation(heading)
    };
    let dated = columns.iter().filter(|&&column| is_dated(table.heading(column))).count();
    // Statistics and summaries among dates get messages of their own.
    let are_statistics = columns.iter().all(|&column| is_summary(table.heading(column)));
    let is_attribute = |&&column: &&usize| {
        let heading = table.heading(column);
        let mut parts = heading.split(|it: char| !it.is_alphanumeric()).chain([heading]);
        let is_odd =
            !is_dated(heading) && !is_summary(heading) && dated > 1 && 2 * dated >= columns.len();
        !are_statistics
            && (is_odd
                || (!is_dated(heading)
                    && parts.any(|part| ATTRIBUTE_HEADINGS.contains(&&*word(part)))))
    };
    let reason = "this does not look like an observation; --skip-column leaves it out, and --no-checks keeps it";
    columns
        .iter()
        .find(is_attribute)
        .map_or(Ok(()), |&column| Err(table.heading_fault(column, reason)))
}
