//! Connecting and migrating.

use std::sync::Arc;

use anyhow::{Context, Result};
use futures_util::future::LocalBoxFuture;
use regret_shared::InputError;
use sqlx::migrate::Migrator;

use super::database::{Access, Pool, READERS, Transaction, values};
use super::location::Backend;
use super::obstacle::{database_error, describe, reworded};
use super::postgres_server::Route;
use super::sqlite_file::{self, Dormant};
use super::{Location, Obstacle, Store, older_schema, postgres_server};

static SQLITE_MIGRATIONS: Migrator = sqlx::migrate!("migrations/sqlite");

/// One for workers' calls, one for changes to experiments, and two for files.
const POSTGRES_WRITERS: u32 = 4;

/// Its own lock would outlast the transaction, which is all that a pooler grants.
fn postgres_migrations() -> Migrator {
    let mut migrator = sqlx::migrate!("migrations/postgres");
    migrator.set_locking(false);
    migrator
}

impl Store {
    /// Opens a database, creating or upgrading its tables as needed.
    pub fn open(location: &Location) -> LocalBoxFuture<'_, Result<Self>> {
        let opening = async move {
            let store = Self::connect(location, true).await?;
            let schema = store.schema_version(location).await?;
            if let Pool::Sqlite(writer) = &store.writers {
                sqlite_file::enter_wal(writer).await?;
            }
            // A role that may not create tables can still use those that are there.
            if schema != Some(store.schema) {
                store.migrate().await.context("cannot create or upgrade its tables")?;
            }
            Ok(store)
        };
        Box::pin(async move { in_context(opening.await, location) })
    }

    /// Makes a SQLite file that nobody else reads yet, and so needs no WAL.
    pub(super) async fn create(file: &Location) -> Result<Self> {
        let store = Self::connect(file, true).await?;
        store.migrate().await?;
        Ok(store)
    }

    /// Opens an existing database in a way that cannot change it or hold up its writer.
    pub fn open_read_only(location: &Location) -> LocalBoxFuture<'_, Result<Self>> {
        let opening = async move {
            if matches!(&location.0, Backend::Sqlite(path) if !path.exists()) {
                return Err(refusal(location, "there is no such database; name one with --db"));
            }
            let store = Self::connect(location, false).await?;
            match store.schema_version(location).await? {
                Some(schema) => Ok(Self { schema, ..store }),
                None => Err(refusal(location, "no experiment was run with this database")),
            }
        };
        Box::pin(async move { in_context(opening.await, location) })
    }

    /// Closes the connections, which leaves a SQLite database as a single file. Fails if what was
    /// read cannot be trusted.
    pub async fn close(&self) -> Result<()> {
        let closing = async {
            self.readers.close().await;
            // A store for reading has only that pool.
            if let Pool::Sqlite(writer) = &self.writers
                && !writer.is_closed()
            {
                sqlite_file::leave_wal(writer).await;
            }
            self.writers.close().await;
            if let Some(route) = &self.route {
                route.close().await;
            }
        };
        // A server that has stopped answering is not worth waiting for: nothing is unsaved.
        let _ = tokio::time::timeout(2 * postgres_server::PATIENCE, closing).await;
        self.check_unchanged()
    }

    pub(super) fn check_unchanged(&self) -> Result<()> {
        self.dormant.as_ref().map_or(Ok(()), Dormant::check_unchanged)
    }

    async fn connect(location: &Location, writable: bool) -> Result<Self> {
        let (mut dormant, mut route) = (None, None);
        let (writers, readers) = match &location.0 {
            Backend::Sqlite(path) if writable => {
                let writer = Pool::Sqlite(sqlite_file::writer(path).await?);
                (Some(writer), Pool::Sqlite(sqlite_file::readers(path, false)))
            }
            Backend::Sqlite(path) => {
                dormant = Dormant::detect(path);
                (None, Pool::Sqlite(sqlite_file::readers(path, dormant.is_some())))
            }
            Backend::Postgres(target) => {
                let route = route.insert(Arc::new(Route::find(target).await?));
                let pool = |size| Pool::Postgres(route.pool(size));
                (writable.then(|| pool(POSTGRES_WRITERS)), pool(READERS))
            }
        };
        let writers = writers.unwrap_or_else(|| readers.clone());
        let latest = SQLITE_MIGRATIONS.iter().map(|migration| migration.version).max();
        Ok(Self {
            writers,
            readers,
            schema: latest.unwrap_or_default(),
            dormant,
            route,
            turn: Default::default(),
        })
    }

    async fn migrate(&self) -> Result<()> {
        let mut transaction = self.writers.begin(Access::Bulk).await?;
        transaction.exclude_writers().await?;
        match &mut transaction {
            Transaction::Sqlite(open) => {
                SQLITE_MIGRATIONS.run_direct(None, &mut **open, false).await?
            }
            Transaction::Postgres(open) => {
                postgres_migrations().run_direct(None, &mut **open, false).await?
            }
        }
        transaction.commit().await
    }

    /// The last migration applied. Refuses a database from a newer release, having only read it.
    async fn schema_version(&self, location: &Location) -> Result<Option<i64>> {
        let mut transaction = self.writers.begin(Access::Read).await?;
        let migrated = if transaction.is_postgres() {
            "SELECT WHERE to_regclass('_sqlx_migrations') IS NOT NULL"
        } else {
            "SELECT 1 FROM sqlite_schema WHERE name = '_sqlx_migrations'"
        };
        if transaction.all::<()>(migrated, values![]).await?.is_empty() {
            return Ok(None);
        }
        let sql = "SELECT WHERE has_table_privilege('_sqlx_migrations', 'SELECT')";
        if transaction.is_postgres() && transaction.all::<()>(sql, values![]).await?.is_empty() {
            return older_schema::version_by_catalog(&mut transaction).await.map(Some);
        }
        let sql = "SELECT max(version) FROM _sqlx_migrations";
        let (version,): (Option<i64>,) = transaction.one(sql, values![]).await?;
        if version.is_some_and(|version| !SQLITE_MIGRATIONS.version_exists(version)) {
            let reason = "a newer release of regret wrote this database; upgrade to open it";
            return Err(refusal(location, reason));
        }
        Ok(version)
    }
}

