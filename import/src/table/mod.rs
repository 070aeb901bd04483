//! A table as someone saved it: its cells, its header, its columns' roles and its numbers.

mod columns;
mod delimited;
mod footer;
mod headed;
mod numbers;
mod open;
mod sheet;
mod workbook;

pub(crate) use headed::Table;
pub(crate) use sheet::{Row, SAMPLE_ROWS, Sheet, clean, quoted};
