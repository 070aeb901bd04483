//! A SQLite file's connections, and its journal: WAL while it is written, so that readers hold up
//! nobody, and rollback afterwards, so that it is one file that anybody can read without a trace.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Result, ensure};
use sqlx::sqlite::{SqliteConnectOptions, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, Executor, SqliteConnection, SqlitePool};

use super::database::READERS;

/// The one writer may be busy with the largest of submissions.
const PATIENCE: Duration = Duration::from_secs(600);
/// How long a closing writer waits for other programs to let go.
const CLOSING_PATIENCE: Duration = Duration::from_secs(2);
const RETRY: Duration = Duration::from_millis(50);

pub(super) async fn writer(path: &Path) -> Result<SqlitePool> {
    if let Some(directory) = path.parent() {
        fs::create_dir_all(directory)?;
    }
    let options = options(path)
        .create_if_missing(true)
        .synchronous(SqliteSynchronous::Full)
        .pragma("journal_size_limit", (64 << 20).to_string());
    // While this connection is open, no other program can take the file out of WAL mode.
    let pool = pool(1).idle_timeout(None).max_lifetime(None).after_connect(|connection, _| {
        Box::pin(async { connection.execute("SELECT 1 FROM sqlite_schema").await.map(drop) })
    });
    // A full disk makes SQLite roll back by itself, after which sqlx waits for ever to do so.
    let pool = pool.after_release(|connection, _| {
        Box::pin(async {
            connection.ping().await?;
            Ok(!connection.is_in_transaction())
        })
    });
    Ok(pool.connect_with(options).await?)
}

pub(super) fn readers(path: &Path, is_immutable: bool) -> SqlitePool {
    let options = options(path).read_only(true).immutable(is_immutable).pragma("query_only", "ON");
    pool(READERS).connect_lazy_with(options)
}

fn options(path: &Path) -> SqliteConnectOptions {
    SqliteConnectOptions::new()
        // The leading `./` keeps a name such as `file:x` from being read as a URI.
        .filename(Path::new(".").join(path))
        .busy_timeout(PATIENCE)
        .row_buffer_size(1024)
        .disable_statement_logging()
}

fn pool(size: u32) -> SqlitePoolOptions {
    SqlitePoolOptions::new()
        .max_connections(size)
        .acquire_timeout(PATIENCE)
        .test_before_acquire(false)
}

pub(super) async fn enter_wal(writer: &SqlitePool) -> Result<()> {
    if let Err(error) = set_journal(writer, true, CLOSING_PATIENCE).await {
        if !error.downcast_ref().is_some_and(is_locked) {
            return Err(error);
        }
        tracing::warn!(
            "another program has a transaction open on the database; waiting for it to end"
        );
        set_journal(writer, true, PATIENCE).await?;
    }
    Ok(())
}

/// This fails while another program has the file open, which leaves it whole and in WAL mode.
pub(super) async fn leave_wal(writer: &SqlitePool) {
    let _ = set_journal(writer, false, CLOSING_PATIENCE).await;
}

/// Tries repeatedly. SQLite's own waiting would shut out new readers, and cannot be cut short.
async fn set_journal(writer: &SqlitePool, wal: bool, patience: Duration) -> Result<()> {
    let (mut connection, started) = (writer.acquire().await?, Instant::now());
    connection.execute("PRAGMA busy_timeout = 0").await?;
    let outcome = loop {
        match switch_journal(&mut connection, wal).await {
            Err(error) if is_locked(&error) && started.elapsed() < patience => {
                tokio::time::sleep(RETRY).await
            }
            outcome => break outcome,
        }
    };
    let restore = format!("PRAGMA busy_timeout = {}", PATIENCE.as_millis());
    connection.execute(AssertSqlSafe(restore)).await?;
    Ok(outcome?)
}

/// The switch rewrites only the header, so it can do without a journal file. A kill would leave
/// that behind, and no reader can get past one.
async fn switch_journal(connection: &mut SqliteConnection, wal: bool) -> sqlx::Result<()> {
    // Only a read opens the log, and so takes the lock that keeps the mode.
    let is_wal = async |connection: &mut SqliteConnection| {
        connection.execute("SELECT 1 FROM sqlite_schema").await?;
        let mode: String = sqlx::query_scalar("PRAGMA journal_mode").fetch_one(connection).await?;
        Ok::<_, sqlx::Error>(mode == "wal")
    };
    if is_wal(connection).await? == wal {
        return Ok(());
    }
    connection.execute("PRAGMA journal_mode = MEMORY").await?;
    if wal {
        connection.execute("PRAGMA journal_mode = WAL").await?;
    }
    if !is_wal(connection).await? {
        connection.execute("PRAGMA journal_mode = DELETE").await?;
    }
    Ok(())
}

/// SQLITE_BUSY, with any extension.
fn is_locked(error: &sqlx::Error) -> bool {
    let code = error.as_database_error().and_then(|cause| cause.code()?.parse::<u32>().ok());
    code.is_some_and(|code| code & 0xff == 5)
}

/// A file in WAL mode that nobody has open, as release 0.1 left each. Reading it the usual way
/// would make files beside it, so it is read without locks, and checked for changes afterwards.
#[derive(Clone)]
pub(super) struct Dormant {
    path: PathBuf,
    modified: SystemTime,
}

impl Dormant {
    /// Call this before connecting: closing any handle on a file drops the process's locks on it.
    pub(super) fn detect(path: &Path) -> Option<Self> {
        let path = path.canonicalize().ok()?;
        let modified = path.metadata().ok()?.modified().ok()?;
        if log_of(&path).exists() {
            return None;
        }
        let mut header = [0; 20];
        File::open(&path).ok()?.read_exact(&mut header).ok()?;
        // The version of the file format, which is 2 for WAL.
        (header[19] == 2).then_some(Self { path, modified })
    }

    pub(super) fn check_unchanged(&self) -> Result<()> {
        let is_unchanged = self.path.metadata()?.modified()? == self.modified;
        ensure!(is_unchanged, "{} was changed while it was read; try again", self.path.display());
        Ok(())
    }
}

fn log_of(path: &Path) -> PathBuf {
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    log.into()
}
