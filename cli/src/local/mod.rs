//! The commands that need no database.

mod backtest;
mod cluster_args;
mod describe;
mod eval;
mod generate;
mod import;
mod planning_args;
mod problem_args;
mod rule_args;
mod solve;
mod solving;
mod watching;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Find the solution with the least regret for one instance
    Solve(solve::Args),
    /// Compute the regret of a given solution
    Eval(eval::Args),
    /// Make an instance from your own tables and models
    Import(Box<import::Args>),
    /// Find the set and radius that do best on observations held out
    Backtest(Box<backtest::Args>),
    /// Write the instances of an experiment's grid as files
    Generate(generate::Args),
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Solve(args) => args.run(),
            Self::Eval(args) => args.run(),
            Self::Import(args) => args.run(),
            Self::Backtest(args) => args.run(),
            Self::Generate(args) => args.run(),
        }
    }
}
