//! The error for whatever is wrong in what users give us.

use std::fmt::{self, Display};

use crate::text::printable;

/// A fault in what the user gave us. The command exits with status 2.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    file: String,
    place: String,
    reason: String,
}

impl InputError {
    /// `place` is a field, a line or a cell, or empty if the whole file is at fault.
    pub fn new(file: impl Display, place: impl Display, reason: impl Display) -> Self {
        Self { file: file.to_string(), place: place.to_string(), reason: reason.to_string() }
    }

    /// The same fault, in another place.
    pub fn at(self, file: impl Display, place: impl Display) -> Self {
        Self::new(file, place, self.reason)
    }

    /// A fault that lies in no file.
    pub fn usage(reason: impl Display) -> Self {
        Self::new("", "", reason)
    }
}

impl Display for InputError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for part in [&self.file, &self.place] {
            if !part.is_empty() {
                write!(formatter, "{}: ", printable(part))?;
            }
        }
        formatter.write_str(&printable(&self.reason))
    }
}

impl std::error::Error for InputError {}
