//! Uncertainty sets, as their kind and two arrays.

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use regret_shared::fitted_set::FittedSet;
use regret_solver::{Factor, MAX_ENTRIES, Uncertainty};

use crate::convert::{invalid, rows};

/// A vector and a matrix, each with a row for each item: the center and the factor, the center and
/// the semi-axes, the lower and the upper ends, or nothing and the scenarios.
pub(crate) type Arrays<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray2<f64>>);

pub(crate) fn from_arrays(
    kind: &str,
    vector: &PyReadonlyArray1<'_, f64>,
    matrix: &PyReadonlyArray2<'_, f64>,
) -> PyResult<Uncertainty> {
    let (vector, view) = (vector.as_array().to_vec(), matrix.as_array());
    let column = || view.iter().copied().collect();
    Ok(match FittedSet::named(kind, 1.0).map_err(invalid)? {
        FittedSet::Ellipsoid { .. } => Uncertainty::Ellipsoid {
            center: vector,
            factor: Factor::dense(&rows(matrix)).map_err(invalid)?,
        },
        FittedSet::AxisEllipsoid { .. } => {
            Uncertainty::AxisEllipsoid { center: vector, semi_axes: column() }
        }
        FittedSet::Interval => Uncertainty::Interval { lower: vector, upper: column() },
        FittedSet::Finite => Uncertainty::Finite {
            scenarios: view.columns().into_iter().map(|it| it.to_vec()).collect(),
        },
    })
}

pub(crate) fn to_arrays<'py>(
    py: Python<'py>,
    set: &Uncertainty,
) -> PyResult<(&'static str, Arrays<'py>)> {
    let column =
        |values: &[f64]| Array2::from_shape_fn((values.len(), 1), |(item, _)| values[item]);
    let (kind, vector, matrix) = match set {
        Uncertainty::Ellipsoid { center, factor } => ("ellipsoid", &center[..], dense(factor)?),
        Uncertainty::AxisEllipsoid { center, semi_axes } => {
            ("axis-ellipsoid", &center[..], column(semi_axes))
        }
        Uncertainty::Interval { lower, upper } => ("interval", &lower[..], column(upper)),
        Uncertainty::Finite { scenarios } => {
            let shape = (scenarios.first().map_or(0, Vec::len), scenarios.len());
            ("finite", &[][..], Array2::from_shape_fn(shape, |(item, at)| scenarios[at][item]))
        }
        _ => unreachable!("every kind of set has arrays"),
    };
    Ok((kind, (PyArray1::from_slice(py, vector), matrix.into_pyarray(py))))
}

fn dense(factor: &Factor) -> PyResult<Array2<f64>> {
    let shape = (factor.rows(), factor.columns());
    if shape.0 * shape.1 > 4 * MAX_ENTRIES {
        return Err(invalid(format!(
            "a factor of {} × {} is too large for an array",
            shape.0, shape.1
        )));
    }
    let mut matrix = Array2::zeros(shape);
    for item in 0..shape.0 {
        factor.row(item).for_each(|(column, entry)| matrix[(item, column)] = entry);
    }
    Ok(matrix)
}

#[pyfunction]
pub(crate) fn fit<'py>(
    py: Python<'py>,
    kind: &str,
    observations: PyReadonlyArray2<'py, f64>,
    radius: f64,
) -> PyResult<Arrays<'py>> {
    let (set, rows) = (FittedSet::named(kind, radius).map_err(invalid)?, rows(&observations));
    Ok(to_arrays(py, &py.detach(|| set.fit(rows)).map_err(invalid)?)?.1)
}

#[pyfunction]
pub(crate) fn from_covariance<'py>(
    py: Python<'py>,
    mean: Vec<f64>,
    covariance: PyReadonlyArray2<'py, f64>,
    radius: f64,
) -> PyResult<Arrays<'py>> {
    let rows = rows(&covariance);
    let set = py.detach(|| Uncertainty::ellipsoid_with(mean, &rows, radius)).map_err(invalid)?;
    Ok(to_arrays(py, &set)?.1)
}
