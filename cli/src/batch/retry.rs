//! `regret retry`

use std::io::{self, Write};

use anyhow::Result;
use regret_shared::selection::{Change, TaskFilter};

use super::filter::FilterArgs;
use super::target::TargetArgs;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The experiment
    name: String,
    #[command(flatten)]
    filter: FilterArgs,
    #[command(flatten)]
    target: TargetArgs,
}

impl Args {
    pub(super) async fn run(self) -> Result<()> {
        let filter = TaskFilter::from(self.filter);
        let Change { tasks: count, left_running, .. } =
            self.target.target()?.retry(&self.name, &filter).await?;
        if left_running > 0 {
            writeln!(
                io::stderr(),
                "warning: {left_running} matching tasks are running and go on; --status running restarts them"
            )?;
        }
        if count == 0 {
            let hint = if filter.statuses.is_empty() {
                ": without --status, only `error` and `cancelled` do"
            } else {
                ""
            };
            writeln!(io::stderr(), "no task matches{hint}")?;
        }
        Ok(writeln!(io::stdout(), "{}: {count} tasks queued again", self.name)?)
    }
}
