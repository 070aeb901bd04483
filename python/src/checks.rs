//! The checks and rules of `regret import`, for Python's tables.

use std::collections::HashMap;

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use regret_import::frames;
use regret_shared::fitted_set::FittedSet;

use crate::convert::invalid;

/// The warnings, and the doubts by the items' names.
#[pyfunction]
pub(crate) fn check_observations(
    py: Python<'_>,
    name: &str,
    headings: Vec<String>,
    labels: Vec<String>,
    values: PyReadonlyArray2<'_, f64>,
    kind: &str,
) -> PyResult<(Vec<String>, HashMap<String, String>)> {
    let set = FittedSet::named(kind, 1.0).map_err(invalid)?;
    let values: Vec<f64> = values.as_array().iter().copied().collect();
    let found = py.detach(|| frames::check_observations(name, headings, &labels, &values, set));
    found.map(|it| (it.warnings, it.doubts.into_iter().collect())).map_err(invalid)
}

#[pyfunction]
pub(crate) fn check_items(
    names: Vec<String>,
    levels: Vec<Vec<String>>,
    ranges: Vec<(f64, f64)>,
) -> (Vec<String>, HashMap<String, String>) {
    let found = frames::check_items(&names, &levels, &ranges);
    (found.warnings, found.doubts.into_iter().collect())
}

/// Whether each edge leads forward and backward, and the warnings.
#[pyfunction]
pub(crate) fn directions(
    headings: Vec<String>,
    columns: Vec<Vec<String>>,
) -> PyResult<(Vec<[bool; 2]>, Vec<String>)> {
    let (ways, found) = frames::directions(headings, &columns).map_err(invalid)?;
    Ok((ways.iter().map(|it| [it.forward, it.backward]).collect(), found.warnings))
}

#[pyfunction]
pub(crate) fn skeleton(name: &str) -> Option<String> {
    frames::skeleton(name)
}
