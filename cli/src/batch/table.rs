//! Aligned columns for a terminal.

use std::io::{self, Write};

use regret_shared::text::printable;

pub(super) struct Table {
    /// The header, then the rows.
    lines: Vec<Vec<String>>,
}

impl Table {
    pub(super) fn new(header: &[impl AsRef<str>]) -> Self {
        let mut table = Self { lines: Vec::new() };
        table.push(header);
        table
    }

    pub(super) fn push(&mut self, row: &[impl AsRef<str>]) {
        self.lines.push(row.iter().map(|cell| printable(cell.as_ref())).collect());
    }

    /// Columns of numbers are set to the right.
    pub(super) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let layout = |column: usize| {
            let cells = self.lines.iter().map(|line| &line[column]);
            let is_number = |cell: &String| cell.is_empty() || cell.parse::<f64>().is_ok();
            let width = cells.clone().map(|cell| cell.chars().count()).max();
            (width.unwrap_or(0), cells.skip(1).all(is_number))
        };
        let columns: Vec<_> = (0..self.lines[0].len()).map(layout).collect();
        for line in &self.lines {
            let pad = |(cell, &(width, numeric)): (&String, &(usize, bool))| {
                let space = " ".repeat(width - cell.chars().count());
                if numeric { space + cell } else { format!("{cell}{space}") }
            };
            let cells: Vec<String> = line.iter().zip(&columns).map(pad).collect();
            writeln!(out, "{}", cells.join("  ").trim_end())?;
        }
        Ok(())
    }
}
