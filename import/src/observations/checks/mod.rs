//! Refusing what is not a table of observations.
//!
//! A label can prove that. Numbers can only make it very unlikely that an ordinary table has them.

mod counters;
mod false_items;
mod matrix;
mod missing_codes;
mod other_layouts;
mod statistics;
mod summaries;

use regret_shared::InputError;
use regret_shared::fitted_set::FittedSet;

pub(super) use self::other_layouts::check_layout;
use super::arrangement::Arrangement;
use crate::items::Items;
use crate::reader::{Objection, Reader};
use crate::table::Table;

/// May warn by itself, or object.
type Check = fn(&mut Reader<'_>, &Observed<'_>) -> Result<(), Objection>;

/// Comes before the numbers are read, since such tables often have gaps.
pub(super) fn check_labels(
    reader: &mut Reader<'_>,
    table: &Table,
    arrangement: &Arrangement,
    items: Option<&Items>,
    set: FittedSet,
) -> Result<(), InputError> {
    reader.heed(matrix::check_labels(table, arrangement, items))?;
    reader.heed(summaries::check_labels(table, arrangement, items.is_none(), set))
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
        let of_numbers: [Check; 3] =
            [matrix::check_numbers, missing_codes::check, summaries::check_observations];
        let of_items: [Check; 3] = [summaries::check_items, false_items::check, counters::check];
        for check in of_numbers.into_iter().chain(of_items.into_iter().filter(|_| has_own_items)) {
            let outcome = check(reader, self);
            reader.heed(outcome)?;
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
