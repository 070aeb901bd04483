//! The `--db` option.

use std::env;

use anyhow::{Context, Result};
use regret_coordinator::Location;
use regret_shared::InputError;

#[derive(clap::Args)]
pub(crate) struct DatabaseArgs {
    /// A SQLite file or a postgres:// URL [env: REGRET_DB] [default: regret.db]
    #[arg(long, value_name = "DB")]
    db: Option<String>,
}

impl DatabaseArgs {
    /// Call this before doing anything else: if the command line holds a password, the process
    /// starts again with the URL in its environment, where other users cannot read it.
    pub(crate) fn location(&self) -> Result<Location> {
        let inherited = env::var_os("REGRET_DB").filter(|text| !text.is_empty());
        let inherited = inherited.as_ref().map_or(Some("regret.db"), |text| text.to_str());
        let text = self.db.as_deref().or(inherited);
        let text = text.ok_or_else(|| InputError::usage("REGRET_DB is not UTF-8"))?;
        let location = Location::parse(text)?;
        if self.is_given() && location.has_password() {
            return restart_without(text).context("cannot hide the password; use REGRET_DB");
        }
        Ok(location)
    }

    /// Whether the command line names a database.
    pub(super) fn is_given(&self) -> bool {
        self.db.is_some()
    }
}

#[cfg(not(unix))]
fn restart_without(_: &str) -> Result<Location> {
    anyhow::bail!("this system cannot replace a command line")
}

#[cfg(unix)]
fn restart_without(url: &str) -> Result<Location> {
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    let joined = format!("--db={url}");
    let mut arguments: Vec<_> = env::args_os().filter(|argument| *argument != *joined).collect();
    if let Some(at) = arguments.windows(2).position(|pair| pair == ["--db", url]) {
        arguments.drain(at..at + 2);
    }
    let failure = Command::new(env::current_exe()?)
        .arg0(&arguments[0])
        .args(&arguments[1..])
        .env("REGRET_DB", url)
        // It ranks below `--db` but above REGRET_DB.
        .env_remove("REGRET_COORDINATOR")
        .exec();
    Err(failure.into())
}
