//! How an MPS file has declared its rows, which the other files of SMPS refer to.

use std::collections::HashMap;

use crate::model_file::draft::decimal_sum;

pub(in crate::model_file) struct Outline<'a> {
    pub(in crate::model_file) rows: Vec<DeclaredRow>,
    pub(in crate::model_file) row_names: HashMap<&'a str, usize>,
    pub(in crate::model_file) objective: Option<&'a str>,
    /// The names of the one vector of sides, of ranges and of bounds.
    pub(in crate::model_file) vectors: [Option<&'a str>; 3],
    /// The columns that are binary only because they are integers without any bound.
    pub(in crate::model_file) bare_integers: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(in crate::model_file) struct DeclaredRow {
    /// N, L, G or E.
    pub(super) kind: u8,
    /// Its place in the draft. An N row has none.
    pub(in crate::model_file) index: Option<usize>,
    /// The last column that had an entry in it.
    pub(super) column: Option<usize>,
    pub(in crate::model_file) side: Option<f64>,
    pub(in crate::model_file) range: Option<f64>,
    /// The last line that gave it a side or a range.
    pub(super) line: usize,
}

impl DeclaredRow {
    pub(in crate::model_file) fn sides(&self) -> (f64, f64) {
        let side = self.side.unwrap_or(0.0);
        match (self.kind, self.range) {
            (b'L', None) => (f64::NEG_INFINITY, side),
            (b'G', None) => (side, f64::INFINITY),
            (_, None) => (side, side),
            (b'L', Some(range)) | (b'E', Some(range @ ..0.0)) => {
                (decimal_sum(side, -range.abs()), side)
            }
            (_, Some(range)) => (side, decimal_sum(side, range.abs())),
        }
    }
}
