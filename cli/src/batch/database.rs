//! The `--db` option.

use std::env;
use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::{Context, Result};
use regret_coordinator::Location;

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
        let inherited = env::var("REGRET_DB").ok().filter(|text| !text.is_empty());
        let text = self.db.as_deref().or(inherited.as_deref()).unwrap_or("regret.db");
        let location = Location::parse(text)?;
        if self.is_given() && location.has_password() {
            return restart_without(text).context("cannot hide the password; use REGRET_DB");
        }
        for parameter in location.unsupported_parameters() {
            writeln!(
                io::stderr(),
                "warning: the database URL's `{parameter}` is not supported, and has no effect"
            )?;
        }
        Ok(location)
    }

    /// Whether the command line names a database.
    pub(super) fn is_given(&self) -> bool {
        self.db.is_some()
    }
}

fn restart_without(url: &str) -> Result<Location> {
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
