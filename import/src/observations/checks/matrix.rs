//! A covariance or correlation matrix in place of observations.

use std::collections::HashSet;

use regret_shared::InputError;
use regret_shared::text::folded;

use super::Observed;
use super::statistics::resolution;
use crate::decimal::is_number;
use crate::items::Items;
use crate::observations::arrangement::Arrangement;
use crate::reader::{Objection, Reader};
use crate::table::Table;
use crate::vocabulary::word;

/// A table may be symmetric by chance, but not less likely than this.
const CHANCE: f64 = 1e-6;

/// Whether the observations are named as the items are. Numbers may do that by counting.
pub(super) fn check_labels(
    table: &Table,
    arrangement: &Arrangement,
    items: Option<&Items>,
) -> Result<(), Objection> {
    let (width, height) = (arrangement.names.len(), arrangement.observations());
    if width < 2 || height > 2 * width {
        return Ok(());
    }
    let names: HashSet<String> = arrangement.names.iter().map(|name| folded(name)).collect();
    let is_item = |label: &&str| {
        !is_number(label)
            && (names.contains(&folded(label))
                || items.is_some_and(|items| items.find(label).is_some()))
    };
    // Scenarios may be named after the item that fails in them.
    let heads_scenarios =
        |which| ["scenario", "case"].contains(&&*word(arrangement.label_heading(table, which)));
    for which in (0..arrangement.labels()).filter(|&which| !heads_scenarios(which)) {
        let labels = (0..height).map(|observation| arrangement.label(table, observation, which));
        if labels.filter(is_item).collect::<HashSet<_>>().len() == width
            && is_mirrored(table, arrangement, which)
        {
            return Err(refusal(table, "its rows and columns have the same names"));
        }
    }
    Ok(())
}

/// Whether the cells of the first items are the same across the diagonal, or blank on one side.
fn is_mirrored(table: &Table, arrangement: &Arrangement, which: usize) -> bool {
    const ITEMS: usize = 20;
    let observation_of = |item: usize| {
        let name = folded(&arrangement.names[item]);
        (0..arrangement.observations())
            .find(|&at| folded(arrangement.label(table, at, which)) == name)
    };
    let count = arrangement.names.len().min(ITEMS);
    let Some(observations) = (0..count).map(observation_of).collect::<Option<Vec<_>>>() else {
        return true;
    };
    let cell = |i: usize, j: usize| {
        arrangement
            .place(observations[i], j)
            .map_or("", |(row, column)| table.row(row).cell(column))
    };
    let agree =
        |a: &str, b: &str| a.is_empty() || b.is_empty() || a.bytes().take(8).eq(b.bytes().take(8));
    (0..count).all(|i| (0..i).all(|j| agree(cell(i, j), cell(j, i))))
}

pub(super) fn check_numbers(_: &mut Reader<'_>, observed: &Observed<'_>) -> Result<(), Objection> {
    let size = observed.items();
    if size < 2 || observed.kept.len() != size {
        return Ok(());
    }
    let entry = |i: usize, j: usize| observed.values[i * size + j];
    let pairs = || (0..size).flat_map(|i| (0..i).map(move |j| (i, j)));
    let scale = |(i, j)| (entry(i, i) * entry(j, j)).sqrt();
    let is_covariance = |(i, j)| {
        (entry(i, j) - entry(j, i)).abs() <= 1e-9 * scale((i, j))
            && entry(i, j).abs() <= 1.001 * scale((i, j))
    };
    if (0..size).any(|i| entry(i, i) < 0.0) || !pairs().all(is_covariance) {
        return Ok(());
    }
    let mut seen = HashSet::new();
    let distinct = pairs().take(1000).filter(|&(i, j)| seen.insert(entry(i, j).to_bits()));
    let chance: f64 =
        distinct.map(|(i, j)| (resolution(entry(i, j)) / scale((i, j))).min(1.0)).product();
    let is_correlation =
        (0..size).all(|i| entry(i, i) == 1.0) && pairs().any(|(i, j)| entry(i, j).fract() != 0.0);
    if chance < CHANCE || (is_correlation && chance < 0.02) {
        return Err(refusal(observed.table, "it is square and symmetric"));
    }
    Ok(())
}

fn refusal(table: &Table, sign: &str) -> Objection {
    let advice =
        "give it as --covariance, with --mean; if it does hold observations, add --no-checks";
    let reason = format!("looks like a covariance or correlation matrix, since {sign}");
    Objection::new(InputError::new(table.file(), "", reason), advice)
}
