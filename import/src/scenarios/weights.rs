//! The scenarios' probabilities.

use std::path::Path;

use regret_shared::InputError;
use regret_shared::names::nearest;
use regret_solver::Scenario;

use super::request::Weights;
use crate::decimal::is_number;
use crate::items::Items;
use crate::reader::Reader;
use crate::table::{Sheet, Table, clean};
use crate::vocabulary::{PROBABILITY_HEADINGS, word};

/// Each scenario must have one weight.
pub(super) fn apply(
    reader: &mut Reader<'_>,
    weights: Weights,
    scenarios: &mut [Scenario],
) -> Result<(), InputError> {
    let (origin, given) = match weights {
        Weights::Own => return Ok(()),
        Weights::File(path) => (path.display().to_string(), read(reader, &path)?),
        Weights::Given(given) => ("--weights".into(), given),
    };
    let refuse = |reason: String| Err(InputError::new(&origin, "", reason));
    let mut names = Items::new("");
    for Scenario { name, .. } in &*scenarios {
        let Ok(item) = names.push(&clean(name)) else {
            return refuse(format!("two scenarios are named {name:?}"));
        };
        ["lp", "mps"].iter().for_each(|ending| names.add_alias(item, &format!("{name}.{ending}")));
    }
    let mut found = vec![None; scenarios.len()];
    for (name, weight) in given {
        let Some(place) = names.find(&clean(&name)) else {
            let nearest = nearest(&name, names.names.iter().map(String::as_str));
            return refuse(format!("no scenario is named {name:?}; {nearest}"));
        };
        if found[place].replace(weight).is_some() {
            return refuse(format!("scenario {name:?} has two weights"));
        }
    }
    for (scenario, weight) in scenarios.iter_mut().zip(found) {
        let Some(weight) = weight else {
            return refuse(format!("scenario {:?} has no weight", scenario.name));
        };
        scenario.weight = weight;
    }
    Ok(())
}

/// The weights are the column that is headed so, or the second of two. The names are the first other one.
fn read(reader: &mut Reader<'_>, path: &Path) -> Result<Vec<(String, f64)>, InputError> {
    let sheet = Sheet::read(reader, path)?;
    let table = match sheet.row(0).width() == 2
        && is_number(sheet.row(0).cell(1))
        && !sheet.row(0).cell(0).is_empty()
    {
        true => Table::without_header(sheet)?,
        false => Table::new(reader, sheet, |_| false)?,
    };
    let is_headed = |&column: &usize| PROBABILITY_HEADINGS.contains(&&*word(table.heading(column)));
    let column = match Vec::from_iter((0..table.width()).filter(is_headed))[..] {
        [column] if table.width() > 1 => column,
        _ if table.width() == 2 => 1,
        _ => return Err(table.header_fault("expected the scenarios' names, and a column `weight`")),
    };
    let names = usize::from(column == 0);
    let weights = table.numbers(reader, (0..table.height()).map(|row| (row, column)))?;
    table
        .rows()
        .zip(weights)
        .map(|(row, weight)| Ok((table.filled(row, names)?.into(), weight)))
        .collect()
}
