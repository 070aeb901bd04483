//! The commands that need no coordinator.

mod describe;
mod eval;
mod solve;
mod solving;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Find the solution with the least regret for one instance
    Solve(solve::Args),
    /// Compute the regret of a given solution
    Eval(eval::Args),
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Solve(args) => args.run(),
            Self::Eval(args) => args.run(),
        }
    }
}
