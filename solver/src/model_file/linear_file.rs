//! A model with amounts, as its file has it.

use std::collections::HashMap;

use super::draft::{Draft, decimal_sum};
use super::mps::Outline;
use super::variable::is_range_name;
use super::{lp, mps};
use crate::model::{Change, InvalidInput, LinearModel, Row};

/// A linear or mixed-integer model with its names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LinearFile {
    /// It minimizes unless the file says otherwise.
    pub model: LinearModel,
    /// In the order in which the file first names them.
    pub variable_names: Vec<String>,
    /// Each row's name, or an empty text.
    pub row_names: Vec<String>,
    /// For each row that was written with a constant beside its terms, that constant. The model has it in the sides.
    pub row_constants: HashMap<usize, f64>,
    /// Whether the file says if it minimizes or maximizes.
    pub states_sense: bool,
    /// The integer variables that were taken for binary, as is usual in MPS, because they have no bound.
    pub bare_integers: Vec<usize>,
}

impl LinearFile {
    /// A model that comes from no file.
    pub fn new(model: LinearModel, variable_names: Vec<String>, row_names: Vec<String>) -> Self {
        let (row_constants, bare_integers) = Default::default();
        Self { model, variable_names, row_names, row_constants, states_sense: true, bare_integers }
    }

    /// Reads CPLEX's LP format. An error names the line.
    pub fn from_lp(text: &str) -> Result<Self, InvalidInput> {
        Self::of(lp::read(text)?)
    }

    /// Reads free or fixed MPS. An error names the line.
    pub fn from_mps(text: &str) -> Result<Self, InvalidInput> {
        Self::with_outline(text).map(|(file, _)| file)
    }

    /// A row's right-hand side as it was written. A range row has none.
    pub fn right_hand_side(&self, row: usize) -> Option<f64> {
        let Row { terms, lower, upper } = &self.model.rows[row];
        let has_slack = || terms.iter().any(|term| self.is_range_slack(term.0));
        let side = match [lower, upper].map(|side| side.is_finite()) {
            [true, true] if lower == upper && !has_slack() => lower,
            [true, false] => lower,
            [false, true] => upper,
            _ => return None,
        };
        Some(self.row_constants.get(&row).map_or(*side, |&constant| decimal_sum(*side, constant)))
    }

    /// What writing another right-hand side would change, in a row that has one.
    pub fn change_of_side(&self, row: usize, written: f64) -> Change {
        let side = self.row_constants.get(&row).map_or(written, |&it| decimal_sum(written, -it));
        let Row { lower, upper, .. } = self.model.rows[row];
        Change::Sides(row, [lower, upper].map(|old| if old.is_finite() { side } else { old }))
    }

    pub(super) fn with_outline(text: &str) -> Result<(Self, Outline<'_>), InvalidInput> {
        let (draft, outline) = mps::read(text)?;
        Ok((Self { bare_integers: outline.bare_integers.clone(), ..Self::of(draft)? }, outline))
    }

    fn is_range_slack(&self, variable: usize) -> bool {
        let column = self.model.columns[variable];
        is_range_name(&self.variable_names[variable]) && column.cost == 0.0 && column.is_bounded()
    }

    fn of(mut draft: Draft<'_>) -> Result<Self, InvalidInput> {
        let (states_sense, row_constants) =
            (draft.sense.is_some(), std::mem::take(&mut draft.row_constants));
        let (model, variables, row_names) = draft.into_linear()?;
        if variables.is_empty() {
            return Err(InvalidInput::new("model", "has no variables"));
        }
        let names = variables.iter().map(|variable| variable.name().into()).collect();
        Ok(Self { row_constants, states_sense, ..Self::new(model, names, row_names) })
    }
}
