//! A table of observed costs, in any layout.

mod arrangement;
mod checks;
pub(crate) mod header;
mod labels;
mod layout;
mod long;
mod transposed;
mod wide;

use std::path::Path;

use regret_shared::InputError;
use regret_shared::fitted_set::FittedSet;
use regret_shared::text::counted;

use self::arrangement::{Arrangement, Cells};
use self::checks::Observed;
use crate::items::Items;
use crate::numbers_read::NumbersRead;
use crate::odd_items;
use crate::reader::{Reader, refusal};
use crate::table::{Sheet, Table};

/// Without `items`, the table names its own.
pub(crate) fn read(
    reader: &mut Reader<'_>,
    path: &Path,
    items: Option<&Items>,
    set: FittedSet,
) -> Result<NumbersRead, InputError> {
    let sheet = Sheet::of_costs(reader, path)?;
    let (table, arrangement) = layout::arrange(reader, sheet, items)?;
    let (file, width) = (table.file().to_owned(), arrangement.names.len());
    let is_checked = !reader.hints.skips_checks;
    if is_checked {
        checks::check_labels(reader, &table, &arrangement, items, set)?;
    }
    let mut values = table.numbers_or_gaps(reader, arrangement.places())?;
    let kept = without_gaps(reader, &table, &arrangement, &mut values)?;
    if is_checked {
        let observed =
            Observed { table: &table, arrangement: &arrangement, kept: &kept, values: &values };
        observed.check(reader, items.is_none())?;
    }
    let scenario_names =
        if set == FittedSet::Finite { arrangement.names_of(&table, &kept) } else { Vec::new() };
    let Arrangement { names, .. } = arrangement;
    drop(table);

    let ranges = ranges(&values, width);
    let rows = values.chunks(width).map(Vec::from).collect();
    drop(values);
    let uncertainty = set.fit(rows).map_err(|invalid| refusal(&file, invalid))?;
    let description = counted(kept.len(), "observation");
    Ok(NumbersRead {
        file,
        names,
        uncertainty,
        ranges,
        description,
        radius: set.radius(),
        scenario_names,
    })
}

/// Checks a frame, whose first column labels its rows and whose others are the items.
///
/// Its cells may be missing from some row on, since `values` has them all.
pub(crate) fn check_frame(
    reader: &mut Reader<'_>,
    table: &Table,
    values: &[f64],
    set: FittedSet,
) -> Result<(), InputError> {
    let (columns, height) = (Vec::from_iter(1..table.width()), table.height());
    let names = columns.iter().map(|&column| table.heading(column).into()).collect();
    let arrangement =
        &Arrangement::new(table, names, Cells::Wide { columns, height, labels: vec![0] })?;
    reader.heed(checks::check_layout(table))?;
    checks::check_labels(reader, table, arrangement, None, set)?;
    Observed { table, arrangement, kept: &Vec::from_iter(0..height), values }
        .check(reader, true)?;
    let names = &arrangement.names;
    odd_items::question(reader, table.file(), names, &ranges(values, names.len()));
    Ok(())
}

/// Each item's least and greatest number.
fn ranges(values: &[f64], width: usize) -> Vec<(f64, f64)> {
    let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); width];
    for (&value, item) in values.iter().zip((0..width).cycle()) {
        ranges[item] = (ranges[item].0.min(value), ranges[item].1.max(value));
    }
    ranges
}

/// Takes out each observation that has a gap, if the user asked for that. Returns those left.
fn without_gaps(
    reader: &mut Reader<'_>,
    table: &Table,
    arrangement: &Arrangement,
    values: &mut Vec<f64>,
) -> Result<Vec<usize>, InputError> {
    let (width, all) = (arrangement.names.len(), arrangement.observations());
    let Some(first) = values.iter().position(|value| value.is_nan()) else {
        return Ok((0..all).collect());
    };
    let fault = |advice| arrangement.gap_fault(table, first / width, first % width, advice);
    if !reader.hints.drops_gaps {
        return Err(fault("; --missing drop-rows leaves out each observation with a gap"));
    }
    let is_whole = |at: &usize| !values[at * width..][..width].iter().any(|value| value.is_nan());
    let kept: Vec<usize> = (0..all).filter(is_whole).collect();
    if kept.is_empty() {
        return Err(fault("; every observation has a gap, so none is left"));
    }
    for (place, &at) in kept.iter().enumerate() {
        values.copy_within(at * width..(at + 1) * width, place * width);
    }
    values.truncate(kept.len() * width);
    reader.note(
        table.file(),
        format!("left out {} of {all} observations for their gaps", all - kept.len()),
    );
    Ok(kept)
}
