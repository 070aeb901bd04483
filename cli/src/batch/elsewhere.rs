//! `regret worker` and `regret run` on a system other than Linux.

use std::ffi::OsString;

use anyhow::{Result, bail};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(hide = true, trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

impl Args {
    pub(super) async fn run(self) -> Result<()> {
        bail!(
            "a worker needs Linux, to pin its solvers to cores and hold them to their limits. \
             Start it on a Linux machine or in a container; all other commands work here"
        )
    }
}
