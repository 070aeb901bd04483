//! Matching the names in a table to the items of a network or a model.

use std::collections::HashMap;

use super::table::quoted;
use crate::text::folded;

pub(super) struct Items {
    /// The file that names them.
    file: String,
    pub(super) names: Vec<String>,
    exact: HashMap<String, usize>,
    /// Other spellings, without their case. One that fits several items is `None`.
    loose: HashMap<String, Option<usize>>,
}

impl Items {
    pub(super) fn new(file: impl ToString) -> Self {
        Self {
            file: file.to_string(),
            names: Vec::new(),
            exact: HashMap::new(),
            loose: HashMap::new(),
        }
    }

    /// Adds an item, or returns the one that has its name already.
    pub(super) fn push(&mut self, name: &str) -> Result<usize, usize> {
        if let Some(&earlier) = self.exact.get(name) {
            return Err(earlier);
        }
        let item = self.names.len();
        self.names.push(name.into());
        self.exact.insert(name.into(), item);
        self.add_spelling(item, name);
        Ok(item)
    }

    pub(super) fn add_spelling(&mut self, item: usize, spelling: &str) {
        let fits = self.loose.entry(folded(spelling)).or_insert(Some(item));
        *fits = fits.filter(|&other| other == item);
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        let loosely = || *self.loose.get(&folded(name))?;
        self.exact.get(name).copied().or_else(loosely)
    }

    /// Why `find` does not find this name.
    pub(super) fn unknown(&self, name: &str) -> String {
        let how_many = if self.loose.contains_key(&folded(name)) { "more than one" } else { "no" };
        format!("{} names {how_many} item of {}", quoted(name), self.file)
    }

    /// Each item's position in a table, or which items have none.
    pub(super) fn all_found(
        &self,
        positions: &[Option<usize>],
        what: &str,
    ) -> Result<Vec<usize>, String> {
        let named = self.names.iter().zip(positions);
        let mut missing = named.filter(|(_, position)| position.is_none());
        let Some((first, _)) = missing.next() else {
            return Ok(positions.iter().flatten().copied().collect());
        };
        let mut reason =
            format!("the {what} for item {} of {} is missing", quoted(first), self.file);
        if let more @ 1.. = missing.count() {
            reason += &format!(", as for {more} more");
        }
        Err(reason)
    }
}
