//! MPS, free and fixed.

mod line;
mod outline;
mod parser;

use self::line::Form;
pub(super) use self::line::number;
pub(super) use self::outline::{DeclaredRow, Outline};
use super::draft::{Draft, Read};

/// A name with a space upsets the count of free fields, so no file reads both ways and differently.
pub(super) fn read(text: &str) -> Read<(Draft<'_>, Outline<'_>)> {
    parser::read(text, Form::Free).or_else(|free| {
        parser::read(text, Form::Fixed)
            .map_err(|fixed| if fixed.line > free.line { fixed } else { free })
    })
}
