//! Connecting and migrating.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::future::LocalBoxFuture;
use regret_shared::InputError;
use sqlx::migrate::Migrator;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{ConnectOptions, Connection, Executor, SqlitePool};

use super::database::{Access, Pool, values};
use super::location::Backend;
use super::{Location, Store};

static SQLITE_MIGRATIONS: Migrator = sqlx::migrate!("migrations/sqlite");
static POSTGRES_MIGRATIONS: Migrator = sqlx::migrate!("migrations/postgres");

const READERS: u32 = 4;
/// Two more than workers' calls take, for registrations and submissions.
const POSTGRES_WRITERS: u32 = super::sync::POSTGRES_LANES as u32 + 2;
/// SQLite's one writer may be busy with the largest of submissions.
const SQLITE_PATIENCE: Duration = Duration::from_secs(600);
const POSTGRES_PATIENCE: Duration = Duration::from_secs(5);

/// Commits must be durable whatever the server's default, and a coordinator that freezes in a
/// transaction must not keep the others from its rows.
const POSTGRES_WRITER_SETTINGS: &str = "
    SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') = 'off';
    SET idle_in_transaction_session_timeout = '20s'";

impl Store {
    /// Opens a database, creating or upgrading its tables as needed.
    pub fn open(location: &Location) -> LocalBoxFuture<'_, Result<Self>> {
        let opening = async move {
            let store = Self::connect(location, true).await?;
            store.schema_version(location).await?;
            match &store.writers {
                Pool::Sqlite(pool) => migrate_sqlite(pool).await?,
                Pool::Postgres(pool) => POSTGRES_MIGRATIONS.run(pool).await?,
            }
            Ok(store)
        };
        Box::pin(async move { in_context(opening.await, location) })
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

    /// Closes the connections, which leaves a SQLite database as a single file.
    pub async fn close(&self) {
        let closing = async {
            self.readers.close().await;
            self.writers.close().await;
        };
        // A server that has stopped answering is not worth waiting for: nothing is unsaved.
        let _ = tokio::time::timeout(POSTGRES_PATIENCE, closing).await;
    }

    async fn connect(location: &Location, writable: bool) -> Result<Self> {
        let (writers, readers) = match &location.0 {
            Backend::Sqlite(path) if writable => {
                if let Some(directory) = path.parent() {
                    std::fs::create_dir_all(directory)?;
                }
                let options = sqlite_options(path)
                    .create_if_missing(true)
                    .synchronous(SqliteSynchronous::Full)
                    .pragma("journal_size_limit", (64 << 20).to_string());
                let writer = sqlite_pool(1).connect_with(options).await?;
                (Some(Pool::Sqlite(writer)), sqlite_readers(path))
            }
            Backend::Sqlite(path) => (None, sqlite_readers(path)),
            Backend::Postgres(options) => {
                let options = PgConnectOptions::clone(options).disable_statement_logging();
                // A pool would retry a refused connection and then report only a time-out.
                let probe = tokio::time::timeout(2 * POSTGRES_PATIENCE, options.connect()).await;
                probe.context("the server does not answer")??.close().await?;
                let pool = |size| {
                    let pool = PgPoolOptions::new().max_connections(size);
                    pool.acquire_timeout(POSTGRES_PATIENCE)
                };
                let writers = pool(POSTGRES_WRITERS).after_connect(|connection, _| {
                    Box::pin(async { connection.execute(POSTGRES_WRITER_SETTINGS).await.map(drop) })
                });
                (
                    writable.then(|| Pool::Postgres(writers.connect_lazy_with(options.clone()))),
                    Pool::Postgres(pool(READERS).connect_lazy_with(options)),
                )
            }
        };
        let writers = writers.unwrap_or_else(|| readers.clone());
        let latest = SQLITE_MIGRATIONS.iter().map(|migration| migration.version).max();
        Ok(Self { writers, readers, schema: latest.unwrap_or_default() })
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
        let sql = "SELECT max(version) FROM _sqlx_migrations";
        let (version,): (Option<i64>,) = transaction.one(sql, values![]).await?;
        if version.is_some_and(|version| !SQLITE_MIGRATIONS.version_exists(version)) {
            let reason = "a newer release of regret wrote this database; upgrade to open it";
            return Err(refusal(location, reason));
        }
        Ok(version)
    }
}

fn sqlite_options(path: &Path) -> SqliteConnectOptions {
    SqliteConnectOptions::new()
        // The leading `./` keeps a name such as `file:x` from being read as a URI.
        .filename(Path::new(".").join(path))
        .busy_timeout(SQLITE_PATIENCE)
        .row_buffer_size(1024)
        .disable_statement_logging()
}

fn sqlite_pool(size: u32) -> SqlitePoolOptions {
    SqlitePoolOptions::new()
        .max_connections(size)
        .acquire_timeout(SQLITE_PATIENCE)
        .test_before_acquire(false)
}

fn sqlite_readers(path: &Path) -> Pool {
    // Reading a WAL database makes files beside it. An archived one, where that is impossible, has
    // no writer and can be read as it stands.
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    let directory = Path::new(".").join(path).with_file_name(".");
    let archived = !Path::new(&log).exists()
        && rustix::fs::access(directory, rustix::fs::Access::WRITE_OK).is_err();
    let options =
        sqlite_options(path).read_only(true).immutable(archived).pragma("query_only", "ON");
    Pool::Sqlite(sqlite_pool(READERS).connect_lazy_with(options))
}

async fn migrate_sqlite(pool: &SqlitePool) -> Result<()> {
    // Of two processes that switch to WAL at once, one fails without waiting for the other.
    let mut tries = 0;
    while let Err(error) = pool.execute("PRAGMA journal_mode = WAL").await {
        tries += 1;
        if tries == 20 {
            return Err(error.into());
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    // sqlx takes no migration lock on SQLite; this transaction is one.
    let mut transaction = pool.begin_with("BEGIN IMMEDIATE").await?;
    SQLITE_MIGRATIONS.run_direct(None, &mut *transaction, false).await?;
    Ok(transaction.commit().await?)
}

fn refusal(location: &Location, reason: &str) -> anyhow::Error {
    InputError::usage(format!("{location}: {reason}")).into()
}

fn in_context(outcome: Result<Store>, location: &Location) -> Result<Store> {
    outcome.map_err(|error| match error.downcast_ref() {
        _ if error.is::<InputError>() => error,
        // SQLITE_CANTOPEN and SQLITE_NOTADB
        Some(sqlx::Error::Database(cause))
            if matches!(cause.code().as_deref(), Some("14" | "26")) =>
        {
            refusal(location, cause.message())
        }
        _ => anyhow::anyhow!("cannot open {location}: {error}"),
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
        assert_eq!(fingerprints(&SQLITE_MIGRATIONS), [(1, 0xc6be_39c1), (2, 0x5202_33f0)]);
        assert_eq!(fingerprints(&POSTGRES_MIGRATIONS), [(1, 0xa7e6_7e80), (2, 0x439f_3d57)]);
    }
}
