//! Formulas that no spreadsheet has calculated. Libraries leave their results empty, or 0.

use std::collections::BTreeMap;

use calamine::DataRef;

use super::grid::Place;

#[derive(Default)]
pub(super) struct Formulas {
    /// For each column that has formulas: the row of the first, and whether any has a result.
    columns: BTreeMap<usize, (usize, bool)>,
    /// The row of the first that has none.
    pub(super) first_blank: Option<usize>,
}

impl Formulas {
    pub(super) fn add(&mut self, (row, column): Place, result: &DataRef<'_>) {
        // Whatever its format makes of a 0.
        let is_blank = match result {
            DataRef::Empty | DataRef::Int(0) | DataRef::Float(0.0) | DataRef::Bool(false) => true,
            DataRef::DateTime(moment) => moment.as_f64() == 0.0,
            DataRef::String(text) => matches!(&**text, "" | "0"),
            _ => false,
        };
        self.columns.entry(column).or_insert((row, false)).1 |= !is_blank;
        self.first_blank = self.first_blank.or(is_blank.then_some(row));
    }

    /// A row with such a formula. In a workbook that asks to be calculated, one column is enough.
    pub(super) fn first_without_result(&self, awaits_calculation: bool) -> Option<usize> {
        let has_results = self.columns.values().any(|column| column.1);
        let blank = self.columns.values().filter(|column| !column.1).map(|column| column.0);
        blank.min().filter(|_| awaits_calculation || !has_results)
    }
}
