//! A table of solutions: a row for each, its name first.

use std::collections::HashMap;
use std::path::Path;

use regret_shared::InputError;
use regret_shared::any_instance::Solution;
use regret_shared::instance_file::{NamedInstance, Spelling};

use crate::decimal::is_number;
use crate::items::Items;
use crate::reader::Reader;
use crate::request::Hints;
use crate::table::{Row, Sheet, Table, quoted};
use crate::vocabulary::{truth, word};

/// More would not fit a page.
const MAX_SOLUTIONS: usize = 100;

/// What may head a column of lists.
const LIST_HEADINGS: [&str; 8] =
    ["solution", "item", "items", "plan", "route", "arcs", "choice", "option"];

type Named = (String, Solution);

/// After the name come the solution's items, or its numbers below a header of items. Also gives the notes.
pub fn read_solutions(
    path: &Path,
    named: &NamedInstance,
) -> Result<(Vec<Named>, Vec<String>), InputError> {
    let hints = Hints::default();
    let (mut reader, items) = (Reader::new(&hints), Items::of_instance(named));
    let sheet = Sheet::read(&mut reader, path)?;
    let file = sheet.file.clone();
    let rows = match has_columns(&sheet, &items) {
        true => by_columns(&mut reader, sheet, (named, &items))?,
        false => as_lists(&sheet, named, &items)?,
    };
    if rows.is_empty() || rows.len() > MAX_SOLUTIONS {
        return Err(InputError::new(
            file,
            "",
            format!("must have from 1 to {MAX_SOLUTIONS} solutions"),
        ));
    }
    let mut seen = HashMap::new();
    for (row, (name, solution)) in &rows {
        let refuse = |reason: String| Err(InputError::new(&file, format!("row {row}"), reason));
        match (seen.insert(name, row), named.check_solution(solution)) {
            _ if name.is_empty() => {
                return refuse("the solution needs a name in the first column".into());
            }
            (Some(first), _) => {
                return refuse(format!("{} is the name of row {first} too", quoted(name)));
            }
            (_, Err(invalid)) => {
                return refuse(format!("{} is no solution: {}", quoted(name), invalid.reason));
            }
            (None, Ok(())) => {}
        }
    }
    Ok((rows.into_iter().map(|row| row.1).collect(), [reader.notes, reader.warnings].concat()))
}

/// Whether the first row that names items has numbers or marks below them.
fn has_columns(sheet: &Sheet, items: &Items) -> bool {
    let below = || sheet.sample().skip_while(|&row| !has_items(row, items)).skip(1);
    let cells = || below().flat_map(|row| row.cells().skip(1)).filter(|it| !it.is_empty());
    // Items may be called by numbers, or "x".
    let is_value = |cell: &str| {
        truth(cell).is_some()
            || (is_number(cell) || mark(cell).is_some()) && items.find(cell).is_none()
    };
    cells().any(is_value)
        && 2 * cells().filter(|it| is_value(it) || is_number(it)).count() > cells().count()
}

fn has_items(row: Row<'_>, items: &Items) -> bool {
    row.cells().skip(1).any(|cell| items.find(cell).is_some())
}

/// Yes or no, as people tick a cell.
fn mark(cell: &str) -> Option<bool> {
    match cell {
        "" | "-" => Some(false),
        "x" | "X" | "✓" => Some(true),
        _ => truth(cell),
    }
}

/// An item that has no column is 0.
fn by_columns(
    reader: &mut Reader<'_>,
    sheet: Sheet,
    (named, items): (&NamedInstance, &Items),
) -> Result<Vec<(usize, Named)>, InputError> {
    let table = Table::new(reader, sheet, |row| has_items(row, items))?;
    if items.find(table.heading(0)).is_some()
        && table.cells(0).all(|cell| mark(cell).is_some() || is_number(cell))
    {
        return Err(table.heading_fault(
            0,
            "the first column must have the solutions' names, but this is an item",
        ));
    }
    let mut columns = HashMap::new();
    for column in 1..table.width() {
        let heading = table.heading(column);
        let item = items
            .find(heading)
            .ok_or_else(|| table.heading_fault(column, items.unknown(heading)))?;
        if let Some(first) = columns.insert(item, column) {
            return Err(table.repeated_heading(first, column));
        }
    }
    let mut places = Vec::from_iter(
        (0..table.height())
            .flat_map(|row| columns.iter().map(move |(&item, &column)| (row, column, item))),
    );
    places.sort_unstable();
    let mut values = vec![vec![0.0; items.names.len()]; table.height().min(MAX_SOLUTIONS + 1)];
    places.retain(|&(row, column, item)| {
        let own = values.get_mut(row).map(|values| &mut values[item]);
        own.is_some_and(|own| {
            mark(table.row(row).cell(column)).map(|it| *own = it.into()).is_none()
        })
    });
    let numbers = table.numbers(reader, places.iter().map(|it| (it.0, it.1)))?;
    for (&(row, column, item), number) in places.iter().zip(numbers) {
        if named.instance.of_items().is_some() && number != 0.0 && number != 1.0 {
            return Err(table.fault(table.row(row), column, "an item is 0 or 1"));
        }
        values[row][item] = number;
    }
    let solution =
        |(row, values): (Row<'_>, _)| (row.number, (row.cell(0).into(), Solution::Values(values)));
    Ok(table.rows().zip(values).map(solution).collect())
}

/// A list may stand in one cell, or have a cell for each entry.
fn as_lists(
    sheet: &Sheet,
    named: &NamedInstance,
    items: &Items,
) -> Result<Vec<(usize, Named)>, InputError> {
    let solution = |row: Row<'_>| {
        let entry =
            |cell: &str| items.find(cell).map_or_else(|| cell.into(), |item| named.listed(item));
        let list =
            Vec::from_iter(row.cells().skip(1).filter(|it| !it.is_empty()).map(entry)).join(",");
        let read =
            |list: &str| named.parse_plan(list, named.item_names.as_ref().map(|_| Spelling::Names));
        let solution = read(&list).or_else(|fault| {
            [";", " "]
                .into_iter()
                .find_map(|other| read(&list.replace(other, ",")).ok())
                .ok_or(fault)
        });
        let solution =
            solution.map_err(|fault| fault.at(&sheet.file, format!("row {}", row.number)))?;
        Ok((row.number, (row.cell(0).into(), solution)))
    };
    let is_header = |row: Row<'_>| {
        let bare =
            word(row.cell(1).trim_end_matches(|it: char| it.is_ascii_digit() || " _".contains(it)));
        items.find(row.cell(1)).is_none() && LIST_HEADINGS.contains(&&*bare)
    };
    // A title may stand above a header.
    let mut top = sheet
        .sample()
        .take_while(|&row| is_header(row) || solution(row).is_err() || row.cell(1).is_empty());
    let first = top.position(is_header).map_or(0, |header| header + 1);
    let rows = (first..sheet.height()).take(MAX_SOLUTIONS + 1);
    rows.map(|at| solution(sheet.row(at))).collect()
}
