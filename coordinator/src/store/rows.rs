//! Rows as plain values, for moving millions of them. SQLite is used directly, as in `scan`.

use anyhow::Result;
use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{ToSql, params_from_iter};
use sqlx::{AssertSqlSafe, Row as _};

use super::database::{Transaction, Value, json, postgres_arguments};
use super::sqlite;

pub(super) type Row = Vec<Value>;

/// A column's type, which a null needs in Postgres.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Integer,
    Real,
    Text,
}

pub(super) type Column = (&'static str, Kind);

pub(super) fn names(columns: &[Column]) -> String {
    columns.iter().map(|column| column.0).collect::<Vec<_>>().join(", ")
}

impl Transaction {
    /// The rows of a query that selects `columns`.
    pub(super) async fn rows(
        &mut self,
        sql: &str,
        values: Vec<Value>,
        columns: &[Column],
    ) -> Result<Vec<Row>> {
        macro_rules! decode {
            ($row:ident.$get:ident) => {
                (columns.iter().enumerate())
                    .map(|(at, (_, kind))| match kind {
                        Kind::Integer => $row.$get(at).map(Value::Integer),
                        Kind::Real => $row.$get(at).map(Value::Real),
                        Kind::Text => $row.$get(at).map(Value::Text),
                    })
                    .collect::<Result<Row, _>>()
            };
        }
        match self {
            Self::Sqlite(transaction) => {
                let reading = sqlite::directly(transaction, |connection| {
                    // `?1` is the first value wherever it stands, as `$1` is in Postgres.
                    let mut statement = connection.prepare(&sql.replace('$', "?"))?;
                    let rows =
                        statement.query_map(params_from_iter(values), |row| decode!(row.get))?;
                    Ok(rows.collect::<Result<_, _>>()?)
                });
                reading.await
            }
            Self::Postgres(transaction) => {
                let query = sqlx::query_with(AssertSqlSafe(sql), postgres_arguments(values));
                let rows = query.fetch_all(&mut **transaction).await?;
                Ok(rows.iter().map(|row| decode!(row.try_get)).collect::<Result<_, _>>()?)
            }
        }
    }

    /// Inserts rows, except those whose key is there already.
    pub(super) async fn add(
        &mut self,
        table: &str,
        columns: &[Column],
        rows: Vec<Row>,
    ) -> Result<()> {
        let (target, tail) = (format!("{table} ({})", names(columns)), "ON CONFLICT DO NOTHING");
        match self {
            _ if rows.is_empty() => Ok(()),
            Self::Sqlite(transaction) => {
                let sql = format!(
                    "INSERT INTO {target} VALUES (?{}) {tail}",
                    ",?".repeat(columns.len() - 1)
                );
                let writing = sqlite::directly(transaction, |connection| {
                    let mut statement = connection.prepare(&sql)?;
                    rows.iter().try_for_each(|row| {
                        Ok(statement.execute(params_from_iter(row)).map(drop)?)
                    })
                });
                writing.await
            }
            Self::Postgres(_) => self.insert::<()>(&target, rows, tail).await.map(drop),
        }
    }
}

impl Value {
    /// For a column that holds an integer and no null.
    pub(super) fn integer(&self) -> i64 {
        if let Self::Integer(Some(value)) = self { *value } else { 0 }
    }

    pub(super) fn text(&self) -> &str {
        if let Self::Text(Some(text)) = self { text } else { "" }
    }
}

impl ToSql for Value {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(match self {
            Self::Integer(value) => {
                ToSqlOutput::Borrowed(value.map_or(ValueRef::Null, ValueRef::Integer))
            }
            Self::Real(value) => {
                ToSqlOutput::Borrowed(value.map_or(ValueRef::Null, ValueRef::Real))
            }
            Self::Text(text) => ToSqlOutput::Borrowed(text.as_deref().into()),
            Self::Ids(ids) => json(ids).into(),
            Self::Names(names) => json(names).into(),
        })
    }
}
