//! A cost for each direction of a row, as pgRouting has them. A negative one closes its direction.

use regret_shared::InputError;

use super::directions::Ways;
use crate::reader::{Objection, Reader, skip_flag};
use crate::table::{Role, Row, SAMPLE_ROWS, Table};
use crate::vocabulary::{is_gap, is_infinite, word};

/// What a heading has before or after it for the way back, and then for the way there.
#[rustfmt::skip]
const MARKS: [(&str, &str); 9] = [
    ("reverse", ""), ("reversed", ""), ("rev", ""), ("r", ""), ("backward", ""), ("back", ""),
    ("backward", "forward"), ("ba", "ab"), ("tf", "ft"),
];

/// Two columns.
#[derive(Clone, Copy)]
pub(super) struct ReverseCosts {
    pub(super) forward: usize,
    pub(super) backward: usize,
}

impl ReverseCosts {
    /// Of several such pairs, takes that of the `cost` in use.
    pub(super) fn find(
        reader: &mut Reader<'_>,
        table: &Table,
        cost: Option<usize>,
    ) -> Result<Option<Self>, InputError> {
        let words: Vec<String> =
            (0..table.width().min(SAMPLE_ROWS)).map(|at| word(table.heading(at))).collect();
        let mut pairs = Vec::new();
        for (backward, heading) in words.iter().enumerate() {
            let mut readings = readings(heading).map(|(stem, forward)| {
                let forward = words.iter().position(|other| *other == forward);
                let is_cost =
                    Role::Cost.fits(stem) || Role::Value.fits(stem) || stem.starts_with("cost");
                (stem, forward, is_cost || (forward.is_some() && forward == cost))
            });
            let is_bound = |stem| Role::Lower.fits(stem) || Role::Upper.fits(stem);
            let found = readings.clone().find(|it| it.2 && it.1.is_some());
            let doubtful = readings.find(|it| it.2 || (it.1.is_some() && is_bound(it.0)));
            if doubtful.is_none() || table.is_skipped(reader, backward) {
                continue;
            }
            let Some((_, Some(forward), _)) = found else {
                let reason =
                    "this seems to be for the way back; give each direction a row of its own";
                let advice =
                    format!("{} passes over the column", skip_flag(table.heading(backward)));
                return Err(
                    reader.refusal(Objection::new(table.heading_fault(backward, reason), advice))
                );
            };
            pairs.push(Self { forward, backward });
        }
        Ok(pairs.iter().find(|pair| Some(pair.forward) == cost).or(pairs.first()).copied())
    }

    /// The first row that is open backward, and has another cost there.
    pub(super) fn first_difference<'a>(self, table: &'a Table, ways: &[Ways]) -> Option<Row<'a>> {
        let differs = |row: &Row<'_>| row.cell(self.forward) != row.cell(self.backward);
        table.rows().zip(ways).filter(|(_, ways)| ways.backward).map(|it| it.0).find(differs)
    }

    pub(super) fn open_ways(
        self,
        reader: &mut Reader<'_>,
        table: &Table,
    ) -> Result<Vec<Ways>, InputError> {
        let cell = |row: usize, column| table.row(row).cell(column);
        let place = |row, column| {
            (!is_infinite(cell(row, column)) && !is_gap(cell(row, column))).then_some((row, column))
        };
        let places = (0..table.height())
            .flat_map(|row| [self.forward, self.backward].map(|at| place(row, at)));
        // What is no number compares as false.
        let costs = table.numbers_or_gaps(reader, places)?;
        Ok(costs
            .chunks(2)
            .map(|it| Ways { forward: it[0] >= 0.0, backward: it[1] >= 0.0 })
            .collect())
    }
}

/// If this were a heading for the way back: its stem, and the heading for the way there.
fn readings(heading: &str) -> impl Iterator<Item = (&str, String)> + Clone {
    MARKS.into_iter().flat_map(move |(back, there)| {
        let before = heading.strip_prefix(back).map(|stem| (stem, format!("{there}{stem}")));
        let after = heading.strip_suffix(back).map(|stem| (stem, format!("{stem}{there}")));
        before.into_iter().chain(after)
    })
}
