//! A sheet with its header, and the errors that name a place in it.

use std::collections::HashSet;
use std::fmt::Display;
use std::hash::Hash;

use regret_shared::InputError;

use super::footer;
use super::sheet::{Row, SAMPLE_ROWS, Sheet, quoted};
use crate::decimal::is_number;
use crate::reader::Reader;
use crate::vocabulary::{DATE_HEADINGS, LABEL_HEADINGS, is_error};

pub(crate) struct Table {
    pub(super) sheet: Sheet,
    /// The sheet's row of headings.
    header: usize,
    /// Take the place of that row's.
    headings: Option<Vec<String>>,
    /// The sheet's first row below the header. There is one.
    body: usize,
    /// Whether it comes from no file, so that places go by their labels and not by numbers.
    is_frame: bool,
}

impl Table {
    /// The header is the first row that `is_header` accepts, or else the first as wide as most.
    pub(crate) fn new(
        reader: &mut Reader<'_>,
        mut sheet: Sheet,
        is_header: impl Fn(Row<'_>) -> bool,
    ) -> Result<Self, InputError> {
        let (width, _) = sheet.usual_width();
        let is_full = |row: Row<'_>| {
            // Such as pandas writes above a single column.
            let has_corner = width == 2 && row.cell(0).is_empty();
            let filled = row.cells().filter(|cell| !cell.is_empty()).count();
            row.width() >= width && filled + usize::from(has_corner) >= width.min(2)
        };
        let found = sheet.sample().position(is_header).or_else(|| sheet.sample().position(is_full));
        let header =
            found.map_or(0, |header| header - usize::from(heads_row_names(&sheet, header)));
        if header > 0 {
            let note =
                format!("skipped what is above the header in row {}", sheet.row(header).number);
            reader.note(&sheet.file, note);
        }
        if let Some(first) = footer::start(&sheet, header) {
            sheet.remove_rows(|row| row.number >= first);
            reader.note(&sheet.file, format!("skipped the remarks from row {first} on"));
        }
        Self { sheet, header, headings: None, body: header + 1, is_frame: false }.checked()
    }

    pub(crate) fn without_header(sheet: Sheet) -> Result<Self, InputError> {
        let headings = Some(vec![String::new(); sheet.row(0).width()]);
        Self { sheet, header: 0, headings, body: 0, is_frame: false }.checked()
    }

    /// A program's table. Each row starts with its label, which is not empty.
    pub(crate) fn of_frame(
        name: &str,
        headings: Vec<String>,
        rows: impl Iterator<Item = impl Iterator<Item = impl Display>>,
    ) -> Result<Self, InputError> {
        let sheet =
            Sheet::of_cells(name.into(), rows).map_err(|it| InputError::new(name, "", it))?;
        Self { sheet, header: 0, headings: Some(headings), body: 0, is_frame: true }.checked()
    }

    /// Makes the first `rows` below the header a part of it.
    pub(crate) fn with_longer_header(
        self,
        rows: usize,
        headings: Vec<String>,
    ) -> Result<Self, InputError> {
        Self { headings: Some(headings), body: self.body + rows, ..self }.checked()
    }

    fn checked(mut self) -> Result<Self, InputError> {
        if self.body >= self.sheet.height() {
            return Err(self.header_fault("there are no rows below this header"));
        }
        if self.headings.is_none() && heads_row_names(&self.sheet, self.body) {
            let headings = [""].into_iter().chain(self.sheet.row(self.header).cells());
            self.headings = Some(headings.map(String::from).collect());
        }
        let width = self.width();
        let Some(row) = self.rows().find(|row| row.width() > width) else {
            return Ok(self);
        };
        let header = self.sheet.row(self.header).number;
        let mut reason = format!("the header in row {header} ends at column {width}");
        if let Some(separator) = self.sheet.separator {
            reason += &format!("; does a cell hold an unquoted {:?}?", char::from(separator));
        }
        Err(self.fault(row, row.width() - 1, reason))
    }

    pub(crate) fn file(&self) -> &str {
        &self.sheet.file
    }

    pub(crate) fn width(&self) -> usize {
        self.headings.as_ref().map_or_else(|| self.sheet.row(self.header).width(), Vec::len)
    }

    pub(crate) fn height(&self) -> usize {
        self.sheet.height() - self.body
    }

    pub(crate) fn heading(&self, column: usize) -> &str {
        match &self.headings {
            Some(headings) => headings.get(column).map_or("", String::as_str),
            None => self.sheet.row(self.header).cell(column),
        }
    }

