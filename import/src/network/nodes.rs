//! The nodes of a table of arcs, one of which may be spelt both `2` and `2.0`.

use std::borrow::Cow;
use std::collections::HashMap;

use regret_shared::names::nearest;
use regret_shared::text::folded;

use crate::items::plain_id;
use crate::table::{Table, clean};

/// Each node's name by its plain id. That is its name too, if the table ever spells it so.
pub(super) struct Nodes<'a>(HashMap<Cow<'a, str>, &'a str>);

impl<'a> Nodes<'a> {
    pub(super) fn of(table: &'a Table, ends: [usize; 2]) -> Self {
        let mut names = HashMap::new();
        for cell in table.rows().flat_map(|row| ends.map(|end| row.cell(end))) {
            let id = plain_id(cell);
            let is_plain = id == cell;
            let name = names.entry(id).or_insert(cell);
            if is_plain {
                *name = cell;
            }
        }
        Self(names)
    }

    /// Of a node of the table.
    pub(super) fn name(&self, cell: &str) -> &'a str {
        self.0[&*plain_id(cell)]
    }

    /// A node as the user typed it, in any case if only one fits.
    pub(super) fn find(&self, given: &str) -> Result<&'a str, String> {
        let given = clean(given);
        let look = folded(&given);
        let mut alike = self.0.values().filter(|node| folded(node) == look);
        let loosely = || alike.next().filter(|_| alike.next().is_none());
        self.0.get(&*plain_id(&given)).or_else(loosely).copied().ok_or_else(|| {
            let nearest = nearest(&given, self.0.values().copied());
            format!("no arc starts or ends at {given:?} ({nearest})")
        })
    }
}
