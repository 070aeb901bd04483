//! Finding the separator, the header and the rows of a table as someone saved it.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;

use csv::StringRecord;
use regret_solver::{MAX_ENTRIES, MAX_ITEMS};
use unicode_normalization::UnicodeNormalization;

use super::Reader;
use crate::{InputError, text};

/// On a tie the earlier one wins, since commas also turn up inside numbers.
const SEPARATORS: [u8; 4] = *b"\t;,|";
/// How many rows are looked at to find the separator and the header.
const SAMPLE_ROWS: usize = 100;
/// Leaves room for a title and a header, and for label columns.
const MAX_LINES: usize = MAX_ITEMS + SAMPLE_ROWS;
const MAX_CELLS: usize = MAX_ENTRIES + 4 * MAX_LINES;

pub(super) struct Table {
    pub(super) file: String,
    pub(super) separator: u8,
    pub(super) header: Row,
    /// At least one. None is blank, or reaches past the header.
    pub(super) rows: Vec<Row>,
}

pub(super) struct Row {
    /// The line of the file on which the row starts.
    pub(super) number: usize,
    /// Cleaned, and without the empty ones at the end.
    pub(super) cells: StringRecord,
}

impl Row {
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }
}

impl Table {
    /// The header is the first row that `is_header` accepts, or else the first as wide as most.
    pub(super) fn read(
        reader: &mut Reader<'_>,
        path: &Path,
        is_header: impl Fn(&Row) -> bool,
    ) -> Result<Self, InputError> {
        let file = path.display().to_string();
        let text = reader.text(path)?;
        let refuse = |reason: String| InputError::new(&file, "", reason);
        let (separator, width) = layout(&text);
        check_size(&text, separator).map_err(refuse)?;
        let mut rows = rows(&text, separator).collect::<Result<Vec<_>, _>>().map_err(refuse)?;

        let is_full = |row: &Row| {
            let filled = row.cells.iter().filter(|cell| !cell.is_empty()).count();
            row.cells.len() >= width && filled >= width.min(2)
        };
        let sample = || rows.iter().take(SAMPLE_ROWS);
        let at = sample().position(is_header).or_else(|| sample().position(is_full));
        let at = at.unwrap_or(0);
        let Some(header) = rows.drain(..rows.len().min(at + 1)).next_back() else {
            return Err(refuse("is empty".into()));
        };
        if at > 0 {
            reader
                .note(&file, format!("skipped what is above the header in row {}", header.number));
        }
        let table = Self { file, separator, header, rows };
        table.check_shape()?;
        Ok(table)
    }

    fn check_shape(&self) -> Result<(), InputError> {
        if self.rows.is_empty() {
            return Err(self.row_fault(&self.header, "there are no rows below this header"));
        }
        let width = self.width();
        match self.rows.iter().find(|row| row.cells.len() > width) {
            Some(row) => {
                let reason = format!(
                    "the header in row {} ends at column {width}; does a cell hold an unquoted {:?}?",
                    self.header.number,
                    char::from(self.separator)
                );
                Err(self.fault(row, row.cells.len() - 1, reason))
            }
            None => Ok(()),
        }
    }

    pub(super) fn width(&self) -> usize {
        self.header.cells.len()
    }

    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.cell(column))
    }

    /// A cell that must not be empty.
    pub(super) fn filled<'a>(&self, row: &'a Row, column: usize) -> Result<&'a str, InputError> {
        match row.cell(column) {
            "" => Err(self.fault(row, column, "the cell is empty")),
            cell => Ok(cell),
        }
    }

    /// Such as `column 3 ("lower")`.
    pub(super) fn column_name(&self, column: usize) -> String {
        match self.header.cell(column) {
            "" => format!("column {}", column + 1),
            heading => format!("column {} ({})", column + 1, quoted(heading)),
        }
    }

    pub(super) fn fault(&self, row: &Row, column: usize, reason: impl Display) -> InputError {
        let place = format!("row {}, {}", row.number, self.column_name(column));
        InputError::new(&self.file, place, reason)
    }

    pub(super) fn row_fault(&self, row: &Row, reason: impl Display) -> InputError {
        InputError::new(&self.file, format!("row {}", row.number), reason)
    }
}

/// The separator that gives the most rows one width above 1, and that width.
fn layout(text: &str) -> (u8, usize) {
    let (mut best, mut most_rows) = ((b',', 1), 0);
    for separator in SEPARATORS {
        let mut rows_by_width: BTreeMap<usize, usize> = BTreeMap::new();
        for row in rows(sample(text), separator).flatten().take(SAMPLE_ROWS) {
            *rows_by_width.entry(row.cells.len()).or_default() += 1;
        }
        let usual = rows_by_width.into_iter().max_by_key(|&(_, rows)| rows);
        if let Some((width @ 2.., rows)) = usual
            && rows > most_rows
        {
            (best, most_rows) = ((separator, width), rows);
        }
    }
    best
}

/// Bounds the memory that trying separators takes, before the size of the table is known.
fn sample(text: &str) -> &str {
    &text[..text.floor_char_boundary(16 << 20)]
}

fn check_size(text: &str, separator: u8) -> Result<(), String> {
    let count = |wanted| text.bytes().filter(|&byte| byte == wanted).count();
    let lines = count(b'\n');
    if lines > MAX_LINES {
        return Err(format!("has {lines} rows, and the limit is {MAX_ITEMS}"));
    }
    let cells = lines + count(separator);
    if cells > MAX_CELLS {
        return Err(format!("has {cells} cells, and the limit is {MAX_ENTRIES}"));
    }
    Ok(())
}

/// The rows that are not blank.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Result<Row, String>> {
    let mut parser = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    let mut record = StringRecord::new();
    let rows = std::iter::from_fn(move || {
        let start = parser.position().clone();
        match parser.read_record(&mut record) {
            Ok(true) => {}
            Ok(false) => return None,
            Err(error) => return Some(Err(error.to_string())),
        }
        // The parser's position is before the empty lines that it passes over.
        let source = &text[start.byte() as usize..parser.position().byte() as usize];
        let empty_lines = source.len() - source.trim_start_matches('\n').len();
        let number = start.line() as usize + empty_lines;
        // An open quote would swallow the rows after it.
        if record.as_slice().contains('\n') && source.matches('"').count() % 2 == 1 {
            return Some(Err(format!("a quote in row {number} is never closed")));
        }
        let mut cells: StringRecord = record.iter().map(clean).collect();
        let last_filled = (0..cells.len()).rfind(|&column| !cells[column].is_empty());
        cells.truncate(last_filled.map_or(0, |column| column + 1));
        Some(Ok(Row { number, cells }))
    });
    rows.filter(|row| !row.as_ref().is_ok_and(|row| row.cells.is_empty()))
}

/// Takes away the differences between cells that a person cannot see.
pub(super) fn clean(cell: &str) -> Cow<'_, str> {
    if cell.bytes().all(|byte| byte.is_ascii_graphic()) {
        return cell.into();
    }
    let is_visible = |character: &char| !matches!(character, '\u{200b}' | '\u{feff}');
    let composed: String = cell.nfc().filter(is_visible).collect();
    let trimmed = composed.split_whitespace().collect::<Vec<_>>().join(" ");
    // The parser takes off no quotes that follow a space.
    if cell.starts_with(' ') { text::unquote(&trimmed) } else { trimmed }.into()
}

/// A cell for a message, cut short if it is long.
pub(super) fn quoted(cell: &str) -> String {
    match cell.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &cell[..end]),
        None => format!("{cell:?}"),
    }
}
