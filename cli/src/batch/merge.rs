//! `regret merge`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use regret_coordinator::{Location, Store};
use regret_shared::InputError;
use regret_shared::selection::Change;
use regret_shared::text::printable;

use super::DatabaseArgs;
use crate::meter::meter;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A SQLite database, such as `export` makes
    file: PathBuf,
    #[command(flatten)]
    database: DatabaseArgs,
}

impl Args {
    pub(super) async fn run(self) -> Result<()> {
        let location = self.database.location()?;
        let file = Location::file(&self.file)?;
        self.file.metadata().map_err(|error| InputError::new(self.file.display(), "", error))?;
        let source = Store::open_read_only(&file).await?;
        let store = Store::open(&location).await?;
        let merged = store.merge(&source, &mut meter("tasks")).await;
        let closed = source.close().await.and(store.close().await);
        for (name, Change { tasks, results, superseded, .. }) in closed.and(merged)? {
            writeln!(
                io::stdout(),
                "{}: {tasks} new tasks, {results} new results",
                printable(&name)
            )?;
            if superseded > 0 {
                writeln!(
                    io::stdout(),
                    "{superseded} results here were superseded in the file, and now are here too"
                )?;
            }
        }
        Ok(())
    }
}
