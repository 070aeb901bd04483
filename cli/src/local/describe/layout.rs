//! Labelled lines, lists and tables for a terminal.

use std::fmt::{self, Formatter};

use regret_shared::text::{printable, significant};

const LINE_WIDTH: usize = 100;
pub(in crate::local) const LABEL_WIDTH: usize = 13;

pub(super) fn number(value: f64) -> String {
    significant(value, 7)
}

pub(super) fn field(out: &mut Formatter<'_>, label: &str, value: &str) -> fmt::Result {
    writeln!(out, "{label:LABEL_WIDTH$}{}", printable(value))
}

/// A long list is folded after its separators, so that names stay whole.
pub(super) fn list(
    out: &mut Formatter<'_>,
    label: &str,
    names: impl ExactSizeIterator<Item = String>,
    separator: &str,
) -> fmt::Result {
    let (mut line, count) = (format!("{label:LABEL_WIDTH$}"), names.len());
    for (name, place) in names.zip(1..) {
        let part = printable(&name) + if place < count { separator } else { "" };
        if line.len() > LABEL_WIDTH && line.len() + part.len() > LINE_WIDTH {
            writeln!(out, "{}", line.trim_end())?;
            line = " ".repeat(LABEL_WIDTH);
        }
        line.push_str(&part);
    }
    writeln!(out, "{line}")
}

/// Each row is a name, some numbers and a remark. A blank line comes first.
pub(super) fn table(out: &mut Formatter<'_>, rows: &[(String, Vec<String>, &str)]) -> fmt::Result {
    const NUMBER_WIDTH: usize = 12;
    let names: Vec<String> = rows.iter().map(|row| printable(&row.0)).collect();
    let name_width =
        names.iter().map(|name| name.chars().count()).fold(0, usize::max).min(LINE_WIDTH);
    let width =
        |column: usize| rows.iter().map(|row| row.1[column].len()).fold(NUMBER_WIDTH, usize::max);
    let widths: Vec<usize> = (0..rows.first().map_or(0, |row| row.1.len())).map(width).collect();
    writeln!(out)?;
    for (name, (_, numbers, remark)) in names.iter().zip(rows) {
        let cells =
            numbers.iter().zip(&widths).map(|(number, width)| format!("  {number:>width$}"));
        let line = format!("  {name:name_width$}{}  {remark}", String::from_iter(cells));
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
