//! Refusing what is not a table of observations.
//!
//! A label can prove that. Numbers can only make it very unlikely that an ordinary table has them.

mod false_items;
mod matrix;
mod missing_codes;
mod other_layouts;
mod statistics;
mod summaries;

use regret_shared::InputError;
use regret_shared::fitted_set::FittedSet;

pub(super) use self::other_layouts::refuse_other_layouts;
use super::arrangement::Arrangement;
use crate::items::Items;
use crate::reader::Reader;
use crate::table::Table;

/// Comes before the numbers are read, since such tables often have gaps.
pub(super) fn check_labels(
    table: &Table,
    arrangement: &Arrangement,
    items: Option<&Items>,
    set: FittedSet,
) -> Result<(), InputError> {
    matrix::check_labels(table, arrangement, items)?;
    summaries::check_labels(table, arrangement, items.is_none(), set)
}

pub(super) struct Observed<'a> {
    pub(super) table: &'a Table,
    pub(super) arrangement: &'a Arrangement,
    /// The observations without a gap.
    pub(super) kept: &'a [usize],
    /// Theirs, one after the other.
    pub(super) values: &'a [f64],
}

impl Observed<'_> {
    /// Only a table that names its own items can have false ones among them.
    pub(super) fn check(
        &self,
        reader: &mut Reader<'_>,
        has_own_items: bool,
    ) -> Result<(), InputError> {
        matrix::check_numbers(self)?;
        missing_codes::check(reader, self)?;
        summaries::check_observations(reader, self)?;
        if has_own_items {
            summaries::check_items(reader, self)?;
            false_items::check(reader, self)?;
        }
        Ok(())
    }

    fn items(&self) -> usize {
        self.arrangement.names.len()
    }

    fn costs_of(&self, item: usize) -> impl Iterator<Item = f64> + Clone {
        self.values[item..].iter().step_by(self.items()).copied()
    }
}
