//! A model with amounts, as its file has it.

use super::draft::Draft;
use super::mps::Outline;
use super::{lp, mps};
use crate::model::{InvalidInput, LinearModel};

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
    /// Whether the file says if it minimizes or maximizes.
    pub states_sense: bool,
    /// The integer variables that were taken for binary, as is usual in MPS, because they have no bound.
    pub bare_integers: Vec<usize>,
}

impl LinearFile {
    /// A model that comes from no file.
    pub fn new(model: LinearModel, variable_names: Vec<String>, row_names: Vec<String>) -> Self {
        Self { model, variable_names, row_names, states_sense: true, bare_integers: Vec::new() }
    }

    /// Reads CPLEX's LP format. An error names the line.
    pub fn from_lp(text: &str) -> Result<Self, InvalidInput> {
        Self::of(lp::read(text)?)
    }

    /// Reads free or fixed MPS. An error names the line.
    pub fn from_mps(text: &str) -> Result<Self, InvalidInput> {
        Self::with_outline(text).map(|(file, _)| file)
    }

    pub(super) fn with_outline(text: &str) -> Result<(Self, Outline<'_>), InvalidInput> {
        let (draft, outline) = mps::read(text)?;
        Ok((Self { bare_integers: outline.bare_integers.clone(), ..Self::of(draft)? }, outline))
    }

    fn of(draft: Draft<'_>) -> Result<Self, InvalidInput> {
        let states_sense = draft.sense.is_some();
        let (model, variables, row_names) = draft.into_linear()?;
        if variables.is_empty() {
            return Err(InvalidInput::new("model", "has no variables"));
        }
        let names = variables.iter().map(|variable| variable.name().into()).collect();
        Ok(Self { states_sense, ..Self::new(model, names, row_names) })
    }
}
