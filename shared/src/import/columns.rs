//! Columns with fixed headings, such as `from` and `lower`.

use super::Reader;
use super::table::{Row, Table, quoted};
use crate::InputError;

/// Whether a row has each of these headings, in any case.
pub(super) fn has_headings(row: &Row, headings: &[&str]) -> bool {
    let has = |heading: &&str| row.cells.iter().any(|cell| cell.eq_ignore_ascii_case(heading));
    headings.iter().all(has)
}

impl Table {
    /// The column under the first of these headings that the table has.
    pub(super) fn optional_column(&self, headings: &[&str]) -> Result<Option<usize>, InputError> {
        for heading in headings {
            let is_it = |&column: &usize| self.header.cell(column).eq_ignore_ascii_case(heading);
            let mut found = (0..self.width()).filter(is_it);
            match (found.next(), found.next()) {
                (Some(first), Some(second)) => return Err(self.repeated_heading(first, second)),
                (None, _) => {}
                (only, _) => return Ok(only),
            }
        }
        Ok(None)
    }

    pub(super) fn column(&self, heading: &str) -> Result<usize, InputError> {
        self.optional_column(&[heading])?.ok_or_else(|| self.missing_column(heading))
    }

    pub(super) fn missing_column(&self, heading: &str) -> InputError {
        let found: Vec<_> = self.header.cells.iter().take(8).map(quoted).collect();
        let reason =
            format!("no column is headed {heading:?}; the header has {}", found.join(", "));
        self.row_fault(&self.header, reason)
    }

    pub(super) fn repeated_heading(&self, first: usize, second: usize) -> InputError {
        let reason = format!("this is a duplicate of {}", self.column_name(first));
        self.fault(&self.header, second, reason)
    }

    pub(super) fn note_unused_columns(&self, reader: &mut Reader<'_>, used: &[usize]) {
        for column in (0..self.width()).filter(|column| !used.contains(column)) {
            if self.cells(column).any(|cell| !cell.is_empty()) {
                reader.note(&self.file, format!("skipped {}", self.column_name(column)));
            }
        }
    }
}
