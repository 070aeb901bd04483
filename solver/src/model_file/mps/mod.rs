//! MPS, free and fixed.

mod line;
mod parser;

use self::line::Form;
use super::draft::{Draft, Read};

/// A name with a space upsets the count of free fields, so no file reads both ways and differently.
pub(super) fn read(text: &str) -> Read<Draft<'_>> {
    parser::read(text, Form::Free).or_else(|free| {
        parser::read(text, Form::Fixed)
            .map_err(|fixed| if fixed.line > free.line { fixed } else { free })
    })
}
