//! Why a transaction failed, in the terms that callers act on.

use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Obstacle {
    /// A change to a whole experiment holds the queue. Nothing is wrong.
    Busy,
    FullDisk,
    Fault(String),
}

impl Obstacle {
    pub(crate) fn of(error: &anyhow::Error) -> Self {
        let code = match error.downcast_ref() {
            Some(sqlx::Error::Database(cause)) => cause.code(),
            _ => None,
        };
        match code.as_deref() {
            // lock_not_available
            Some("55P03") => Self::Busy,
            // SQLITE_FULL, SQLITE_IOERR_SHMSIZE and disk_full
            Some("13" | "4874" | "53100") => Self::FullDisk,
            _ => error.downcast_ref().cloned().unwrap_or_else(|| Self::Fault(error.to_string())),
        }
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
        }
    }
}

impl std::error::Error for Obstacle {}

impl From<Obstacle> for tonic::Status {
    fn from(obstacle: Obstacle) -> Self {
        match obstacle {
            Obstacle::Busy => regret_proto::busy(obstacle.to_string()),
            _ => Self::unavailable(obstacle.to_string()),
        }
    }
}
