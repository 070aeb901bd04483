//! A header of several lines, as pandas writes one for a MultiIndex, or people for units.

use std::collections::HashSet;

use regret_shared::InputError;

use super::labels::heads_labels;
use crate::reader::Reader;
use crate::table::{Row, Table, is_number};
use crate::vocabulary::{is_date, is_gap, names_an_observation};

const MOST_LINES: usize = 5;

/// Takes the rows into the header that only go on with it. `is_settled` keeps its items' names.
pub(super) fn extended(
    reader: &mut Reader<'_>,
    table: Table,
    is_settled: bool,
) -> Result<Table, InputError> {
    let count = further_lines(&table);
    if count == 0 {
        return Ok(table);
    }
    let first: Vec<&str> = (0..table.width()).map(|column| table.heading(column)).collect();
    let further =
        table.rows().take(count).map(|row| (0..table.width()).map(|at| row.cell(at)).collect());
    let lines: Vec<Vec<&str>> = [first].into_iter().chain(further).collect();
    let mut headings = match lines.iter().find(|line| is_settled || are_names(&line[1..])) {
        Some(line) => line.iter().map(|&cell| cell.into()).collect(),
        None => joined(&lines),
    };
    // Above labels, the last line names them, and the others name themselves.
    if !is_number(table.row(count).cell(0)) || lines[count][1..].iter().all(|cell| cell.is_empty())
    {
        let last = lines[count][0];
        headings[0] = if heads_labels(last) { last.into() } else { String::new() };
    }
    let note = format!("took the rows down to {} for the header", table.row(count - 1).number);
    reader.note(table.file(), note);
    table.with_longer_header(count, headings)
}

fn further_lines(table: &Table) -> usize {
    let is_observed = |row: Row<'_>| is_date(row.cell(0)) || names_an_observation(row.cell(0));
    let is_word = |cell: &str| {
        !is_gap(cell)
            && !cell.starts_with(|it: char| it.is_ascii_digit() || "+-−.#$€£(".contains(it))
    };
    let is_unit = |cell: &str| cell.len() < 12 && !cell.contains(|it: char| it.is_ascii_digit());
    let has_words = |row: Row<'_>| {
        let cells = || row.cells().skip(1).filter(|cell| !cell.is_empty());
        2 * cells().count() >= table.width()
            && cells().all(|cell| is_word(cell) || (is_unit(cell) && !is_gap(cell)))
            && !is_number(row.cell(0))
    };
    let top = || {
        table.rows().take(MOST_LINES.min(table.height() - 1)).take_while(|&row| !is_observed(row))
    };
    // pandas ends such a header with a line that has only the name of the index.
    let names_index =
        |row: Row<'_>| row.width() == 1 && heads_labels(row.cell(0)) && table.width() > 1;
    let count = top()
        .position(names_index)
        .map_or_else(|| top().take_while(|&row| has_words(row)).count(), |last| last + 1);
    let is_data = |row: Row<'_>| row.cells().skip(1).any(is_number);
    if table.sample().skip(count).any(is_data) { count } else { 0 }
}

fn are_names(cells: &[&str]) -> bool {
    let mut seen = HashSet::new();
    cells.iter().all(|cell| !cell.is_empty() && seen.insert(cell))
}

/// A blank above a name continues the cell on its left, as a merged cell does.
fn joined(lines: &[Vec<&str>]) -> Vec<String> {
    let mut headings = vec![String::new(); lines[0].len()];
    for line in lines {
        let mut last = "";
        for (column, (heading, &cell)) in headings.iter_mut().zip(line).enumerate() {
            last = if cell.is_empty() && column > 1 { last } else { cell };
            *heading = format!("{heading} {last}").trim().into();
        }
    }
    headings
}
