//! The `regret` command: parses its line, dispatches, and picks the exit status.
//!
//! This is a library only so that the Python wheel can hold it too.

mod batch;
mod highs_clock;
mod local;
mod meter;
mod signals;

use std::ffi::OsString;
use std::io::{self, ErrorKind, Write};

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

/// `arguments` come without the program's name.
pub fn main(arguments: Vec<OsString>) -> u8 {
    let outcome = match Cli::parse_from(["regret".into()].into_iter().chain(arguments)).command {
        Command::Local(command) => command.run(),
        Command::Batch(command) => command.run(),
    };
    let Err(error) = outcome else {
        return 0;
    };
    // The reader of our output has seen enough, as in `regret sql ... | head`.
    if error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
    {
        return 0;
    }
    let _ = writeln!(io::stderr(), "error: {}", regret_coordinator::describe(&error));
    if error.chain().any(|cause| cause.is::<InputError>()) { 2 } else { 1 }
}
