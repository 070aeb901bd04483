//! Reading a database of results.

use std::io;

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use regret_coordinator::{Field, Location, RowSink, Store};
use regret_shared::InputError;

use crate::convert::invalid;

#[derive(Default)]
struct Columns(Vec<(String, Vec<Field>)>);

impl RowSink for Columns {
    fn columns(&mut self, names: Vec<String>) -> io::Result<()> {
        self.0 = names.into_iter().map(|name| (name, Vec::new())).collect();
        Ok(())
    }

    fn row(&mut self, fields: Vec<Field>) -> io::Result<()> {
        self.0.iter_mut().zip(fields).for_each(|(column, field)| column.1.push(field));
        Ok(())
    }
}

/// Each column's name and values. The statement can change nothing.
#[pyfunction]
pub(crate) fn query(
    py: Python<'_>,
    database: &str,
    sql: &str,
) -> PyResult<Vec<(String, Vec<Py<PyAny>>)>> {
    let Columns(columns) = py.detach(|| read(database, sql)).map_err(|error| {
        let message = format!("{error:#}");
        let is_input = error.chain().any(|cause| cause.is::<InputError>());
        if is_input { invalid(message) } else { PyOSError::new_err(message) }
    })?;
    let value = |field| match field {
        Field::Null => Ok(py.None()),
        Field::Boolean(value) => value.into_py_any(py),
        Field::Integer(value) => value.into_py_any(py),
        Field::Real(value) => value.into_py_any(py),
        Field::Text(value) => value.into_py_any(py),
    };
    let column = |(name, fields): (_, Vec<_>)| {
        Ok((name, fields.into_iter().map(value).collect::<PyResult<_>>()?))
    };
    columns.into_iter().map(column).collect()
}

fn read(database: &str, sql: &str) -> anyhow::Result<Columns> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(async {
        let (store, mut columns) =
            (Store::open_read_only(&Location::parse(database)?).await?, Columns::default());
        let queried = store.query(sql, &mut columns).await;
        store.close().await.and(queried).map(|()| columns)
    })
}
