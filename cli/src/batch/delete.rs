//! `regret delete`

use std::io::{self, Write};

use anyhow::Result;
use regret_shared::InputError;
use regret_shared::selection::{Change, TaskFilter};

use super::filter::FilterArgs;
use super::target::TargetArgs;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The experiment, which goes altogether if no filter is given
    name: String,
    #[command(flatten)]
    filter: FilterArgs,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    target: TargetArgs,
}

impl Args {
    pub(super) async fn run(self) -> Result<()> {
        let (name, filter, mut target) =
            (&self.name, TaskFilter::from(self.filter), self.target.target()?);
        let whole = if filter.is_empty() { "the whole experiment, with " } else { "" };
        let described =
            |Change { tasks, results, .. }| format!("{whole}{tasks} tasks and {results} results");
        let is_nothing = |change: Change| change.tasks == 0 && !filter.is_empty();
        if !self.yes {
            let change = target.delete(name, &filter, false).await?;
            if is_nothing(change) {
                return Ok(writeln!(io::stdout(), "{name}: no task matches")?);
            }
            confirm(&format!("{name}: delete {} for good?", described(change)))?;
        }
        match target.delete(name, &filter, true).await? {
            change if is_nothing(change) => Ok(writeln!(io::stdout(), "{name}: no task matches")?),
            change => Ok(writeln!(io::stdout(), "{name}: deleted {}", described(change))?),
        }
    }
}

fn confirm(question: &str) -> Result<()> {
    write!(io::stderr(), "{question} [y/N] ")?;
    let reply = io::stdin().lines().next().transpose()?.unwrap_or_default();
    match &*reply.trim().to_lowercase() {
        "y" | "yes" => Ok(()),
        _ => Err(InputError::usage("nothing was deleted; answer `y`, or pass --yes").into()),
    }
}
