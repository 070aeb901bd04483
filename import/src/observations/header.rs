//! A header of several lines, as pandas writes one for a MultiIndex, or people for units.

use std::collections::HashSet;

use regret_shared::InputError;

use crate::decimal::is_number;
use crate::items::Items;
use crate::reader::Reader;
use crate::table::{Row, Table, quoted};
use crate::vocabulary::{heads_labels, is_gap, is_item_heading, names_an_observation, word};

const MOST_LINES: usize = 5;

/// Takes the rows into the header that only go on with it. One line may name the `items`.
pub(super) fn extended(
    reader: &mut Reader<'_>,
    table: Table,
    items: Option<&Items>,
) -> Result<Table, InputError> {
    let first: Vec<&str> = (0..table.width()).map(|column| table.heading(column)).collect();
    let is_open = !are_names(&first[1..]);
    let count = further_lines(&table, is_open);
    // A line of merged cells ends early, and so passes for a title.
    let above =
        table.row_above().filter(|row| is_open && row.width() > 2 && row.cell(0).is_empty());
    if count == 0 && above.is_none() {
        return Ok(table);
    }
    let line = |row: Row<'_>| (0..table.width()).map(|at| row.cell(at).to_owned()).collect();
    let mut lines: Vec<Vec<String>> = above.map(line).into_iter().collect();
    lines.push(first.iter().map(|&cell| cell.into()).collect());
    lines.extend(table.rows().take(count).map(line));

    let last = &lines[lines.len() - 1];
    let corner = if heads_labels(&last[0]) || is_item_heading(&last[0]) { &last[0] } else { "" };
    let has_labels = !is_number(table.row(count).cell(0)) || last[1..].iter().all(String::is_empty);
    let joined = joined(&lines);
    let choices = || lines.iter().chain([&joined]);
    let names_items = |line: &&Vec<String>| {
        items.is_some_and(|items| items.are_mostly_in(line.iter().map(String::as_str)))
    };
    let distinct = || choices().filter(|line| are_names(&line[1..]));
    let best = distinct().find(names_items).or(choices().find(names_items)).or(distinct().next());
    let mut headings = best.unwrap_or(&joined).clone();
    // Above labels, the last line names them, and the others name themselves.
    if has_labels {
        headings[0] = corner.into();
    }
    reader.note(table.file(), format!("read a header of {} lines", lines.len()));
    if items.is_none()
        && !reader.hints.skips_checks
        && best.is_none_or(|best| *best == joined)
        && let Some(warning) = crossing(lines.iter().map(|line| &line[1..]))
    {
        reader.warn(table.file(), warning);
    }
    table.with_longer_header(count, headings)
}

/// Where only two lines together tell the columns apart, one may name fields such as Open and Close.
pub(crate) fn crossing<'a>(lines: impl Iterator<Item = &'a [String]> + Clone) -> Option<String> {
    let labels = |line: &[String]| {
        let mut seen = HashSet::new();
        let distinct = line.iter().filter(|cell| !cell.is_empty() && seen.insert(*cell));
        let shown: Vec<_> = distinct.take(5).map(|cell| quoted(cell)).collect();
        (shown.len() > 1).then(|| shown.join(", "))
    };
    let mut varied = lines.clone().filter_map(labels);
    let finding =
        format!("took each pair of {} and {} for an item", varied.next()?, varied.next()?);
    let advice = "if one of these lines names fields, keep the columns of one field";
    (!lines.into_iter().any(are_names)).then(|| format!("{finding}; {advice}"))
}

/// `is_open` says that the first line does not tell the columns apart.
fn further_lines(table: &Table, is_open: bool) -> usize {
    let top = || {
        let rows = table.rows().take(MOST_LINES.min(table.height() - 1));
        rows.take_while(|row| !names_an_observation(row.cell(0)))
    };
    let is_dated = table.sample().last().is_some_and(|row| names_an_observation(row.cell(0)));
    let has_labels = table.sample().last().is_some_and(|row| !row.cell(0).is_empty());
    // pandas ends such a header with a line that has only the name of the index.
    let names_index = |row: Row<'_>| {
        let is_heading = heads_labels(row.cell(0)) || (is_dated && !is_number(row.cell(0)));
        row.width() == 1 && table.width() > 1 && is_heading
    };
    let is_word = |cell: &str| {
        let is_unit = cell.len() < 12 && !cell.contains(|it: char| it.is_ascii_digit());
        !is_gap(cell) && (is_unit || cell.starts_with(char::is_alphabetic))
    };
    let goes_on = |&row: &Row<'_>| {
        let (corner, cells) = (row.cell(0), || row.cells().skip(1).filter(|cell| !cell.is_empty()));
        let is_heading =
            heads_labels(corner) || is_item_heading(corner) || word(corner).starts_with("unit");
        let has_words = cells().all(is_word) && !is_number(corner);
        2 * cells().count() >= table.width()
            && ((has_words
                && (is_open || is_heading || is_dated || is_above_numbers(table, corner)))
                || (is_open && corner.is_empty() && has_labels))
    };
    let count = top()
        .position(names_index)
        .map_or_else(|| top().take_while(goes_on).count(), |last| last + 1);
    let is_data = |row: Row<'_>| row.cells().skip(1).any(is_number);
    if table.sample().skip(count).any(is_data) { count } else { 0 }
}

/// Whether a word in the first column is unlike the cells below it.
fn is_above_numbers(table: &Table, corner: &str) -> bool {
    !corner.eq_ignore_ascii_case("inf")
        && table.sample().last().is_some_and(|row| is_number(row.cell(0)))
}

fn are_names(cells: &[impl AsRef<str>]) -> bool {
    let mut seen = HashSet::new();
    cells.iter().map(AsRef::as_ref).all(|cell| !cell.is_empty() && seen.insert(cell))
}

/// A blank above a name continues the cell on its left, as a merged cell does.
fn joined(lines: &[Vec<String>]) -> Vec<String> {
    let mut headings = vec![String::new(); lines[0].len()];
    for line in lines {
        let mut last = "";
        for (column, (heading, cell)) in headings.iter_mut().zip(line).enumerate() {
            last = if cell.is_empty() && column > 1 { last } else { cell };
            *heading = format!("{heading} {last}").trim().into();
        }
    }
    headings
}