    /// Counted from the first below the header.
    pub(crate) fn row(&self, index: usize) -> Row<'_> {
        self.sheet.row(self.body + index)
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.height()).map(|index| self.row(index))
    }

    pub(crate) fn sample(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.rows().take(SAMPLE_ROWS)
    }

    pub(crate) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows().map(move |row| row.cell(column))
    }

    /// A column's cells, where a blank continues the one above, as below a merged cell.
    pub(crate) fn labels(&self, column: usize) -> impl Iterator<Item = &str> {
        self.cells(column).scan("", |last, cell| {
            *last = if cell.is_empty() { last } else { cell };
            Some(*last)
        })
    }

    pub(crate) fn row_above(&self) -> Option<Row<'_>> {
        self.header.checked_sub(1).map(|index| self.sheet.row(index))
    }

    /// Keeps the first of the rows that have one key. Returns whether there were others.
    pub(crate) fn remove_repeats<K: Eq + Hash>(&mut self, key: impl Fn(Row<'_>) -> K) -> bool {
        let (mut seen, first) = (HashSet::new(), self.row(0).number);
        self.sheet.remove_rows(|row| row.number >= first && !seen.insert(key(row)))
    }

    /// Whether a column numbers the rows, from 0 or 1.
    pub(crate) fn counts_rows(&self, column: usize) -> bool {
        let counts_from = |first| {
            self.cells(column).zip(first..).all(|(cell, at): (_, u64)| cell.parse() == Ok(at))
        };
        counts_from(0) || counts_from(1)
    }

    /// Whether a column has numbers, or the errors of formulas that should have given some.
    pub(crate) fn has_numbers(&self, column: usize) -> bool {
        self.cells(column).any(|cell| is_number(cell) || is_error(cell))
    }

    /// A cell that must hold a name.
    pub(crate) fn filled<'a>(&self, row: Row<'a>, column: usize) -> Result<&'a str, InputError> {
        match row.cell(column) {
            "" => Err(self.fault(row, column, "the cell is empty")),
            cell if is_error(cell) => Err(self.fault(row, column, format!("{cell} is no name"))),
            cell => Ok(cell),
        }
    }

    /// Such as `column 3 ("lower")`.
    pub(crate) fn column_name(&self, column: usize) -> String {
        match self.heading(column) {
            heading if self.is_frame => format!("column {}", quoted(heading)),
            "" => format!("column {}", column + 1),
            heading => format!("column {} ({})", column + 1, quoted(heading)),
        }
    }

    /// Such as `row 3`.
    pub(crate) fn row_name(&self, row: Row<'_>) -> String {
        if self.is_frame { format!("row {}", row.cell(0)) } else { format!("row {}", row.number) }
    }

    pub(crate) fn fault(&self, row: Row<'_>, column: usize, reason: impl Display) -> InputError {
        let place = format!("{}, {}", self.row_name(row), self.column_name(column));
        InputError::new(self.file(), place, reason)
    }

    pub(crate) fn row_fault(&self, row: Row<'_>, reason: impl Display) -> InputError {
        InputError::new(self.file(), self.row_name(row), reason)
    }

    pub(crate) fn header_fault(&self, reason: impl Display) -> InputError {
        match self.is_frame {
            true => InputError::new(self.file(), "", reason),
            false => self.row_fault(self.sheet.row(self.header), reason),
        }
    }

    pub(crate) fn heading_fault(&self, column: usize, reason: impl Display) -> InputError {
        match self.is_frame {
            true => InputError::new(self.file(), self.column_name(column), reason),
            false => self.fault(self.sheet.row(self.header), column, reason),
        }
    }
}

/// Whether the rows from `body` on start with names that the header above has no cell for, as R
/// writes them. Between commas, the extra cell could as well come from a decimal comma.
fn heads_row_names(sheet: &Sheet, body: usize) -> bool {
    let Some(header) = body.checked_sub(1).map(|index| sheet.row(index)) else { return false };
    let is_named = |(row, count): (Row<'_>, usize)| {
        let is_name = !is_number(row.cell(0))
            || (row.cell(0).parse() == Ok(count) && sheet.height() > body + 3);
        row.width() == header.width() + 1 && is_name && row.cells().skip(1).all(is_number)
    };
    header.width() > 1
        && header.cells().all(|cell| !cell.is_empty() && !is_number(cell))
        && !LABEL_HEADINGS.contains(&&*header.cell(0).to_lowercase())
        && !DATE_HEADINGS.contains(&&*header.cell(0).to_lowercase())
        && sheet.separator.is_some_and(|separator| separator != b',')
        && sheet.sample().skip(body).zip(1..).all(is_named)
}
