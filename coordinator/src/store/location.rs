//! Where a database is.

use std::fmt;
use std::path::PathBuf;

use regret_shared::InputError;
use sqlx::postgres::PgConnectOptions;

/// A SQLite file or a Postgres URL. It displays without the password.
#[derive(Clone)]
pub struct Location(pub(super) Backend);

#[derive(Clone)]
pub(super) enum Backend {
    Sqlite(PathBuf),
    Postgres(Box<PgConnectOptions>),
}

impl Location {
    /// No error repeats `text`, which may hold a password.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        let backend = match text.split_once("://") {
            Some(("postgres" | "postgresql", _)) => {
                let options = text.parse().map_err(|_| {
                    InputError::usage(
                        "the database URL is not of the form postgres://USER@HOST:PORT/DATABASE; \
                         special characters in it must be percent-encoded",
                    )
                })?;
                Backend::Postgres(Box::new(options))
            }
            None if !text.is_empty() && text != ":memory:" => Backend::Sqlite(text.into()),
            _ => {
                return Err(InputError::usage(
                    "the database must be the path of a SQLite file or a postgres:// URL",
                ));
            }
        };
        Ok(Self(backend))
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Backend::Sqlite(path) => path.display().fmt(out),
            Backend::Postgres(options) => {
                let (user, host) = (options.get_username(), options.get_host());
                let database = options.get_database().unwrap_or(user);
                write!(out, "postgres://{user}@{host}:{}/{database}", options.get_port())
            }
        }
    }
}
