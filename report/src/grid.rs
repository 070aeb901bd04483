//! A table to be read rather than sorted: its cells may have a remark, and a shade for their size.

use regret_shared::text::{printable, significant};
use serde::Serialize;

use crate::table::inert;

/// The shades run from the first colour to the last. Beyond `DARK` of the way, text is white.
const RAMP: [[f64; 3]; 3] = [[255.0, 248.0, 238.0], [250.0, 165.0, 90.0], [140.0, 45.0, 4.0]];
const DARK: f64 = 0.72;

#[derive(Default, Serialize)]
pub(crate) struct Grid {
    /// The first row has the headings, and the first column the rows' names.
    pub(crate) rows: Vec<Vec<Cell>>,
    /// The row that stands out.
    pub(crate) chosen: Option<usize>,
    /// Whether the columns are too many for any text, and share the page's width.
    pub(crate) is_strip: bool,
}

#[derive(Clone, Default, Serialize)]
pub(crate) struct Cell {
    pub(crate) text: String,
    /// In small print below.
    remark: String,
    /// For a pointer that rests on it.
    hint: String,
    class: &'static str,
    colour: Option<String>,
}

impl Cell {
    pub(crate) fn text(text: impl AsRef<str>) -> Self {
        Self { text: printable(text.as_ref()), ..Self::default() }
    }

    /// Aligned to the right.
    pub(crate) fn number(text: impl AsRef<str>) -> Self {
        Self::text(text).of_class("number")
    }

    pub(crate) fn of_class(self, class: &'static str) -> Self {
        Self { class, ..self }
    }

    pub(crate) fn with_remark(self, remark: impl AsRef<str>) -> Self {
        Self { remark: printable(remark.as_ref()), ..self }
    }

    pub(crate) fn with_hint(self, hint: impl AsRef<str>) -> Self {
        Self { hint: printable(hint.as_ref()), ..self }
    }

    /// For a value out of the greatest.
    pub(crate) fn shaded(self, value: f64, greatest: f64) -> Self {
        let (colour, is_dark) = shade(value, greatest);
        Self {
            colour: Some(format!("#{colour:06x}")),
            ..self.of_class(if is_dark { "heat dark" } else { "heat" })
        }
    }
}

impl Grid {
    pub(crate) fn new(rows: Vec<Vec<Cell>>) -> Self {
        Self { rows, ..Self::default() }
    }

    /// Of names and then numbers.
    pub(crate) fn of_texts(lines: Vec<Vec<String>>) -> Self {
        let cell = |(column, text)| if column == 0 { Cell::text(text) } else { Cell::number(text) };
        Self::new(
            lines
                .into_iter()
                .map(|line| line.into_iter().enumerate().map(cell).collect())
                .collect(),
        )
    }
}

/// Its red, green and blue, and whether it is dark.
pub(crate) fn shade(value: f64, greatest: f64) -> (u32, bool) {
    let share = if greatest > 0.0 { (value / greatest).clamp(0.0, 1.0) } else { 0.0 };
    let (from, way) = if share < 0.5 { (0, 2.0 * share) } else { (1, 2.0 * share - 1.0) };
    let part = |at: usize| (RAMP[from][at] + way * (RAMP[from + 1][at] - RAMP[from][at])) as u32;
    (part(0) << 16 | part(1) << 8 | part(2), share > DARK)
}

/// Five digits or all whole ones, with commas between thousands from 10,000 on.
pub(crate) fn amount(value: f64) -> String {
    let mut text = significant(value, 5);
    if text.trim_start_matches('-').len() > 4
        && text.chars().all(|it| it.is_ascii_digit() || it == '-')
    {
        let first = usize::from(value < 0.0) + 1;
        (first..text.len() - 2).rev().step_by(3).for_each(|at| text.insert(at, ','));
    }
    text
}

/// The first row and the first column are names, which stay text.
pub(crate) fn csv(lines: impl IntoIterator<Item = Vec<String>>) -> anyhow::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for (row, line) in lines.into_iter().enumerate() {
        let cell = |(column, text): (usize, String)| {
            if row.min(column) == 0 { inert(&printable(&text)) } else { text }
        };
        writer.write_record(line.into_iter().enumerate().map(cell))?;
    }
    Ok(writer.into_inner()?)
}

#[cfg(test)]
#[test]
fn amounts_have_commas_between_thousands() {
    let amounts = [211_293.4, -100_000.0, 1234.0, 12_345.0, -1_234_567.0, 1234.56, 0.0].map(amount);
    assert_eq!(amounts, ["211,293", "-100,000", "1234", "12,345", "-1,234,567", "1234.6", "0"]);
}
