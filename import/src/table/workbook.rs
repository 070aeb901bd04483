//! A sheet of an `.xlsx` workbook, read cell by cell.

use std::fmt::{Display, Write};
use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader as _, SheetType, SheetVisible, Xlsx};
use regret_shared::text::{self, MAX_BYTES, folded};

use super::decimal::DecimalMark;
use super::sheet::{Outline, Sheet, clean, quoted};
use crate::reader::Reader;

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// Takes the named sheet, or else the first.
pub(super) fn read(
    reader: &mut Reader<'_>,
    file: String,
    bytes: &[u8],
    name: Option<&str>,
) -> Result<Sheet, String> {
    check_unpacked_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let name = choose(reader, &file, workbook.sheets_metadata(), name)?;
    let mut cells = workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
    let has_commas = reader.hints.decimal_mark == Some(DecimalMark::Comma);
    let (mut text, mut outline, mut number) = (String::new(), Outline::new(), 0);
    let (mut first_formula, mut has_results) = (None, false);
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
        let (row, column, start) = (cell.pos.0 as usize + 1, cell.pos.1 as usize, text.len());
        append(&mut text, &cell.value, has_commas).expect("a string takes any text");
        if cell.formula.is_some() {
            first_formula.get_or_insert(row);
            has_results |= !matches!(&text[start..], "" | "0");
        }
        if text.len() == start {
            continue;
        }
        if row > number {
            outline.end_row(std::mem::replace(&mut number, row))?;
        }
        if row < number || column < outline.width() {
            return Err(unreadable("its cells are out of order"));
        }
        if text.len() as u64 > MAX_BYTES {
            return Err(text::too_large());
        }
        (outline.width()..column).try_for_each(|_| outline.end_cell(start))?;
        outline.end_cell(text.len())?;
    }
    // Libraries that write formulas leave their results empty, or 0.
    if let Some(row) = first_formula.filter(|_| !has_results && !reader.hints.skips_checks) {
        let advice = "open and save it in a spreadsheet, or add --no-checks if they are 0";
        return Err(format!("its formulas, as in row {row}, have no results; {advice}"));
    }
    outline.end_row(number)?;
    Sheet::new(file, None, text, outline)
}

/// The sizes that an archive states may be false, so it is also unpacked once into nothing.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut room = MAX_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(unreadable)?;
        let size = match part.size() {
            stated if stated > room => stated,
            _ => io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(unreadable)?,
        };
        room = room.checked_sub(size).ok_or_else(text::too_large)?;
    }
    Ok(())
}

fn choose(
    reader: &mut Reader<'_>,
    file: &str,
    sheets: &[calamine::Sheet],
    wanted: Option<&str>,
) -> Result<String, String> {
    let sheets = sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    if let Some(wanted) = wanted {
        let found = sheets.clone().find(|sheet| folded(&sheet.name) == folded(wanted));
        let all: Vec<_> = sheets.take(20).map(|sheet| quoted(&sheet.name)).collect();
        let unknown = || format!("has no sheet {}, but {}", quoted(wanted), all.join(", "));
        return found.map(|sheet| sheet.name.clone()).ok_or_else(unknown);
    }
    let mut visible = sheets.filter(|sheet| sheet.visible == SheetVisible::Visible);
    let first = visible.next().ok_or("has no sheet")?;
    if visible.next().is_some() {
        let name = quoted(&first.name);
        reader.note(file, format!("read the first sheet, {name}; --sheet names another"));
    }
    Ok(first.name.clone())
}

/// The cell as a table in text would have it.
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

fn unreadable(cause: impl Display) -> String {
    format!("is not a readable .xlsx workbook ({cause}); save it as .xlsx or CSV")
}
