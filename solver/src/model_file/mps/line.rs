//! A line of an MPS file: the head of a section, or fields.

use std::ops::Range;

use crate::model_file::draft::{Read, fault, quoted};

/// Where fixed MPS has its six fields.
const FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

#[derive(Clone, Copy)]
pub(super) enum Form {
    Free,
    Fixed,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Sides,
    Ranges,
    Bounds,
    /// Some writers leave such a section empty.
    Unsupported(&'static str),
    End,
}

impl Section {
    /// The section that a line opens, and the rest of the line. A column may be called `name` or
    /// `rhs`, but its line then has too many words for a head.
    pub(super) fn opened_by(line: &str, has_rows: bool) -> Option<(Self, &str)> {
        let (word, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        let more = rest.split_whitespace().take(2).count();
        if more > 1 && has_rows {
            return None;
        }
        let section = match (&*word.to_ascii_uppercase(), more) {
            ("NAME", _) if !has_rows => Self::Name,
            ("OBJSENSE" | "OBJSENS", _) => Self::Sense,
            ("OBJNAME", _) if !has_rows => Self::ObjectiveName,
            ("ROWS" | "LAZYCONS" | "USERCUTS", 0) => Self::Rows,
            // Gurobi adds how eagerly it enforces them.
            ("LAZYCONS", 1) if matches!(rest.trim(), "1" | "2" | "3") => {
                return Some((Self::Rows, ""));
            }
            ("COLUMNS", 0) => Self::Columns,
            ("RHS", 0) => Self::Sides,
            ("RANGES", 0) => Self::Ranges,
            ("BOUNDS", 0) => Self::Bounds,
            ("SOS" | "SETS", 0) => Self::Unsupported("special ordered sets"),
            ("INDICATORS", 0) => Self::Unsupported("indicator constraints"),
            ("QUADOBJ" | "QMATRIX", 0) => Self::Unsupported("quadratic terms"),
            ("QSECTION" | "QCMATRIX", _) if word == line.trim_end() || line.starts_with('Q') => {
                Self::Unsupported("quadratic terms")
            }
            ("ENDATA", 0) => Self::End,
            _ => return None,
        };
        Some((section, rest.trim()))
    }
}

impl Form {
    /// The fields that are not blank.
    pub(super) fn fields(self, text: &str, line: usize) -> Read<Vec<&str>> {
        if let Self::Free = self {
            return Ok(text.split_whitespace().take(64).collect());
        }
        let text = text.trim_end();
        let is_in_place = |(at, character): (usize, char)| {
            character == ' '
                || (character != '\t' && FIELDS.iter().any(|field| field.contains(&at)))
        };
        if !text.chars().enumerate().all(is_in_place) {
            return fault(line, "the fields are not in the columns of fixed MPS");
        }
        let byte = |column| text.char_indices().nth(column).map_or(text.len(), |(byte, _)| byte);
        let fields = FIELDS.iter().map(|field| text[byte(field.start)..byte(field.end)].trim());
        Ok(fields.filter(|field| !field.is_empty()).collect())
    }
}

pub(in crate::model_file) fn number(field: &str, line: usize) -> Read<f64> {
    // Fortran writes 1D3 for 1E3.
    match field.parse::<f64>().or_else(|_| field.replace(['d', 'D'], "e").parse()) {
        Ok(value) if !value.is_nan() => Ok(value),
        _ if field.contains(',') => {
            fault(line, format!("{} is not a number: it needs a decimal point", quoted(field)))
        }
        _ => fault(line, format!("{} is not a number", quoted(field))),
    }
}
