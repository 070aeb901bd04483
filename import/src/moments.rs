//! A table of means and a covariance matrix, matched by their names.

use std::path::{Path, PathBuf};

use regret_shared::InputError;
use regret_shared::text::significant;
use regret_solver::{Factor, Uncertainty};

use crate::decimal::is_number;
use crate::items::Items;
use crate::naming::Naming;
use crate::numbers_read::NumbersRead;
use crate::reader::{Reader, refusal};
use crate::role::Role;
use crate::table::{Row, Sheet, Table, quoted};

/// Without `items`, each mean is an item's.
pub(crate) fn read(
    reader: &mut Reader<'_>,
    [mean_file, covariance_file]: [&PathBuf; 2],
    items: Option<&Items>,
    radius: f64,
    is_axis_parallel: bool,
) -> Result<NumbersRead, InputError> {
    let (names, mean) = means(reader, mean_file, items)?;
    let mut own = Items::new(mean_file.display());
    names.iter().for_each(|name| _ = own.push(name));
    let covariance = covariances(reader, covariance_file, items.unwrap_or(&own), &names)?;

    let file = covariance_file.display().to_string();
    let ranges = mean.iter().map(|&mean| (mean, mean)).collect();
    let mut uncertainty =
        Uncertainty::ellipsoid_with(mean, &covariance, radius).map_err(|invalid| {
            let indices = invalid.field.split(['[', ']']).filter_map(|index| index.parse().ok());
            match indices.map(|item: usize| quoted(&names[item])).collect::<Vec<_>>()[..] {
                [ref row, ref column] => {
                    InputError::new(&file, format!("row {row}, column {column}"), invalid.reason)
                }
                _ => refusal(&file, invalid),
            }
        })?;
    let variances: Vec<f64> = (0..names.len()).map(|item| covariance[item][item]).collect();
    if variances.len() > 1 && variances.iter().all(|&variance| (variance - 1.0).abs() < 1e-9) {
        reader.warn(
            &file,
            "every variance is 1, as in a correlation matrix; it was read as covariances",
        );
    }
    if let Uncertainty::Ellipsoid { center, factor } = &mut uncertainty {
        if is_axis_parallel {
            let semi_axes = variances.iter().map(|variance| radius * variance.sqrt()).collect();
            uncertainty = Uncertainty::AxisEllipsoid { center: center.split_off(0), semi_axes };
        } else {
            note_repair(reader, &file, factor, &variances, radius);
        }
    }
    let description = "a covariance matrix and means".into();
    Ok(NumbersRead {
        file,
        names,
        uncertainty,
        ranges,
        description,
        radius: Some(radius),
        scenario_names: Vec::new(),
    })
}

fn note_repair(
    reader: &mut Reader<'_>,
    file: &str,
    factor: &Factor,
    variances: &[f64],
    radius: f64,
) {
    let growth = |(item, variance): (usize, &f64)| {
        factor.row(item).map(|(_, entry)| (entry / radius).powi(2)).sum::<f64>() / variance - 1.0
    };
    let most = variances.iter().enumerate().map(growth).fold(0.0, f64::max);
    if most > 1e-6 {
        let percent = significant(100.0 * most, 2);
        let repair =
            format!("the nearest valid matrix was taken, with variances up to {percent} % larger");
        reader.note(file, format!("is slightly indefinite, as from rounding; {repair}"));
    }
}

