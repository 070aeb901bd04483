//! What sqlx does not offer on SQLite, done through rusqlite on the same connection.

use anyhow::Result;
use rusqlite::functions::FunctionFlags;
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

/// Adds the mathematics that Postgres and the `sqlite3` shell have and the bundled SQLite lacks,
/// without which there is no geometric mean.
pub(super) fn add_math_functions(connection: &rusqlite::Connection) -> Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
    let add = |name: &str, arity: i32, function: fn(&[f64]) -> f64| {
        connection.create_scalar_function(name, arity, flags, move |call| {
            let arguments = (0..call.len()).map(|index| call.get::<Option<f64>>(index));
            let arguments: Option<Vec<f64>> = arguments.collect::<rusqlite::Result<_>>()?;
            let value = arguments.map(|arguments| function(&arguments));
            Ok(value.filter(|value| value.is_finite()))
        })
    };
    add("ln", 1, |x| x[0].ln())?;
    add("log10", 1, |x| x[0].log10())?;
    add("exp", 1, |x| x[0].exp())?;
    add("sqrt", 1, |x| x[0].sqrt())?;
    add("power", 2, |x| x[0].powf(x[1]))?;
    add("floor", 1, |x| x[0].floor())?;
    add("ceil", 1, |x| x[0].ceil())?;
    Ok(())
}
