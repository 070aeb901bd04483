//! `regret retry`

use std::io::{self, Write};

use anyhow::Result;

use super::remote::TargetArgs;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The experiment
    name: String,
    #[command(flatten)]
    target: TargetArgs,
}

impl Args {
    pub(super) async fn run(self) -> Result<()> {
        let count = self.target.target()?.retry(self.name.clone()).await?;
        Ok(writeln!(io::stdout(), "{}: {count} tasks queued again", self.name)?)
    }
}
