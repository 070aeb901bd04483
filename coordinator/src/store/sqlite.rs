//! What sqlx does not offer on SQLite, done through rusqlite on the same connection.

use anyhow::Result;

use sqlx::SqliteConnection;
use tokio::runtime::{Handle, RuntimeFlavor};

/// Runs `work` on this thread, inside whatever transaction the connection is in.
pub(super) async fn directly<T>(
    connection: &mut SqliteConnection,
    work: impl FnOnce(&rusqlite::Connection) -> Result<T>,
) -> Result<T> {
    let mut handle = connection.lock_handle().await?;
    // SAFETY: `handle` keeps the connection open and sqlx's thread off it until after `borrowed`
    // is dropped, and a connection made by `from_handle` does not close what it borrows.
    let borrowed = unsafe { rusqlite::Connection::from_handle(handle.as_raw_handle().as_ptr()) }?;
    match Handle::current().runtime_flavor() {
        RuntimeFlavor::MultiThread => tokio::task::block_in_place(|| work(&borrowed)),
        _ => work(&borrowed),
    }
}
