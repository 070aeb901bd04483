//! Each item's least and greatest cost, from a table or as a spread.

use std::path::Path;

use regret_shared::InputError;
use regret_solver::Uncertainty;

use crate::items::Items;
use crate::naming::Naming;
use crate::numbers_read::NumbersRead;
use crate::reader::Reader;
use crate::role::Role;
use crate::structure::Structure;
use crate::table::{Sheet, Table, quoted};
use crate::vocabulary::{SURE_SUMMARIES, is_summary, word};

/// Without `items`, each row is an item.
pub(crate) fn read(
    reader: &mut Reader<'_>,
    path: &Path,
    items: Option<&Items>,
) -> Result<NumbersRead, InputError> {
    let sheet = Sheet::of_costs(reader, path)?;
    let table = Table::with_roles(reader, sheet, [Role::Lower, Role::Upper])?;
    let bounds = table.required_pair(reader, [Role::Lower, Role::Upper])?;
    let naming = Naming::find(reader, &table, items, &bounds)?;
    let naming = naming.ok_or_else(|| table.missing_role(Role::Name))?;
    table.note_unused_columns(reader, &[&bounds, naming.columns()].concat());
    let (names, rows) = naming.row_of_each_item(reader, &table, items)?;

    let numbers =
        table.numbers(reader, (0..table.height()).flat_map(|row| bounds.map(|at| (row, at))))?;
    let ranges: Vec<_> = rows.iter().map(|row| (numbers[2 * row], numbers[2 * row + 1])).collect();
    for (item, name) in names.iter().enumerate() {
        let (row, (lower, upper)) = (table.row(rows[item]), ranges[item]);
        if lower > upper {
            let reason = format!("lower {lower} is above upper {upper} for {}", quoted(name));
            return Err(table.fault(row, bounds[0], reason));
        }
        if items.is_none() && !reader.hints.skips_checks && sums_up(name, item, &ranges) {
            let advice =
                format!("--skip-row {} leaves it out, and --no-checks keeps it", row.number);
            let reason = format!("this looks like a total or another summary; {advice}");
            return Err(table.fault(row, naming.columns()[0], reason));
        }
    }
    Ok(intervals(table.file().into(), names, ranges, "ranges".into()))
}

/// Whether a row has the name of a summary, and the sum or the mean of all others or those above.
pub(crate) fn sums_up(name: &str, item: usize, all: &[(f64, f64)]) -> bool {
    let sums_up = |rows: &[(f64, f64)]| {
        let (lower, upper) = rows.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
        let is_near = |own: f64, sum: f64| (own - sum).abs() <= 0.01 * sum.abs();
        let is_share =
            |parts: f64| is_near(parts * all[item].0, lower) && is_near(parts * all[item].1, upper);
        rows.len() > 2 && (is_share(2.0) || is_share(rows.len() as f64))
    };
    let is_last_total = item + 1 == all.len() && SURE_SUMMARIES.contains(&&*word(name));
    is_summary(name) && (is_last_total || sums_up(all) || sums_up(&all[..=item]))
}

pub(crate) fn around(structure: &Structure, percent: f64) -> Result<NumbersRead, InputError> {
    let refuse = |reason| Err(InputError::new("", "--spread", reason));
    let (Some(items), own) = (structure.items(), structure.own_costs()) else {
        return refuse("needs the numbers of --model or --arcs");
    };
    if !(percent >= 0.0 && percent.is_finite()) {
        return refuse("must be a percentage from 0");
    }
    if own.iter().all(|(_, cost)| *cost == 0.0) {
        return refuse("the file has no costs to spread: they are all 0");
    }
    let range = |cost: f64| {
        let margin = cost.abs() * percent / 100.0;
        (cost - margin, cost + margin)
    };
    let (names, ranges) = own.into_iter().map(|(name, cost)| (name.clone(), range(cost))).unzip();
    Ok(intervals(items.file.clone(), names, ranges, format!("the file's own ± {percent} %")))
}

fn intervals(
    file: String,
    names: Vec<String>,
    ranges: Vec<(f64, f64)>,
    description: String,
) -> NumbersRead {
    let (lower, upper) = ranges.iter().copied().unzip();
    let uncertainty = Uncertainty::Interval { lower, upper };
    NumbersRead {
        file,
        names,
        uncertainty,
        ranges,
        description,
        radius: None,
        scenario_names: Vec::new(),
    }
}
