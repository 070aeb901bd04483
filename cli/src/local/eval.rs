//! `regret eval`

use std::path::PathBuf;

use clap::ValueEnum;
use regret_shared::instance_file::Spelling;

use super::solving::{Question, SolvingArgs, read_instance};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// An instance file, such as `regret import` and `regret generate` write
    file: PathBuf,
    /// The chosen items, by names or by indices from 0, with commas between; "" for none. An amount is NAME=NUMBER
    #[arg(long, value_name = "ITEMS")]
    solution: String,
    /// How to read --solution, where items have numbers for names
    #[arg(long)]
    by: Option<By>,
    #[command(flatten)]
    solving: SolvingArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum By {
    Name,
    Index,
}

impl Args {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let named = read_instance(&self.file)?;
        let spelling = self.by.map(|by| match by {
            By::Name => Spelling::Names,
            By::Index => Spelling::Indices,
        });
        let question = Question::Evaluate(named.parse_plan(&self.solution, spelling)?);
        self.solving.on(named)?.answer(question)
    }
}
