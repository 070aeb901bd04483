//! A sheet's cells as a table in text would have them.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;
use std::ops::Range;

use calamine::{DataRef, ExcelDateTime};
use regret_shared::file;
use regret_shared::file::MAX_BYTES;

use crate::table::sheet::{Outline, Sheet, clean};

/// A row from 1, and a column from 0.
pub(super) type Place = (usize, usize);

pub(super) struct Grid<'a> {
    /// The first place of each merged cell, and its last row.
    merged: &'a HashMap<Place, usize>,
    has_commas: bool,
    text: String,
    outline: Outline,
    row: usize,
    /// For each column that a merged cell runs down: its last row, and its text.
    continued: BTreeMap<usize, (usize, Range<usize>)>,
}

impl<'a> Grid<'a> {
    pub(super) fn new(merged: &'a HashMap<Place, usize>, has_commas: bool) -> Self {
        let (text, outline, continued) = (String::new(), Outline::new(), BTreeMap::new());
        Self { merged, has_commas, text, outline, row: 0, continued }
    }

    /// Cells must come row by row, and from the left.
    pub(super) fn add(&mut self, (row, column): Place, cell: &DataRef<'_>) -> Result<(), String> {
        let mut own = String::new();
        append(&mut own, cell, self.has_commas).expect("a string takes any text");
        if own.is_empty() {
            return Ok(());
        }
        if row > self.row {
            self.end_row()?;
            self.row = row;
            self.continued.retain(|_, merged| merged.0 >= row);
        }
        if row < self.row || column < self.outline.width() {
            return Err("has cells that are out of order; save it anew".into());
        }
        self.continue_until(column)?;
        let span = self.put(column, |text| text.push_str(&own))?;
        // A heading that is merged with the line below is still one heading.
        if let Some(&last) = self.merged.get(&(row, column)).filter(|_| self.outline.height() > 0) {
            self.continued.insert(column, (last, span));
        }
        Ok(())
    }

    pub(super) fn into_sheet(mut self, file: String) -> Result<Sheet, String> {
        self.end_row()?;
        Sheet::new(file, None, self.text, self.outline)
    }

    fn end_row(&mut self) -> Result<(), String> {
        self.continue_until(usize::MAX)?;
        self.outline.end_row(self.row)
    }

    /// Repeats the merged cells from above, up to this column.
    fn continue_until(&mut self, end: usize) -> Result<(), String> {
        while let Some((&column, (_, span))) =
            self.continued.range(self.outline.width()..end).next()
        {
            let span = span.clone();
            self.put(column, |text| text.extend_from_within(span))?;
        }
        Ok(())
    }

    fn put(
        &mut self,
        column: usize,
        write: impl FnOnce(&mut String),
    ) -> Result<Range<usize>, String> {
        let start = self.text.len();
        write(&mut self.text);
        if self.text.len() as u64 > MAX_BYTES {
            return Err(file::too_large());
        }
        (self.outline.width()..column).try_for_each(|_| self.outline.end_cell(start))?;
        self.outline.end_cell(self.text.len())?;
        Ok(start..self.text.len())
    }
}

fn append(text: &mut String, cell: &DataRef<'_>, has_commas: bool) -> std::fmt::Result {
    match cell {
        DataRef::Int(number) => write!(text, "{number}"),
        DataRef::Float(number) if has_commas => {
            text.write_str(&number.to_string().replace('.', ","))
        }
        DataRef::Float(number) => write!(text, "{number}"),
        DataRef::SharedString(cell) => text.write_str(&clean(cell)),
        DataRef::String(cell) | DataRef::DateTimeIso(cell) | DataRef::DurationIso(cell) => {
            text.write_str(&clean(cell))
        }
        DataRef::Bool(is_true) => write!(text, "{is_true}"),
        DataRef::DateTime(moment) => append_moment(text, moment),
        DataRef::Error(error) => write!(text, "{error}"),
        DataRef::Empty => Ok(()),
    }
}

fn append_moment(text: &mut String, moment: &ExcelDateTime) -> std::fmt::Result {
    /// The days from 1900 to the year 10000.
    const LAST_DAY: f64 = 2_958_465.0;
    if moment.is_duration() || !(1.0..LAST_DAY).contains(&moment.as_f64()) {
        let seconds = (moment.as_f64() * 86_400.0).round() as i64;
        return write!(text, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    write!(text, "{year}-{month:02}-{day:02}")?;
    match (hour, minute, second, milli) {
        (0, 0, 0, 0) => Ok(()),
        _ => write!(text, " {hour:02}:{minute:02}:{second:02}.{milli:03}"),
    }
}
