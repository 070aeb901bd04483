//! `regret solve`

use std::path::PathBuf;

use super::solving::{Question, SolvingArgs, read_instance};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// An instance file, such as `regret import` and `regret generate` write
    file: PathBuf,
    #[command(flatten)]
    solving: SolvingArgs,
}

impl Args {
    pub(super) fn run(self) -> anyhow::Result<()> {
        self.solving.answer(&read_instance(&self.file)?, &Question::Solve)
    }
}
