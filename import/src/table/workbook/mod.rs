//! A sheet of an `.xlsx` workbook, read cell by cell.

mod formulas;
mod grid;
mod markup;

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{Reader as _, SheetType, SheetVisible, Xlsx};
use regret_shared::file::{self, MAX_BYTES};
use regret_shared::text::folded;

use self::formulas::Formulas;
use self::grid::Grid;
use self::markup::Markup;
use super::sheet::{Sheet, quoted};
use crate::decimal::DecimalMark;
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
    let markup = Markup::of(bytes, &name).map_err(unreadable)?;
    let mut cells = workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
    let has_commas = reader.hints.decimal_mark == Some(DecimalMark::Comma);
    let (mut grid, mut formulas) = (Grid::new(&markup.merged, has_commas), Formulas::default());
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
        let place = (cell.pos.0 as usize + 1, cell.pos.1 as usize);
        if cell.formula.is_some() {
            formulas.add(place, &cell.value);
        }
        grid.add(place, &cell.value)?;
    }
    let uncalculated = formulas.first_without_result(markup.awaits_calculation);
    if let Some(row) = uncalculated.filter(|_| !reader.hints.skips_checks) {
        let advice = "recalculate and save it in a spreadsheet, or add --no-checks if they are 0";
        let fault = format!("its formulas, as in row {row}, have no results");
        return Err(format!("{fault}, since they were never calculated; {advice}"));
    }
    let sheet = grid.into_sheet(file)?;
    let is_stale = markup.awaits_calculation && !reader.hints.skips_checks;
    if let Some(row) = formulas.first_blank.filter(|_| is_stale) {
        let finding = format!("a formula in row {row} gives 0, perhaps as it was never calculated");
        reader.warn(&sheet.file, format!("{finding}; recalculate and save it in a spreadsheet"));
    }
    if let Some(hidden) = markup.hidden_in(&sheet) {
        let advice = "what is hidden was read like the rest, so delete it if it does not count";
        reader.warn(&sheet.file, format!("has {hidden}; {advice}"));
    }
    Ok(sheet)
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
        room = room.checked_sub(size).ok_or_else(file::too_large)?;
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

fn unreadable(cause: impl Display) -> String {
    format!("is not a readable .xlsx workbook ({cause}); save it as .xlsx or CSV")
}
