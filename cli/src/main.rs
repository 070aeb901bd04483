//! The `regret` binary.

use std::process::ExitCode;

fn main() -> ExitCode {
    regret::main(std::env::args_os().skip(1).collect()).into()
}
