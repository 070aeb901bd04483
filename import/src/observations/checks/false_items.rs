//! Numbers that describe the observations, in a table that names its own items.

use std::ops::RangeInclusive;

use super::Observed;
use crate::reader::{Objection, Reader};
use crate::table::quoted;
use crate::vocabulary::{CRITERIA, PROBABILITY_HEADINGS, heads_labels, word};

pub(super) fn check(reader: &mut Reader<'_>, observed: &Observed<'_>) -> Result<(), Objection> {
    let Observed { table, arrangement, kept, values } = *observed;
    let refuse = |item, reason| Err(arrangement.item_fault(table, item, reason));
    let is_whole = |item| observed.costs_of(item).all(|value| value.fract() == 0.0);
    let has_fractions = values.iter().any(|value| value.fract() != 0.0);
    let counts_rows =
        observed.costs_of(0).zip(0..).all(|(value, at)| value == values[0] + f64::from(at));
    if counts_rows && kept.len() >= 8 && values[0].abs() <= 1.0 && has_fractions {
        return refuse(0, "this only counts the observations");
    }
    for (item, name) in arrangement.names.iter().enumerate() {
        let is_doubtful = if PROBABILITY_HEADINGS.contains(&word(name).trim_end_matches('%')) {
            let total: f64 = observed.costs_of(item).sum();
            // P and "weight" may well be items whose numbers come near 100.
            let is_percent =
                (total - 100.0).abs() < 0.5 && word(name).len() > 3 && !word(name).starts_with('w');
            let is_share = observed.costs_of(item).all(|value| value >= 0.0);
            if is_share && kept.len() > 1 && ((total - 1.0).abs() < 0.02 || is_percent) {
                return refuse(item, "these are probabilities, not an item's costs");
            }
            word(name).starts_with("prob")
        } else if heads_labels(name) {
            let fits =
                |range: RangeInclusive<f64>| observed.costs_of(item).all(|it| range.contains(&it));
            if has_fractions && is_whole(item) && calendar_range(name).is_some_and(fits) {
                return refuse(item, "these look like dates, not an item's costs");
            }
            // DAY is also a ticker.
            name.contains(char::is_lowercase) || is_whole(item)
        } else {
            name == "t" && has_fractions && is_whole(item)
        };
        if is_doubtful {
            reader.question(table.file(), name, "its name is usually a label's");
        }
    }
    if reader.is_regret_table {
        check_regret_table(reader, observed);
    }
    Ok(())
}

/// Textbooks name scenarios by a number, and write their criteria below the table.
fn check_regret_table(reader: &mut Reader<'_>, observed: &Observed<'_>) {
    let Observed { table, arrangement, kept, .. } = *observed;
    let (first, name) = (Vec::from_iter(observed.costs_of(0)), &arrangement.names[0]);
    let is_ordered = first.is_sorted_by(|a, b| a < b) || first.is_sorted_by(|a, b| a > b);
    if arrangement.labels() == 0 && table.heading(0) == name && first.len() > 2 && is_ordered {
        reader.question(
            table.file(),
            name,
            "its numbers are in order, as if they named the scenarios",
        );
    }
    let labels =
        kept.iter().filter(|_| arrangement.labels() > 0).map(|&at| arrangement.label(table, at, 0));
    for label in labels.filter(|label| CRITERIA.iter().any(|it| word(label).contains(it))) {
        reader.warn(
            table.file(),
            format!("took {} for a scenario; --skip-row leaves it out", quoted(label)),
        );
    }
}

fn calendar_range(heading: &str) -> Option<RangeInclusive<f64>> {
    Some(match &*word(heading) {
        "year" => 1900.0..=2100.0,
        "quarter" => 1.0..=4.0,
        "month" => 1.0..=12.0,
        "week" => 0.0..=53.0,
        "hour" => 0.0..=24.0,
        _ => return None,
    })
}
