//! From a path to its sheet.

use std::path::Path;

use regret_shared::{InputError, file};

use super::sheet::{Row, Sheet, clean};
use super::{delimited, workbook};
use crate::decimal::is_number;
use crate::reader::{Reader, file_and_sheet};

/// Turns the text of a format that is no table into one, or gives it back.
pub(crate) type Conversion<'a> = &'a mut dyn FnMut(String) -> Result<String, InputError>;

impl Sheet {
    pub(crate) fn read(reader: &mut Reader<'_>, path: &Path) -> Result<Self, InputError> {
        let name = reader.hints.sheet.as_deref();
        Self::read_as(reader, path, name, &mut Ok)
    }

    /// Without the rows that the user asked to skip.
    pub(crate) fn of_costs(reader: &mut Reader<'_>, path: &Path) -> Result<Self, InputError> {
        let mut sheet = Self::read(reader, path)?;
        for skipped in &reader.hints.skipped_rows {
            let (label, number) = (clean(skipped), skipped.parse::<usize>());
            let top = sheet.row(0).number;
            let is_skipped = |row: Row<'_>| match number {
                Ok(number) => row.number == number,
                // The header may have the same label.
                Err(_) => {
                    row.number > top
                        && row.cells().any(is_number)
                        && row.cells().any(|cell| cell.eq_ignore_ascii_case(&label))
                }
            };
            if !sheet.remove_rows(is_skipped) {
                let reason = format!("no row has the number or label {skipped:?}");
                return Err(InputError::new(sheet.file, "--skip-row", reason));
            }
        }
        reader.has_one_table &= reader.hints.skipped_rows.is_empty();
        Ok(sheet)
    }

    /// `name` is the sheet to take of a workbook whose path names none.
    pub(crate) fn read_as(
        reader: &mut Reader<'_>,
        path: &Path,
        name: Option<&str>,
        convert: Conversion<'_>,
    ) -> Result<Self, InputError> {
        let (file, own_name) = file_and_sheet(path);
        let (bytes, shown) = (file::read_bytes(&file)?, path.display().to_string());
        let sheet = if workbook::is_workbook(&bytes) {
            reader.mark_used("--sheet");
            workbook::read(reader, shown.clone(), &bytes, own_name.or(name))
        } else if own_name.is_some() {
            Err("is no workbook, so it has no sheets".into())
        } else {
            delimited::read(shown.clone(), convert(reader.text(path, bytes)?)?)
        };
        sheet.map_err(|reason| InputError::new(shown, "", reason))
    }
}