fn refusal(location: &Location, reason: &str) -> anyhow::Error {
    InputError::usage(format!("{location}: {reason}")).into()
}

fn in_context(outcome: Result<Store>, location: &Location) -> Result<Store> {
    outcome.map_err(|error| match database_error(&error) {
        _ if error.is::<InputError>() => error,
        // SQLITE_CANTOPEN and SQLITE_NOTADB
        Some(cause) if matches!(cause.code().as_deref(), Some("14" | "26")) => {
            refusal(location, cause.message())
        }
        _ if Obstacle::of(&error) == Obstacle::FullDisk => {
            anyhow::anyhow!("cannot open {location}: its disk is full")
        }
        _ => reworded(&error, format!("cannot open {location}: {}", describe(&error))),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A database refuses to open if a migration that it has had was edited, even in a comment.
    #[test]
    fn released_migrations_never_change() {
        let fingerprints = |migrator: &Migrator| -> Vec<(i64, u32)> {
            let head = |checksum: &[u8]| u32::from_be_bytes(*checksum.first_chunk().unwrap());
            migrator.iter().map(|each| (each.version, head(&each.checksum))).collect()
        };
        assert_eq!(fingerprints(&SQLITE_MIGRATIONS)[..2], [(1, 0xc6be_39c1), (2, 0x5202_33f0)]);
        assert_eq!(fingerprints(&postgres_migrations())[..2], [(1, 0xa7e6_7e80), (2, 0x439f_3d57)]);
    }
}