/// A row for each item, with or without a header, or one row of numbers below the items' names.
fn means(
    reader: &mut Reader<'_>,
    path: &Path,
    items: Option<&Items>,
) -> Result<(Vec<String>, Vec<f64>), InputError> {
    let sheet = Sheet::of_costs(reader, path)?;
    let first = sheet.row(0);
    // pandas heads a series with a 0, where it would write a mean as 0.0.
    let has_fractions = sheet.sample().skip(1).all(|row| row.cell(1).contains(['.', ',']));
    let has_header = first.width() != 2
        || first.cell(0).is_empty()
        || !is_number(first.cell(1))
        || (first.cell(1) == "0" && (has_fractions || Role::Name.fits(first.cell(0))));
    let table = if has_header {
        Table::new(reader, sheet, |_| false)?
    } else {
        Table::without_header(sheet)?
    };
    let numeric = |&column: &usize| table.sample().any(|row| is_number(row.cell(column)));
    let mut columns: Vec<usize> = (0..table.width()).filter(numeric).collect();
    if table.height() == 1 && (columns.len() > 1 || table.width() == 1) {
        columns.retain(|&column| !table.heading(column).is_empty());
        let (names, columns) = columns_of_items(&table, &columns, items)?;
        return Ok((names, table.numbers(reader, columns.iter().map(|&column| (0, column)))?));
    }
    let named = table.column_for(reader, Role::Mean)?;
    let naming = match Naming::find(reader, &table, items, named.as_slice())? {
        Some(naming) => naming,
        None if table.width() == 2 && named != Some(0) => Naming::Column(0),
        None => return Err(table.missing_role(Role::Name)),
    };
    columns.retain(|column| !naming.columns().contains(column));
    let ((Some(column), _) | (None, &[column])) = (named, &columns[..]) else {
        return Err(table.missing_role(Role::Mean));
    };
    table.note_unused_columns(reader, &[&[column], naming.columns()].concat());
    let (names, rows) = naming.row_of_each_item(reader, &table, items)?;
    Ok((names, table.numbers(reader, rows.iter().map(|&row| (row, column)))?))
}

/// The matrix in the order of `names`. A triangle is enough, and the rows need no labels.
fn covariances(
    reader: &mut Reader<'_>,
    path: &Path,
    items: &Items,
    names: &[String],
) -> Result<Vec<Vec<f64>>, InputError> {
    let names_most =
        |row: Row<'_>| 2 * row.cells().filter_map(|cell| items.find(cell)).count() > names.len();
    let sheet = Sheet::read(reader, path)?;
    let table = Table::new(reader, sheet, names_most)?;
    let (candidates, others): (Vec<usize>, Vec<usize>) = (0..table.width()).partition(|&column| {
        items.find(table.heading(column)).is_some()
            || (column > 0 && table.sample().any(|row| is_number(row.cell(column))))
    });
    let (found, columns) = columns_of_items(&table, &candidates, Some(items))?;
    let names_rows =
        |&&column: &&usize| table.sample().any(|row| items.find(row.cell(column)).is_some());
    let is_text = |&&column: &&usize| {
        column == 0 && !table.counts_rows(0) && !table.row(0).cell(0).is_empty()
    };
    let labels = others.iter().find(names_rows).or(others.iter().find(is_text));
    let (labelled, rows) = match labels {
        Some(&column) => Naming::Column(column).row_of_each_item(reader, &table, Some(items))?,
        _ if table.height() == names.len() => (
            found.clone(),
            columns.iter().map(|column| candidates.partition_point(|it| it < column)).collect(),
        ),
        _ => {
            let reason = format!(
                "has {} rows, but a covariance matrix of these items has {}",
                table.height(),
                names.len()
            );
            return Err(InputError::new(table.file(), "", reason));
        }
    };
    if found != names || labelled != names {
        return Err(InputError::new(table.file(), "", "names other items than the means do"));
    }
    let cell = |i: usize, j: usize| match table.row(rows[i]).cell(columns[j]) {
        "" => (rows[j], columns[i]),
        _ => (rows[i], columns[j]),
    };
    let size = names.len();
    let numbers = table.numbers(reader, (0..size * size).map(|at| cell(at / size, at % size)))?;
    Ok(numbers.chunks(size).map(Vec::from).collect())
}

/// The names and columns of the items, each of which must head one of these columns.
fn columns_of_items(
    table: &Table,
    candidates: &[usize],
    items: Option<&Items>,
) -> Result<(Vec<String>, Vec<usize>), InputError> {
    let mut own = Items::new(table.file());
    candidates.iter().filter(|_| items.is_none()).for_each(|&at| _ = own.push(table.heading(at)));
    let items = items.unwrap_or(&own);
    let mut columns = vec![None; items.names.len()];
    for &column in candidates {
        let heading = table.heading(column);
        let item = items
            .find(heading)
            .ok_or_else(|| table.heading_fault(column, items.unknown(heading)))?;
        if let Some(first) = columns[item].replace(column) {
            items.has_repeat.set(true);
            return Err(table.repeated_heading(first, column));
        }
    }
    items.all_found(&columns, "column").map_err(|missing| table.header_fault(missing))
}
