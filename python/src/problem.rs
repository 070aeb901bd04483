//! Feasible sets.

use std::collections::HashSet;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use regret_import::frames;
use regret_solver::{BinaryProgram, ModelFile, Network, Sense};

use crate::convert::{Entries, invalid, sense, sparse_rows};

/// Unchecked until it is part of an instance.
#[pyclass(frozen, module = "regret_solver._native")]
pub(crate) struct Problem(pub(crate) regret_solver::Problem);

#[pymethods]
impl Problem {
    #[staticmethod]
    fn unconstrained(items: usize) -> Self {
        Self(regret_solver::Problem::Unconstrained { items })
    }

    #[staticmethod]
    fn program(
        items: usize,
        maximizes: bool,
        entries: Entries<'_>,
        lower: Vec<f64>,
        upper: Vec<f64>,
    ) -> PyResult<Self> {
        let rows = sparse_rows(&entries, [lower, upper])?;
        Ok(Self(regret_solver::Problem::BinaryProgram(BinaryProgram {
            items,
            sense: sense(maximizes),
            rows,
        })))
    }

    #[staticmethod]
    fn path(
        nodes: usize,
        arcs: Vec<(usize, usize)>,
        source: usize,
        target: usize,
        two_way: Vec<bool>,
    ) -> Self {
        Self(regret_solver::Problem::path(Network { nodes, arcs, source, target }, two_way))
    }

    /// With the fractions that a program's rows have lost to rounding, and the warnings.
    fn mended(&self, name: &str, row_names: Vec<String>) -> (Self, Vec<String>) {
        let mut problem = self.0.clone();
        let regret_solver::Problem::BinaryProgram(program) = &mut problem else {
            return (Self(problem), Vec::new());
        };
        let warnings = frames::mend_rows(name, program, &row_names).warnings;
        (Self(problem), warnings)
    }

    /// The arguments of the constructor that gives this problem.
    fn fields<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let fields = PyDict::new(py);
        fields.set_item("items", self.0.items())?;
        if let Some(Network { arcs, source, target, .. }) = self.0.network() {
            fields.set_item("arcs", arcs)?;
            fields.set_item("ends", (source, target))?;
            fields.set_item(
                "two_way",
                Vec::from_iter((0..arcs.len()).map(|arc| self.0.is_two_way(arc))),
            )?;
        }
        if let regret_solver::Problem::BinaryProgram(BinaryProgram { rows, sense, .. }) = &self.0 {
            let terms = || {
                rows.iter()
                    .enumerate()
                    .flat_map(|(row, it)| it.terms.iter().map(move |term| (row, term)))
            };
            let (places, terms): (Vec<usize>, (Vec<usize>, Vec<f64>)) =
                terms().map(|(row, term)| (row, *term)).unzip();
            fields.set_item("entries", (places, terms.0, terms.1))?;
            fields.set_item(
                "sides",
                rows.iter().map(|row| (row.lower, row.upper)).unzip::<_, _, Vec<_>, Vec<_>>(),
            )?;
            fields.set_item("maximizes", *sense == Sense::Maximize)?;
        }
        Ok(fields)
    }
}

/// An LP or MPS file, and the warnings on it.
#[pyclass(frozen, module = "regret_solver._native")]
pub(crate) struct Model(ModelFile, Vec<String>);

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, encoding: Option<String>) -> PyResult<Self> {
        let (model, found) = py.detach(|| frames::read_model(&path, encoding)).map_err(invalid)?;
        Ok(Self(model, found.warnings))
    }

    fn warnings(&self) -> &[String] {
        &self.1
    }

    /// Each variable's name, its objective coefficient, and whether it is a helper.
    fn variables(&self) -> Vec<(&str, f64, bool)> {
        self.0.variables().iter().map(|it| (it.name(), it.objective(), it.is_helper())).collect()
    }

    fn states_sense(&self) -> bool {
        self.0.sense().is_some()
    }

    /// Also gives the names of its rows.
    fn problem(&self, kept_helpers: HashSet<String>) -> (Problem, Vec<String>) {
        let (program, row_names) = self
            .0
            .clone()
            .into_program_and_row_names(|helper| kept_helpers.contains(helper.name()));
        (Problem(regret_solver::Problem::BinaryProgram(program)), row_names)
    }
}
