//! A table as someone saved it: its cells, its header, its columns' roles and its numbers.

mod columns;
mod decimal;
mod delimited;
mod footer;
mod headed;
mod numbers;
mod open;
mod role;
mod sheet;
mod workbook;

pub use decimal::DecimalMark;
pub(crate) use decimal::is_number;
pub(crate) use headed::Table;
pub use role::Role;
pub(crate) use sheet::{Row, SAMPLE_ROWS, Sheet, clean, quoted};
