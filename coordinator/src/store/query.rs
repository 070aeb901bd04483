//! Users' own read-only SQL.

use anyhow::Result;
use futures_util::TryStreamExt;
use regret_shared::InputError;
use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{AssertSqlSafe, Column, Executor, Row, SqlSafeStr, Statement, TypeInfo, ValueRef};

use super::database::Transaction;
use super::{Store, sqlite, sqlite_functions};

/// One value of a query's result.
#[derive(Clone, Debug, PartialEq)]
pub enum Field {
    Null,
    Boolean(bool),
    Integer(i64),
    Real(f64),
    /// Text, and any other type as the database prints it.
    Text(String),
}

/// Takes a query's result as it arrives.
pub trait RowSink {
    /// Called once, before any row.
    fn columns(&mut self, names: Vec<String>) -> std::io::Result<()>;
    fn row(&mut self, fields: Vec<Field>) -> std::io::Result<()>;
}

impl Store {
    /// Runs one statement, which the database itself keeps from changing anything.
    /// A statement that the database rejects is an [`InputError`].
    pub async fn query(&self, sql: &str, sink: &mut dyn RowSink) -> Result<()> {
        let sql = AssertSqlSafe(sql).into_sql_str();
        match &mut self.begin_with_current_views().await? {
            Transaction::Sqlite(connection) => {
                if has_second_statement(sql.as_str()) {
                    return Err(InputError::usage("SQL: give one statement at a time").into());
                }
                sqlite::directly(connection, sqlite_functions::add_functions).await?;
                let statement = connection.prepare(sql.clone()).await.map_err(rejected)?;
                let mut output = Output::new(sink, statement.columns());
                let mut rows = sqlx::raw_sql(sql).fetch(&mut **connection);
                while let Some(row) = rows.try_next().await.map_err(rejected)? {
                    output.row(&row, sqlite_field)?;
                }
                output.begin()
            }
            Transaction::Postgres(connection) => {
                // Preparing refuses a second statement, which could end the read-only transaction.
                // The simple protocol then sends each type as text, so that none is undecodable.
                let statement = connection.prepare(sql.clone()).await.map_err(rejected)?;
                let mut output = Output::new(sink, statement.columns());
                let mut rows = sqlx::raw_sql(sql).fetch(&mut **connection);
                while let Some(row) = rows.try_next().await.map_err(rejected)? {
                    output.row(&row, postgres_field)?;
                }
                output.begin()
            }
        }
    }
}

/// Holds back the header until the statement is known to run.
struct Output<'a> {
    sink: &'a mut dyn RowSink,
    header: Option<Vec<String>>,
}

impl<'a> Output<'a> {
    fn new(sink: &'a mut dyn RowSink, columns: &[impl Column]) -> Self {
        let names = columns.iter().map(|column| column.name().to_owned());
        let header = Some(names.collect());
        Self { sink, header }
    }

    fn begin(&mut self) -> Result<()> {
        Ok(self.header.take().map_or(Ok(()), |names| self.sink.columns(names))?)
    }

    fn row<R: Row>(&mut self, row: &R, field: fn(&R, usize) -> Result<Field>) -> Result<()> {
        self.begin()?;
        let fields = (0..row.len()).map(|index| field(row, index));
        Ok(self.sink.row(fields.collect::<Result<_>>()?)?)
    }
}

/// Whether anything follows a semicolon, by SQLite's rules for quotes and comments.
fn has_second_statement(mut sql: &str) -> bool {
    const SKIPPED: [(&str, &str); 6] =
        [("--", "\n"), ("/*", "*/"), ("'", "'"), ("\"", "\""), ("`", "`"), ("[", "]")];
    let mut ended = false;
    while let Some(next) = sql.chars().next() {
        let quoted = SKIPPED.iter().position(|(open, _)| sql.starts_with(open));
        let is_comment = matches!(quoted, Some(0 | 1));
        if ended && !is_comment && next != ';' && !next.is_whitespace() {
            return true;
        }
        ended |= next == ';';
        sql = match quoted.map(|index| SKIPPED[index]) {
            Some((open, close)) => sql[open.len()..].split_once(close).map_or("", |rest| rest.1),
            None => &sql[next.len_utf8()..],
        };
    }
    false
}

fn rejected(error: sqlx::Error) -> anyhow::Error {
    match error {
        sqlx::Error::Database(cause) => {
            InputError::usage(format!("SQL: {}", cause.message())).into()
        }
        other => other.into(),
    }
}

fn sqlite_field(row: &SqliteRow, index: usize) -> Result<Field> {
    let value = row.try_get_raw(index)?;
    Ok(match value.type_info().name() {
        _ if value.is_null() => Field::Null,
        "INTEGER" => Field::Integer(row.try_get_unchecked(index)?),
        "REAL" => Field::Real(row.try_get_unchecked(index)?),
        "BLOB" => {
            let bytes: &[u8] = row.try_get_unchecked(index)?;
            let digits: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
            Field::Text(format!("\\x{digits}"))
        }
        _ => Field::Text(String::from_utf8_lossy(row.try_get_unchecked(index)?).into_owned()),
    })
}

fn postgres_field(row: &PgRow, index: usize) -> Result<Field> {
    let Some(text) = row.try_get_unchecked::<Option<&str>, _>(index)? else {
        return Ok(Field::Null);
    };
    let integer = || text.parse().ok().map(Field::Integer);
    let real = || text.parse().ok().map(Field::Real);
    let typed = match row.column(index).type_info().name() {
        "BOOL" => Some(Field::Boolean(text == "t")),
        "INT2" | "INT4" | "INT8" | "OID" => integer(),
        "FLOAT4" | "FLOAT8" => real(),
        "NUMERIC" => integer().or_else(real),
        _ => None,
    };
    Ok(typed.unwrap_or_else(|| Field::Text(text.to_owned())))
}

#[cfg(test)]
mod tests {
    use super::has_second_statement;

    #[test]
    fn only_a_bare_semicolon_ends_a_statement() {
        for one in ["SELECT 1; -- x", "SELECT ';', 'it''s;' /* ; x */ ;; ", "SELECT [a;b], \"é;\""]
        {
            assert!(!has_second_statement(one), "{one}");
        }
        for two in ["SELECT 1; SELECT 2", "SELECT '' -- '\n; END", "SELECT 1;/**/'x'"] {
            assert!(has_second_statement(two), "{two}");
        }
    }
}
