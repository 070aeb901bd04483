//! `regret generate`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context;
use regret_shared::experiment::Spec;
use regret_shared::{InputError, file};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// An experiment file with a [[grid]]
    #[arg(value_name = "EXPERIMENT.toml")]
    experiment: PathBuf,
    /// Where the instance files go
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let origin = self.experiment.display().to_string();
        let spec = Spec::parse(&origin, &file::read(&self.experiment)?)?;
        if spec.grid.is_empty() {
            return Err(InputError::new(origin, "grid", "there is none to generate").into());
        }
        let mut count = 0;
        for instance in spec.grid_instances() {
            let path = self.out.join(instance.name() + ".json");
            file::write(&path, instance.generate()?.to_json())
                .with_context(|| format!("cannot write {}", path.display()))?;
            count += 1;
        }
        Ok(writeln!(io::stdout(), "{}: {count} instances", self.out.display())?)
    }
}
