//! Which reader a model's file takes.

use std::path::Path;

use regret_solver::{InvalidInput, ModelFile};

use crate::{InputError, text};

type Parser = fn(&str) -> Result<ModelFile, InvalidInput>;

/// By the end of its name, before any `.gz`.
pub fn parser(path: &Path) -> Result<Parser, InputError> {
    match &*text::extension(path) {
        "lp" => Ok(ModelFile::from_lp),
        "mps" => Ok(ModelFile::from_mps),
        _ => {
            Err(InputError::new(path.display(), "", "the name of a model must end in .lp or .mps"))
        }
    }
}
