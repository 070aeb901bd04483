//! A cost for each direction of a row, as pgRouting has them. A negative one closes its direction.

use regret_shared::InputError;

use super::ways::Ways;
use crate::items::plain_id;
use crate::reader::{Objection, Reader, skip_flag};
use crate::role::Role;
use crate::table::{SAMPLE_ROWS, Table};
use crate::vocabulary::{is_error, is_gap, is_infinite, word};

/// What a heading has before or after it for the way back, and then for the way there.
#[rustfmt::skip]
const MARKS: &[(&str, &str)] = &[
    ("reverse", ""), ("reversed", ""), ("rev", ""), ("backward", ""), ("back", ""), ("return", ""),
    ("opposite", ""), ("backward", "forward"), ("reverse", "forward"), ("bwd", "fwd"), ("rev", "fwd"),
    ("bw", "fw"), ("ba", "ab"), ("tf", "ft"), ("ji", "ij"),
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
                let advice = format!("if it is not, add {}", skip_flag(table.heading(backward)));
                return Err(
                    reader.refusal(Objection::new(table.heading_fault(backward, reason), advice))
                );
            };
            pairs.push(Self { forward, backward });
        }
        Ok(pairs.iter().find(|pair| Some(pair.forward) == cost).or(pairs.first()).copied())
    }

    /// Refuses the first of these rows whose two costs differ.
    pub(super) fn check_equal(
        self,
        table: &Table,
        counts: impl Fn(usize) -> bool,
        advice: &str,
    ) -> Result<(), InputError> {
        let mut rows = (0..table.height()).filter(|&row| counts(row)).map(|row| table.row(row));
        let row =
            rows.find(|row| plain_id(row.cell(self.forward)) != plain_id(row.cell(self.backward)));
        let reason = format!("the way back has a cost of its own; {advice}");
        row.map_or(Ok(()), |row| Err(table.fault(row, self.backward, reason)))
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
        let costs = table.numbers_or_gaps(reader, places)?;
        for (row, pair) in table.rows().zip(costs.chunks(2)) {
            for (way, column) in [self.forward, self.backward].into_iter().enumerate() {
                let reason = match row.cell(column) {
                    cell if is_error(cell) => "a formula has failed here",
                    _ if pair[way] == 0.0 && pair[1 - way] > 0.0 => "0 may be free or closed",
                    _ => continue,
                };
                return Err(table.fault(row, column, format!("{reason}; -1 closes a direction")));
            }
        }
        if let Some(row) = table.rows().find(|row| is_gap(row.cell(self.forward))) {
            let reason = "the cost is missing, so this direction was taken as closed";
            reader.warnings.push(table.fault(row, self.forward, reason).to_string());
        }
        // What is no number compares as false.
        Ok(costs
            .chunks(2)
            .map(|it| Ways { forward: it[0] >= 0.0, backward: it[1] >= 0.0 })
            .collect())
    }
}

/// If this were a heading for the way back: its stem, and the heading for the way there.
fn readings(heading: &str) -> impl Iterator<Item = (&str, String)> + Clone {
    let heading = if heading == "rcost" { "reversecost" } else { heading };
    MARKS.iter().flat_map(move |&(back, there)| {
        let before = heading.strip_prefix(back).map(|stem| (stem, format!("{there}{stem}")));
        let after = heading.strip_suffix(back).map(|stem| (stem, format!("{stem}{there}")));
        before.into_iter().chain(after)
    })
}
