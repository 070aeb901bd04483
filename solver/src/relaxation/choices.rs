//! What a master may choose from: the solutions that keep the rules. Rivals need not.

use super::nominal::Nominal;
use crate::model::{BinaryProgram, Row};

#[derive(Clone, Copy)]
pub(crate) struct Choices<'a> {
    pub(crate) rules: &'a [Row],
    /// The problem's rows, if it has any, and then the rules.
    pub(crate) program: &'a BinaryProgram,
    pub(crate) nominal: &'a dyn Nominal,
    /// How many of the best are wanted. Beyond 1, no solution may be skipped for one that is as good.
    pub(crate) count: usize,
}

impl Choices<'_> {
    /// Whether just one best solution of the whole problem is wanted.
    pub(crate) fn are_free(&self) -> bool {
        self.rules.is_empty() && self.count == 1
    }

    /// Whether a solution of the problem keeps the rules.
    pub(crate) fn allow(&self, x: &[bool]) -> bool {
        self.rules.iter().all(|rule| rule.holds_for(x))
    }
}
