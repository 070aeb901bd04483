//! Reading millions of rows. sqlx copies each SQLite value and sends each row between threads,
//! which would take most of a large report's time.

use anyhow::{Context, Result};
use futures_util::TryStreamExt;
use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, Row};

use super::database::Transaction;
use super::sqlite;

/// A row of either database, by position.
pub(super) trait Columns {
    fn integer(&self, index: usize) -> Result<i64>;
    fn optional_real(&self, index: usize) -> Result<Option<f64>>;
    fn optional_text(&self, index: usize) -> Result<Option<&str>>;

    fn real(&self, index: usize) -> Result<f64> {
        self.optional_real(index)?.context("a number is missing")
    }

    fn text(&self, index: usize) -> Result<&str> {
        self.optional_text(index)?.context("a name is missing")
    }
}

impl Columns for rusqlite::Row<'_> {
    fn integer(&self, index: usize) -> Result<i64> {
        Ok(self.get(index)?)
    }

    fn optional_real(&self, index: usize) -> Result<Option<f64>> {
        Ok(self.get(index)?)
    }

    fn optional_text(&self, index: usize) -> Result<Option<&str>> {
        Ok(self.get_ref(index)?.as_str_or_null()?)
    }
}

impl Columns for PgRow {
    fn integer(&self, index: usize) -> Result<i64> {
        Ok(self.try_get(index)?)
    }

    fn optional_real(&self, index: usize) -> Result<Option<f64>> {
        Ok(self.try_get(index)?)
    }

    fn optional_text(&self, index: usize) -> Result<Option<&str>> {
        Ok(self.try_get(index)?)
    }
}

/// Visits each row of a query whose `$1` is `id`.
pub(super) async fn scan(
    transaction: &mut Transaction,
    sql: &str,
    id: i64,
    visit: &mut (dyn FnMut(&dyn Columns) -> Result<()> + Send),
) -> Result<()> {
    match transaction {
        Transaction::Sqlite(transaction) => {
            let reading = sqlite::directly(transaction, |connection| {
                let mut statement = connection.prepare(sql)?;
                let mut rows = statement.query([id])?;
                while let Some(row) = rows.next()? {
                    visit(row)?;
                }
                Ok(())
            });
            reading.await
        }
        Transaction::Postgres(transaction) => {
            let mut rows = sqlx::query(AssertSqlSafe(sql)).bind(id).fetch(&mut **transaction);
            while let Some(row) = rows.try_next().await? {
                visit(&row)?;
            }
            Ok(())
        }
    }
}
