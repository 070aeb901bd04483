//! Telling a column of dates or labels from one of costs.

use crate::decimal::is_number;
use crate::table::Table;
use crate::vocabulary::{
    COUNTER_HEADINGS, DATE_HEADINGS, LABEL_HEADINGS, SCENARIO_HEADINGS, is_among, is_compact_date,
    is_error, is_gap, is_summary,
};

/// Whether a column holds dates or labels, as far as the table alone can tell.
pub(super) fn is_label(table: &Table, column: usize) -> bool {
    let heading = table.heading(column).to_lowercase();
    let mut cells = table.cells(column).filter(|cell| !cell.is_empty()).peekable();
    let has_label_heading = has_label_heading(table, column);
    // Costs with a unit, or with no value, must be refused rather than skipped.
    let is_cost = |cell: &str| {
        let bare = cell.trim_matches([
            '$', '€', '£', '¥', '%', ' ', '(', ')', '-', '?', '*', '†', '~', '≈', '<', '>',
        ]);
        let mut words = bare.split(' ');
        (words.next().is_some_and(is_number) && words.count() <= 1 && !has_label_heading)
            || is_number(bare)
            || (is_gap(bare) && !["none", "missing"].contains(&&*bare.to_lowercase()))
            || bare.eq_ignore_ascii_case("inf")
            || is_error(cell)
    };
    let counts = || table.cells(column).map(|cell| cell.parse::<u64>().ok());
    // Percentiles, as in a table of statistics.
    let is_statistic = |cell: &str| is_summary(cell) || cell.ends_with('%');
    DATE_HEADINGS.contains(&&*heading)
        || (table.cells(column).all(is_statistic) && !table.cells(column).all(is_number))
        || (cells.peek().is_some() && !cells.any(is_cost))
        || (column == 0 && table.cells(column).all(is_compact_date))
        // The index of a table whose rows were filtered or shuffled.
        || (column == 0 && heading.is_empty() && counts().all(|count| count.is_some()))
        || (heading == "scenario" && table.cells(column).all(|cell| cell.ends_with('%')))
        || (has_label_heading && counts().all(|count| count.is_some()) && counts().is_sorted())
        || (COUNTER_HEADINGS.contains(&&*heading)
            && table.height() > 2
            && table.counts_rows(column))
}

/// Whether the first column of a regret table names its scenarios, though some of them are numbers.
pub(super) fn names_scenarios(table: &Table) -> bool {
    let are_shares = |column| table.cells(column).any(|cell| cell.ends_with('%'));
    // An option may well be called Futures or State.
    let has_words = !table.cells(0).all(|cell| is_number(cell) || is_gap(cell));
    is_among(table.heading(0), if has_words { SCENARIO_HEADINGS } else { &["scenario"] })
        || are_shares(0) && table.width() > 2 && !(1..table.width()).any(are_shares)
}

pub(super) fn has_label_heading(table: &Table, column: usize) -> bool {
    LABEL_HEADINGS.contains(&&*table.heading(column).to_lowercase())
}
