//! `regret cancel`

use std::io::{self, Write};

use anyhow::Result;

use super::target::TargetArgs;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The experiment
    name: String,
    #[command(flatten)]
    target: TargetArgs,
}

impl Args {
    pub(super) async fn run(self) -> Result<()> {
        let count = self.target.target()?.cancel(self.name.clone()).await?;
        Ok(writeln!(io::stdout(), "{}: {count} tasks cancelled", self.name)?)
    }
}
