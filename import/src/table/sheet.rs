//! The cells of a file, before anything is known of their meaning.

use std::borrow::Cow;
use std::fmt::{Display, Write};
use std::ops::Range;

use regret_shared::text;
use regret_solver::MAX_ENTRIES;
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// How many rows are looked at to find the separator, the header and the layout.
pub(crate) const SAMPLE_ROWS: usize = 100;
const MAX_ROWS: usize = 20_000_000;
/// Leaves room for labels.
const MAX_CELLS: usize = 2 * MAX_ENTRIES;

/// The rows that are not blank, of which there is at least one. All cells share one string.
pub(crate) struct Sheet {
    pub(crate) file: String,
    /// None for a workbook or a frame.
    pub(super) separator: Option<u8>,
    text: String,
    outline: Outline,
}

/// Where the rows and the cells lie in the text.
pub(super) struct Outline {
    /// Cell i runs from bound i to the next.
    bounds: Vec<u32>,
    /// Each row's number, and its cells without the empty ones at the end.
    rows: Vec<(u32, Range<u32>)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// The line of the file on which the row starts.
    pub(crate) number: usize,
    text: &'a str,
    bounds: &'a [u32],
}

impl Sheet {
    pub(super) fn new(
        file: String,
        separator: Option<u8>,
        text: String,
        outline: Outline,
    ) -> Result<Self, String> {
        if outline.rows.is_empty() {
            return Err("is empty".into());
        }
        Ok(Self { file, separator, text, outline })
    }

    /// Of rows that are not blank.
    pub(super) fn of_cells(
        file: String,
        rows: impl Iterator<Item = impl Iterator<Item = impl Display>>,
    ) -> Result<Self, String> {
        let (mut text, mut outline) = (String::new(), Outline::new());
        for (number, cells) in rows.enumerate() {
            for cell in cells {
                write!(text, "{cell}").expect("a string takes any text");
                outline.end_cell(text.len())?;
            }
            outline.end_row(number)?;
        }
        Self::new(file, None, text, outline)
    }

    pub(crate) fn height(&self) -> usize {
        self.outline.rows.len()
    }

    pub(crate) fn row(&self, index: usize) -> Row<'_> {
        let (number, ref cells) = self.outline.rows[index];
        let bounds = &self.outline.bounds[cells.start as usize..=cells.end as usize];
        Row { number: number as usize, text: &self.text, bounds }
    }

    pub(crate) fn sample(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.height().min(SAMPLE_ROWS)).map(|index| self.row(index))
    }

    pub(super) fn has_commas(&self) -> bool {
        self.text.contains(',')
    }

    /// The commonest width among the first rows, and how many have it.
    pub(super) fn usual_width(&self) -> (usize, usize) {
        let mut widths: Vec<usize> = self.sample().map(Row::width).collect();
        widths.sort_unstable();
        let runs = widths.chunk_by(usize::eq).map(|run| (run[0], run.len()));
        runs.max_by_key(|run| run.1).unwrap_or_default()
    }

    /// Returns whether a row was removed. The last one that is left stays.
    pub(super) fn remove_rows(&mut self, mut is_removed: impl FnMut(Row<'_>) -> bool) -> bool {
        let removed: Vec<bool> =
            (0..self.height()).map(|index| is_removed(self.row(index))).collect();
        let has_effect = removed.contains(&true) && removed.contains(&false);
        let mut removed = removed.into_iter();
        self.outline.rows.retain(|_| !has_effect || removed.next() == Some(false));
        has_effect
    }
}

impl Outline {
    pub(super) fn new() -> Self {
        Self { bounds: vec![0], rows: Vec::new() }
    }

    pub(super) fn height(&self) -> usize {
        self.rows.len()
    }

    /// Of the row that is not ended yet.
    pub(super) fn width(&self) -> usize {
        self.bounds.len() - 1 - self.row_start() as usize
    }

    pub(super) fn end_cell(&mut self, end: usize) -> Result<(), String> {
        if self.bounds.len() > MAX_CELLS {
            return Err(format!("has more than the limit of {MAX_CELLS} cells"));
        }
        self.bounds.push(u32::try_from(end).map_err(|_| "has too much text")?);
        Ok(())
    }

    pub(super) fn end_row(&mut self, number: usize) -> Result<(), String> {
        while self.width() > 0 && matches!(self.bounds[..], [.., start, end] if start == end) {
            self.bounds.pop();
        }
        if self.width() > 0 {
            self.rows.push((number as u32, self.row_start()..self.bounds.len() as u32 - 1));
        }
        if self.rows.len() > MAX_ROWS {
            return Err(format!("has more than the limit of {MAX_ROWS} rows"));
        }
        Ok(())
    }

    fn row_start(&self) -> u32 {
        self.rows.last().map_or(0, |row| row.1.end)
    }
}

impl<'a> Row<'a> {
    pub(crate) fn width(self) -> usize {
        self.bounds.len() - 1
    }

    pub(crate) fn cell(self, column: usize) -> &'a str {
        match self.bounds.get(column..column + 2) {
            Some(&[start, end]) => &self.text[start as usize..end as usize],
            _ => "",
        }
    }

    pub(crate) fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.width()).map(move |column| self.cell(column))
    }
}

/// Takes away the differences between cells that a person cannot see.
pub(crate) fn clean(cell: &str) -> Cow<'_, str> {
    let is_visible = |character: char| !matches!(character, '\u{200b}' | '\u{feff}');
    let is_plain = cell.bytes().fold(true, |all, byte| all & matches!(byte, b' '..=b'~'))
        || (cell.chars().all(|it| it == ' ' || (is_visible(it) && !it.is_whitespace()))
            && is_nfc(cell));
    let inner = cell.trim_ascii();
    if is_plain && !inner.starts_with('"') && !inner.as_bytes().windows(2).any(|pair| pair == b"  ")
    {
        return inner.into();
    }
    let composed: String = cell.nfc().filter(|&it| is_visible(it)).collect();
    let trimmed = composed.split_whitespace().collect::<Vec<_>>().join(" ");
    // The parser takes off no quotes that follow a space.
    if cell.starts_with(' ') { text::unquote(&trimmed) } else { trimmed }.into()
}

/// A cell for a message, cut short if it is long.
pub(crate) fn quoted(cell: &str) -> String {
    match cell.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &cell[..end]),
        None => format!("{cell:?}"),
    }
}
