//! Where a database is.

use std::fmt;
use std::path::{Path, PathBuf};

use regret_shared::InputError;

use super::libpq::{Target, keyword_pairs, looks_like_keywords, url_pairs};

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
        let pairs = match text.split_once("://") {
            _ if is_path(text) => return Ok(Self(Backend::Sqlite(text.into()))),
            // SQLAlchemy names its driver after a `+`.
            Some((scheme, rest))
                if matches!(scheme.split('+').next(), Some("postgres" | "postgresql")) =>
            {
                url_pairs(rest)
            }
            _ if looks_like_keywords(text) && Path::new(text).exists() => {
                Err("a SQLite file has it for a name; rename that file".into())
            }
            url if looks_like_keywords(url.map_or(text, |(before, _)| before)) => {
                keyword_pairs(text)
            }
            _ => {
                return Err(InputError::usage(
                    "the database must be the path of a SQLite file or a postgres:// URL",
                ));
            }
        };
        let target = (pairs.and_then(Target::new))
            .map_err(|fault| InputError::usage(format!("the connection string: {fault}")))?;
        Ok(Self(Backend::Postgres(Box::new(target))))
    }

    /// For an argument that can only be a SQLite file.
    pub fn file(path: &Path) -> Result<Self, InputError> {
        if !is_path(&path.to_string_lossy()) {
            return Err(InputError::usage("give a SQLite file here; only --db can name a server"));
        }
        Ok(Self(Backend::Sqlite(path.into())))
    }

    pub fn has_password(&self) -> bool {
        matches!(&self.0, Backend::Postgres(target) if target.has_password)
    }
}

/// Whether the text is no connection string, not even a mistyped one. `./` makes a path of any name.
fn is_path(text: &str) -> bool {
    let is_url = text.split_once(':').is_some_and(|(scheme, rest)| {
        let is_postgres = matches!(scheme.split('+').next(), Some("postgres" | "postgresql"));
        is_postgres || (!scheme.contains('/') && rest.contains('@'))
    });
    match text {
        "" | ":memory:" => false,
        _ if text.contains("://") => false,
        _ if ["/", "./", "../"].iter().any(|start| text.starts_with(start)) => true,
        _ if is_url || looks_like_keywords(text) => {
            Path::new(text).exists() && !text.contains("password")
        }
        _ => true,
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Backend::Sqlite(path) => path.display().fmt(out),
            Backend::Postgres(target) => target.fmt(out),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_with_an_equals_sign_are_files() {
        for name in ["seed=1.db", "runs/host=a/r.db", "n=5 seed=1.db", "./host=a", "a@b:c.db"] {
            assert!(matches!(Location::parse(name), Ok(Location(Backend::Sqlite(_)))), "{name}");
        }
    }

    #[test]
    fn a_fault_is_named_without_the_password() {
        for (text, cause) in [
            ("postgres://me:secret@a:1,b:2/db", "several hosts"),
            ("postgres://me:secret/x@h/db", "%2F"),
            ("postgres://me:12/secret@h/db", "%2F"),
            ("postgres://me:12?secret=x@h/db", "%2F"),
            ("postgres://me:secret@h?sslmod=require", "`sslmod`"),
            ("postgres://me:secret@h?sslmode=always", "verify-full"),
            ("postgres://me:secret@[::1/db", "IPv6"),
            ("postgres://me:secret%ff@h", "%25"),
            ("postgres://h/db&password=secret", "`dbname` runs into"),
            ("postgres://h?password=a&secret=b", "after the password"),
            ("postgres:/me:secret@h/db", "postgres://"),
            ("me:secret@h/db", "postgres://"),
            ("jdbc:postgresql://h/db?password=secret", "postgres://"),
            ("hots=h password=secret", "`hots`"),
            ("hots=h dbnam=secret", "`hots`"),
            ("host=h password=a secret=b", "after the password"),
            ("host=h user= password=secret", "`user` runs into"),
            ("host=h;password=secret", "`host` runs into"),
            ("Server=h;Database=d;Password=secret", "runs into"),
            ("require_auth=scram-sha-256 password=secret", "`require_auth` is not supported"),
            ("channel_binding=require password=secret", "`channel_binding`"),
        ] {
            let fault = Location::parse(text).err().expect(text).to_string();
            assert!(fault.contains(cause) && !fault.contains("secret"), "{text}: {fault}");
        }
    }
}
