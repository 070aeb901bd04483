//! The `regret` binary: parses the command line, dispatches, and picks the exit status.

mod batch;
mod highs_clock;
mod local;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use regret_shared::InputError;

/// With the commit, as `build.rs` has found it.
const VERSION: &str = env!("REGRET_VERSION");

/// Solves min-max regret problems, one at a time or as an experiment on many machines.
#[derive(Parser)]
#[command(name = "regret", version = VERSION)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Local(local::Command),
    #[command(flatten)]
    Batch(batch::Command),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Local(command) => command.run(),
        Command::Batch(command) => command.run(),
    };
    let Err(error) = outcome else {
        return ExitCode::SUCCESS;
    };
    // The reader of our output has seen enough, as in `regret sql ... | head`.
    if error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    let _ = writeln!(io::stderr(), "error: {error:#}");
    if error.chain().any(|cause| cause.is::<InputError>()) {
        ExitCode::from(2)
    } else {
        ExitCode::FAILURE
    }
}
