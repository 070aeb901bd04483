//! Scenario models, from files and from arrays.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use regret_import::{Futures, Hints, ModelSource, Planning, TableSource, Weights};
use regret_solver::{Column, LinearFile, Row};

use crate::convert::{Entries, invalid, sense, sparse_rows};
use crate::instance::Instance;

#[pyclass(frozen, module = "regret_solver._native")]
pub(crate) struct LinearModel(LinearFile);

#[pymethods]
impl LinearModel {
    /// A column is a distinct name, a cost, two bounds and whether it is whole. A row is a name and
    /// two sides, into which its constant has moved.
    #[new]
    fn new(
        columns: Vec<(String, f64, f64, f64, bool)>,
        rows: Vec<(String, f64, f64)>,
        entries: Entries<'_>,
        maximizes: bool,
        constant: f64,
        row_constants: HashMap<usize, f64>,
    ) -> PyResult<Self> {
        let column = |(name, cost, lower, upper, is_whole)| {
            (name, Column::new(cost, [lower, upper], is_whole))
        };
        let (names, columns): (Vec<_>, Vec<_>) = columns.into_iter().map(column).unzip();
        // Other solvers take a side for infinite as they do a bound.
        let sides = |(name, lower, upper)| {
            let Column { lower, upper, .. } = Column::new(0.0, [lower, upper], false);
            (name, (lower, upper))
        };
        let (row_names, sides): (Vec<_>, (Vec<_>, Vec<_>)) = rows.into_iter().map(sides).unzip();
        let mut rows = sparse_rows(&entries, sides.into())?;
        for Row { terms, .. } in &mut rows {
            terms.sort_by_key(|term| term.0);
            if terms.last().is_some_and(|last| last.0 >= names.len())
                || terms.windows(2).any(|it| it[0].0 == it[1].0)
            {
                return Err(invalid("a row has an unknown variable, or one twice"));
            }
        }
        let mut model = regret_solver::LinearModel::new(sense(maximizes), columns, rows);
        model.constant = constant;
        let mut file = LinearFile::new(model, names, row_names);
        file.row_constants = row_constants;
        Ok(Self(file))
    }
}

#[derive(FromPyObject)]
pub(crate) enum Model<'py> {
    Given(PyRef<'py, LinearModel>),
    File(PathBuf),
}

#[derive(FromPyObject)]
pub(crate) enum Table {
    Given(Vec<String>, Vec<(String, Vec<f64>)>),
    File(PathBuf),
}

#[derive(FromPyObject)]
pub(crate) enum Source<'py> {
    Smps(PathBuf),
    Table(Model<'py>, Table),
    Models(Vec<(String, Model<'py>)>),
}

#[derive(FromPyObject)]
pub(crate) enum Probabilities {
    File(PathBuf),
    Given(Vec<(String, f64)>),
}

impl From<Model<'_>> for ModelSource {
    fn from(model: Model<'_>) -> Self {
        match model {
            Model::Given(model) => Self::Given(model.0.clone().into()),
            Model::File(path) => Self::File(path),
        }
    }
}

/// Also gives the warnings.
#[pyfunction]
pub(crate) fn import_scenarios(
    py: Python<'_>,
    source: Source<'_>,
    decide: Vec<String>,
    weights: Option<Probabilities>,
    criterion: &str,
    maximizes: Option<bool>,
    encoding: Option<String>,
) -> PyResult<(Instance, Vec<String>)> {
    let futures = match source {
        Source::Smps(core) => Futures::Smps(core),
        Source::Table(model, Table::File(path)) => {
            Futures::Table(model.into(), TableSource::File(path))
        }
        Source::Table(model, Table::Given(headings, rows)) => {
            Futures::Table(model.into(), TableSource::Given(headings, rows))
        }
        Source::Models(models) => {
            Futures::Models(models.into_iter().map(|(name, it)| (name, it.into())).collect())
        }
    };
    let weights = match weights {
        None => Weights::Own,
        Some(Probabilities::File(path)) => Weights::File(path),
        Some(Probabilities::Given(given)) => Weights::Given(given),
    };
    let planning =
        Planning { futures, decide, weights, criterion: criterion.parse().map_err(invalid)? };
    let hints = Hints { sense: maximizes.map(sense), encoding, ..Hints::default() };
    let imported = py.detach(|| regret_import::import_scenarios(planning, &hints));
    // A flag has a keyword here.
    let imported = imported.map_err(|fault| invalid(fault.to_string().trim_start_matches("--")))?;
    let as_keyword = |note: &String| note.replace("--sense maximize", "sense='maximize'");
    let warnings = imported.notes.iter().chain(&imported.warnings).map(as_keyword).collect();
    Ok((Instance(Arc::new(imported.named)), warnings))
}
