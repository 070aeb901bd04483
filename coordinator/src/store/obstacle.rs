//! Why a transaction failed, in the terms that callers act on.

use std::fmt;

use regret_proto::Refusal;
use regret_shared::InputError;
use sqlx::error::DatabaseError;
use sqlx::migrate::MigrateError;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Obstacle {
    /// A change to a whole experiment holds the queue. Nothing is wrong.
    Busy,
    FullDisk,
    /// It may pass.
    Fault(String),
    /// The database will never take these values.
    Rejected(String),
    /// The database is gone, damaged or closed to us, and waiting will not change that.
    Unusable(String),
}

impl Obstacle {
    pub(crate) fn of(error: &anyhow::Error) -> Self {
        match &*code(error).unwrap_or_default() {
            // lock_not_available
            "55P03" => Self::Busy,
            // SQLITE_FULL, SQLITE_IOERR_SHMSIZE and disk_full
            "13" | "4874" | "53100" => Self::FullDisk,
            // SQLITE_TOOBIG, and either database's CHECK and NOT NULL
            "18" | "275" | "1299" | "23514" | "23502" => Self::Rejected(describe(error)),
            // The classes data_exception and program_limit_exceeded
            state if state.len() == 5 && (state.starts_with("22") || state.starts_with("54")) => {
                Self::Rejected(describe(error))
            }
            // SQLITE_ERROR, which also stands for faults that pass
            "1" if describe(error).contains("no such ") => Self::Unusable(describe(error)),
            // SQLITE_READONLY, _CORRUPT, _NOTADB and _CORRUPT_INDEX
            "8" | "11" | "26" | "779"
            // A refused login, a lacking right, and a missing database, schema, table or column
            | "28000" | "28P01" | "42501" | "3D000" | "3F000" | "42P01" | "42703" => {
                Self::Unusable(describe(error))
            }
            _ => error.downcast_ref().cloned().unwrap_or_else(|| Self::Fault(describe(error))),
        }
    }
}

/// Whether trying again is of no use.
pub fn is_lasting(error: &anyhow::Error) -> bool {
    error.is::<InputError>()
        || error.is::<Refusal>()
        || matches!(Obstacle::of(error), Obstacle::Rejected(_) | Obstacle::Unusable(_))
}

/// Puts an error in other words, and keeps whether it lasts.
pub(super) fn reworded(error: &anyhow::Error, words: String) -> anyhow::Error {
    if is_lasting(error) { Refusal(words).into() } else { anyhow::Error::msg(words) }
}

pub(super) fn database_error(error: &anyhow::Error) -> Option<&dyn DatabaseError> {
    error.chain().find_map(|cause| cause.downcast_ref::<sqlx::Error>()?.as_database_error())
}

/// Postgres's SQLSTATE, or SQLite's extended result code.
pub(super) fn code(error: &anyhow::Error) -> Option<String> {
    database_error(error)?.code().map(String::from)
}

/// An error with its causes. Of a database's it gives only the message: sqlx would repeat that, and
/// add the line of Postgres's source code that raised it.
pub fn describe(error: &anyhow::Error) -> String {
    let mut causes = Vec::new();
    for cause in error.chain() {
        causes.push(cause.to_string());
        if cause.is::<sqlx::Error>() || cause.is::<MigrateError>() {
            break;
        }
    }
    let text = causes.join(": ");
    match database_error(error) {
        Some(cause) => {
            text.replace(&format!("error returned from database: {cause}"), cause.message())
        }
        None => text,
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Busy => {
                out.write_str("the database is busy with a large change to an experiment")
            }
            Self::FullDisk => out.write_str(
                "the database's disk is full, so nothing can be stored until there is room",
            ),
            Self::Fault(cause) => write!(out, "the database failed: {cause}"),
            Self::Rejected(cause) => write!(out, "the database cannot store this: {cause}"),
            Self::Unusable(cause) => write!(out, "the database cannot be used: {cause}"),
        }
    }
}

impl std::error::Error for Obstacle {}

impl From<Obstacle> for tonic::Status {
    fn from(obstacle: Obstacle) -> Self {
        let message = obstacle.to_string();
        match obstacle {
            Obstacle::Busy => regret_proto::busy(message),
            Obstacle::FullDisk | Obstacle::Fault(_) => Self::unavailable(message),
            Obstacle::Rejected(_) => Self::invalid_argument(message),
            Obstacle::Unusable(_) => Self::permission_denied(message),
        }
    }
}
