//! Arrays, limits and errors, between the two languages.

use std::fmt::Display;
use std::path::Path;
use std::time::Duration;

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use regret_report::Sheet;
use regret_solver::{Row, Sense};

pub(crate) fn invalid(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

pub(crate) fn rows(matrix: &PyReadonlyArray2<'_, f64>) -> Vec<Vec<f64>> {
    matrix.as_array().rows().into_iter().map(|row| row.to_vec()).collect()
}

/// The rows, the columns and the values of a matrix's entries.
pub(crate) type Entries<'py> =
    (PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, f64>);

pub(crate) fn sparse_rows(
    entries: &Entries<'_>,
    [lower, upper]: [Vec<f64>; 2],
) -> PyResult<Vec<Row>> {
    let empty = |(lower, upper)| Row { terms: Vec::new(), lower, upper };
    let mut rows: Vec<Row> = lower.into_iter().zip(upper).map(empty).collect();
    let terms = entries.1.as_slice()?.iter().copied().zip(entries.2.as_slice()?.iter().copied());
    for (&row, term) in entries.0.as_slice()?.iter().zip(terms) {
        let unknown = || invalid(format!("there is no row {row}"));
        rows.get_mut(row).ok_or_else(unknown)?.terms.push(term);
    }
    Ok(rows)
}

pub(crate) fn sense(maximizes: bool) -> Sense {
    if maximizes { Sense::Maximize } else { Sense::Minimize }
}

pub(crate) fn seconds(time_limit: Option<f64>) -> PyResult<Option<Duration>> {
    // One that is too long to count is none.
    Ok(units(time_limit, "time_limit")?.and_then(|it| Duration::try_from_secs_f64(it).ok()))
}

pub(crate) fn units(limit: Option<f64>, name: &str) -> PyResult<Option<f64>> {
    match limit {
        None | Some(0.0..) => Ok(limit.map(f64::abs)),
        Some(other) => Err(invalid(format!("{name} must be a number from 0, not {other}"))),
    }
}

pub(crate) fn write(sheet: &Sheet, folder: &Path) -> PyResult<()> {
    sheet.write(folder).map(drop).map_err(|fault| PyOSError::new_err(format!("{fault:#}")))
}
