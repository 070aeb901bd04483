//! `regret export`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use regret_coordinator::Store;
use regret_shared::selection::Change;

use super::DatabaseArgs;
use crate::meter::meter;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The experiment
    name: String,
    /// The SQLite file to make
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    database: DatabaseArgs,
}

impl Args {
    pub(super) async fn run(self) -> Result<()> {
        let store = Store::open_read_only(&self.database.location()?).await?;
        let exported = store.export(&self.name, &self.out, &mut meter("tasks")).await;
        let Change { tasks, results, .. } = store.close().await.and(exported)?;
        Ok(writeln!(io::stdout(), "{}: {tasks} tasks and {results} results", self.out.display())?)
    }
}
