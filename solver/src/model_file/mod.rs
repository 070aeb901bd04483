//! Strict readers of LP, MPS and SMPS files: each token has its effect, or the file is refused.

mod draft;
mod linear_file;
mod lp;
mod mps;
mod smps;
mod variable;

use std::ffi::OsStr;
use std::path::Path;

use self::draft::{Draft, NamedRow, without};
pub use self::linear_file::LinearFile;
pub use self::smps::Smps;
pub use self::variable::Variable;
use crate::model::{BinaryProgram, InvalidInput, Row, Sense};

/// Reads a pure 0-1 model from a file that ends in `.lp` or `.mps`, with its variables' names.
///
/// The objective gives only its sense, and [helpers](Variable::is_helper) are left out.
///
/// # Errors
///
/// If the file cannot be read whole, or has a variable that is not binary.
pub fn read_model(path: &Path) -> Result<(BinaryProgram, Vec<String>), InvalidInput> {
    let bytes = std::fs::read(path).map_err(|error| InvalidInput::new("model", error))?;
    // CPLEX writes Latin-1, in which any bytes are text and different names stay different.
    let text = String::from_utf8(bytes)
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
    let text = text.trim_start_matches('\u{feff}');
    let model = match path.extension().map(OsStr::to_ascii_lowercase) {
        Some(extension) if extension == "lp" => ModelFile::from_lp(text)?,
        Some(extension) if extension == "mps" => ModelFile::from_mps(text)?,
        _ => return Err(InvalidInput::new("model", "its name must end in .lp or .mps")),
    };
    let items = model.variables.iter().filter(|variable| !variable.is_helper());
    let names = items.map(|variable| variable.name().into()).collect();
    Ok((model.into_program(|_| false), names))
}

/// A pure 0-1 model with its names and its objective.
#[derive(Clone, Debug)]
pub struct ModelFile {
    variables: Vec<Variable>,
    rows: Vec<NamedRow>,
    sense: Option<Sense>,
}

impl ModelFile {
    /// Reads CPLEX's LP format. An error names the line.
    pub fn from_lp(text: &str) -> Result<Self, InvalidInput> {
        Self::of(lp::read(text)?)
    }

    /// Reads free or fixed MPS. An error names the line.
    pub fn from_mps(text: &str) -> Result<Self, InvalidInput> {
        Self::of(mps::read(text)?.0)
    }

    fn of(draft: Draft<'_>) -> Result<Self, InvalidInput> {
        let sense = draft.sense;
        let (variables, rows) = draft.into_binary()?;
        if variables.iter().all(Variable::is_helper) {
            return Err(InvalidInput::new("model", "has no variables"));
        }
        Ok(Self { variables, rows, sense })
    }

    /// The variables that can only be 0 or 1, in the order in which the file first names them.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The sense, if the file states one.
    pub fn sense(&self) -> Option<Sense> {
        self.sense
    }

    /// The feasible set. Its items are the variables, less the helpers that `keeps` turns down.
    ///
    /// It minimizes unless the file says otherwise.
    pub fn into_program(self, keeps: impl Fn(&Variable) -> bool) -> BinaryProgram {
        self.into_program_and_row_names(keeps).0
    }

    /// As [`Self::into_program`], with each row's name or an empty text.
    pub fn into_program_and_row_names(
        self,
        keeps: impl Fn(&Variable) -> bool,
    ) -> (BinaryProgram, Vec<String>) {
        let constant = |variable: &Variable| {
            (variable.is_helper() && !keeps(variable)).then(|| variable.range())
        };
        let constants: Vec<_> = self.variables.iter().map(constant).collect();
        let (items, mut rows) = without(self.variables, self.rows, &constants);
        for (item, variable) in items.iter().enumerate() {
            let (lower, upper) = variable.range();
            let name = || format!("bound on {}", variable.name());
            if lower > 0.0 {
                rows.push((Row { terms: vec![(item, 1.0)], lower, upper: f64::INFINITY }, name()));
            }
            if upper < 1.0 {
                rows.push((Row::at_most(vec![(item, 1.0)], upper), name()));
            }
        }
        let (sense, (rows, names)) =
            (self.sense.unwrap_or(Sense::Minimize), rows.into_iter().unzip());
        (BinaryProgram { items: items.len(), sense, rows }, names)
    }
}
