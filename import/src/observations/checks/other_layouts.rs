//! Signs that a table whose items nobody else names is long or transposed.

use std::collections::HashSet;

use crate::decimal::is_number;
use crate::observations::labels::is_label;
use crate::reader::Objection;
use crate::role::Role;
use crate::table::{SAMPLE_ROWS, Table, quoted};
use crate::vocabulary::{
    heads_labels, is_date, is_item_heading, is_summary, names_an_observation, word,
};

/// So many rows show whether cells repeat.
const ROWS: usize = 200_000;

pub(in crate::observations) fn check_layout(table: &Table) -> Result<(), Objection> {
    let (labels, numbers) = (0..table.width()).partition(|&at| is_label(table, at));
    let columns = Columns { table, labels, numbers };
    let refuse = |sign: String, what: &str, layout: &str| {
        let advice = format!("add --layout {layout}, or --layout wide if each column is an item");
        Err(Objection::new(
            table.header_fault(format!("{sign}, as in a table with {what}")),
            advice,
        ))
    };
    if let Some(column) = (0..table.width().min(SAMPLE_ROWS)).find(|&at| columns.repeats_items(at))
    {
        let sign = format!("the names in {} repeat", table.column_name(column));
        return refuse(sign, "a row for each item and observation", "long");
    }
    // A table of statistics gets a message of its own.
    let is_statistics = columns.numbers.iter().all(|&column| is_summary(table.heading(column)));
    let sign = columns.sign_of_transposition().filter(|_| !is_statistics);
    sign.map_or(Ok(()), |sign| refuse(sign, "a row for each item", "transposed"))
}

/// As a wide table would have them.
struct Columns<'a> {
    table: &'a Table,
    labels: Vec<usize>,
    numbers: Vec<usize>,
}

impl Columns<'_> {
    /// Whether a long table would name its items in this column.
    fn repeats_items(&self, column: usize) -> bool {
        let heading = self.table.heading(column);
        let has_values = self.numbers.iter().any(|&at| {
            let heading = self.table.heading(at);
            Role::Value.fits(heading) || ["price", "close", "adjclose"].contains(&&*word(heading))
        });
        let is_sign = if self.labels.contains(&column) {
            let is_named_so = is_item_heading(heading) || Role::Name.fits(heading);
            !self.labels_observations(column)
                && (self.numbers.len() == 1 || is_named_so || (has_values && self.is_key(column)))
        } else {
            self.holds_ids(column)
                && !heads_labels(heading)
                && match is_item_heading(heading) || is_id_heading(heading) {
                    true => has_values || self.is_key(column),
                    false => self.numbers.len() <= 3 && self.is_key(column),
                }
        };
        let has_unique_dates = || {
            self.labels.iter().any(|&at| self.has_dates(at) && self.count(&[at]) == self.height())
        };
        is_sign && (2..self.height()).contains(&self.count(&[column])) && !has_unique_dates()
    }

    /// Whether a column and a label tell all rows apart, and nearly all their combinations occur.
    fn is_key(&self, column: usize) -> bool {
        let is_partner = |&other: &usize| {
            let heading = self.table.heading(other);
            let is_counter = (heads_labels(heading) || heading == "t") && self.holds_ids(other);
            other != column && (self.labels.contains(&other) || is_counter)
        };
        let (height, names) = (self.height(), self.count(&[column]));
        (0..self.table.width().min(SAMPLE_ROWS)).filter(is_partner).any(|label| {
            let observations = self.count(&[label]);
            // The last rows that are looked at may start another item.
            let is_grid = 4 * observations * (names - usize::from(height == ROWS)) <= 5 * height;
            height >= 4 && observations > 1 && is_grid && self.count(&[label, column]) == height
        })
    }

    /// What shows that the columns are observations, where no column labels the rows as such.
    fn sign_of_transposition(&self) -> Option<String> {
        let table = self.table;
        if self.labels.iter().any(|&column| self.labels_observations(column)) {
            return None;
        }
        let is_text = |&&column: &&usize| !table.sample().all(|row| is_number(row.cell(column)));
        let texts: Vec<usize> = self.labels.iter().filter(is_text).copied().collect();
        let names_items = |column| Some(format!("{} names items", table.column_name(column)));
        if let Some(&column) = texts.iter().find(|&&at| is_item_heading(table.heading(at))) {
            return names_items(column);
        }
        let pairs = [["from", "to"], ["source", "target"]];
        let ends = |at: usize| [at, at + 1].map(|at| word(table.heading(at)));
        if let Some(column) = (0..3).find(|&at| pairs.iter().any(|pair| *pair == ends(at))) {
            return names_items(column);
        }
        let has_ids =
            self.holds_ids(0) && Role::Name.fits(table.heading(0)) && !table.counts_rows(0);
        let has_names = !texts.is_empty() || has_ids;
        let is_called_names = has_ids || texts.iter().any(|&at| Role::Name.fits(table.heading(at)));
        let is_observation = |heading: &&str| {
            let stem = heading.trim_end_matches(|it: char| it.is_ascii_digit() || it == '_');
            let is_numbered = stem.len() < heading.len();
            // R puts an X before a heading that starts with a digit.
            let has_date = is_date(heading.trim_start_matches('X')) && is_numbered;
            // Months and weekdays may also be the items, unless the rows have names.
            has_date
                || (has_names
                    && (names_an_observation(heading)
                        || is_number(heading.trim_start_matches("FY"))))
                || (is_called_names && is_numbered && ["s", "t", "d"].contains(&&*word(stem)))
        };
        let headings = || self.numbers.iter().map(|&column| table.heading(column));
        let first = headings().find(is_observation)?;
        (2 * headings().filter(is_observation).count() > self.numbers.len())
            .then(|| format!("headings such as {} look like observations", quoted(first)))
    }

    fn labels_observations(&self, column: usize) -> bool {
        let heading = self.table.heading(column).to_lowercase();
        (heads_labels(&heading) && !["", "id", "label"].contains(&&*heading))
            || self.has_dates(column)
    }

    fn has_dates(&self, column: usize) -> bool {
        self.table.sample().all(|row| names_an_observation(row.cell(column)))
    }

    fn holds_ids(&self, column: usize) -> bool {
        self.table.sample().all(|row| row.cell(column).parse::<u64>().is_ok())
    }

    fn height(&self) -> usize {
        self.table.height().min(ROWS)
    }

    /// How many distinct rows these columns have. A blank continues the cell above.
    fn count(&self, columns: &[usize]) -> usize {
        let cells = |at: usize| self.table.labels(columns[at.min(columns.len() - 1)]);
        cells(0).zip(cells(1)).take(ROWS).collect::<HashSet<_>>().len()
    }
}

/// Such as `sensor_id` or `sensorId`, but not `Madrid`.
fn is_id_heading(heading: &str) -> bool {
    ["_id", " id", "Id", "ID"].iter().any(|end| heading.ends_with(end))
        && heading.contains(char::is_lowercase)
}
