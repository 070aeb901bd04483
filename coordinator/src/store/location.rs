//! Where a database is.

use std::fmt;
use std::path::{Path, PathBuf};

use regret_shared::InputError;

use super::libpq::Target;

/// A SQLite file, or a Postgres database as libpq names one. It displays without the password.
#[derive(Clone)]
pub struct Location(pub(super) Backend);

#[derive(Clone)]
pub(super) enum Backend {
    Sqlite(PathBuf),
    Postgres(Box<Target>),
}

impl Location {
    /// No error repeats `text`, which may hold a password.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        let keywords = Target::from_keywords(text).filter(|_| !Path::new(text).exists());
        let target = match (keywords, text.split_once("://")) {
            (Some(target), _) => target,
            // SQLAlchemy names its driver after a `+`.
            (_, Some((scheme, rest)))
                if matches!(scheme.split('+').next(), Some("postgres" | "postgresql")) =>
            {
                Target::from_url(rest)
            }
            (_, None) if !["", ":memory:"].contains(&text) && !is_mistyped_url(text) => {
                return Ok(Self(Backend::Sqlite(text.into())));
            }
            _ => {
                return Err(InputError::usage(
                    "the database must be the path of a SQLite file or a postgres:// URL",
                ));
            }
        };
        let target =
            target.map_err(|fault| InputError::usage(format!("the database URL: {fault}")))?;
        Ok(Self(Backend::Postgres(Box::new(target))))
    }

    pub fn file(path: &Path) -> Self {
        Self(Backend::Sqlite(path.into()))
    }

    pub fn has_password(&self) -> bool {
        matches!(&self.0, Backend::Postgres(target) if target.has_password)
    }

    /// The parameters of libpq that were given and have no effect here.
    pub fn unsupported_parameters(&self) -> &[String] {
        match &self.0 {
            Backend::Sqlite(_) => &[],
            Backend::Postgres(target) => &target.unsupported,
        }
    }
}

fn is_mistyped_url(text: &str) -> bool {
    matches!(text.split_once(':'), Some(("postgres" | "postgresql", _)))
        && !Path::new(text).exists()
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Backend::Sqlite(path) => path.display().fmt(out),
            Backend::Postgres(target) => {
                let options = &target.options;
                let (user, host) = (options.get_username(), options.get_host());
                let database = options.get_database().unwrap_or(user);
                write!(out, "postgres://{user}@{host}:{}/{database}", options.get_port())
            }
        }
    }
}
