//! `regret solve`

use std::num::NonZeroU16;
use std::path::PathBuf;

use super::solving::{Question, SolvingArgs, read_instance};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// An instance file, such as `regret import` and `regret generate` write
    file: PathBuf,
    #[command(flatten)]
    solving: SolvingArgs,
    /// Threads for the native search
    #[arg(long, value_name = "N", default_value = "1")]
    threads: NonZeroU16,
}

impl Args {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let named = read_instance(&self.file)?;
        let mut options = self.solving.options();
        options.threads = self.threads.get().into();
        self.solving.answer(&named, &Question::Solve, options)
    }
}
