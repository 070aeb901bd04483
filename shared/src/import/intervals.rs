//! A table with each item's least and greatest cost.

use std::path::Path;

use regret_solver::Uncertainty;

use super::columns::has_headings;
use super::items::Items;
use super::table::{Row, Table, quoted};
use super::{Reader, numbers};
use crate::InputError;
use crate::instance_file::arc_label;

/// The items' names and their set. Without `items`, each row is an item.
pub(super) fn read(
    reader: &mut Reader<'_>,
    path: &Path,
    items: Option<&Items>,
) -> Result<(Vec<String>, Uncertainty), InputError> {
    let table = Table::read(reader, path, |row| has_headings(row, &["lower", "upper"]))?;
    let bounds = [table.column("lower")?, table.column("upper")?];
    let naming = naming_columns(&table)?;
    table.note_unused_columns(reader, &[&bounds[..], &naming].concat());
    let name_of = |row: &Row| match naming[..] {
        [from, to] => Ok(arc_label(table.filled(row, from)?, table.filled(row, to)?)),
        _ => table.filled(row, naming[0]).map(String::from),
    };
    let names = table.rows.iter().map(name_of).collect::<Result<Vec<_>, _>>()?;
    let fault = |at: usize, reason| table.fault(&table.rows[at], naming[0], reason);

    let mut own = Items::new(&table.file);
    if items.is_none() {
        if let [.., last] = &names[..]
            && ["total", "sum"].contains(&&*last.to_lowercase())
        {
            return Err(fault(
                names.len() - 1,
                "this looks like a total: delete the row, or rename the item".into(),
            ));
        }
        // A duplicate is reported below.
        names.iter().for_each(|name| _ = own.push(name));
    }
    let items = items.unwrap_or(&own);
    let mut positions: Vec<Option<usize>> = vec![None; items.names.len()];
    for (at, name) in names.iter().enumerate() {
        let item = items.find(name).ok_or_else(|| fault(at, items.unknown(name)))?;
        if let Some(first) = positions[item].replace(at) {
            let first = table.rows[first].number;
            return Err(fault(at, format!("{} is a duplicate of row {first}", quoted(name))));
        }
    }
    let positions = items
        .all_found(&positions, "row")
        .map_err(|reason| InputError::new(&table.file, table.column_name(naming[0]), reason))?;

    let ranges = numbers::read(reader, &table, &bounds)?;
    if let Some(at) = ranges.iter().position(|range| range[0] > range[1]) {
        let (name, lower, upper) = (quoted(&names[at]), ranges[at][0], ranges[at][1]);
        let reason = format!("lower {lower} is above upper {upper} for {name}");
        return Err(table.fault(&table.rows[at], bounds[0], reason));
    }
    let (lower, upper) = positions.iter().map(|&at| (ranges[at][0], ranges[at][1])).unzip();
    Ok((items.names.clone(), Uncertainty::Interval { lower, upper }))
}

/// The column of names, or else the two of an arc's ends.
fn naming_columns(table: &Table) -> Result<Vec<usize>, InputError> {
    match table.optional_column(&["name", "arc", "item"])? {
        Some(name) => Ok(vec![name]),
        None if has_headings(&table.header, &["from", "to"]) => {
            Ok(vec![table.column("from")?, table.column("to")?])
        }
        None => Err(table.missing_column("name")),
    }
}
