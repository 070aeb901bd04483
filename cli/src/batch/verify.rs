//! `regret verify`

use std::io::{self, Write};

use anyhow::ensure;
use regret_coordinator::Store;
use regret_shared::record::StoredInstance;
use regret_shared::text::printable;

use super::{DatabaseArgs, block_on};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The experiment
    name: String,
    #[command(flatten)]
    database: DatabaseArgs,
}

impl Args {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let location = self.database.location()?;
        let (mut results, mut witnesses, mut faults) = (0, 0, 0);
        let mut check = |stored: StoredInstance| {
            results += stored.answers.len();
            witnesses += stored.answers.iter().flat_map(|answer| &answer.worst_case).count();
            for fault in regret_report::faults(&stored) {
                faults += 1;
                // The exit status must tell of a fault even if nobody reads these lines.
                let _ =
                    writeln!(io::stdout(), "{}", printable(&format!("{}: {fault}", stored.name)));
            }
        };
        block_on(async {
            let store = Store::open_read_only(&location).await?;
            let outcome = store.for_each_instance(&self.name, &mut check).await;
            store.close().await.and(outcome)
        })?;
        let summary =
            format!("results: {results}, witnesses checked: {witnesses}, faults: {faults}");
        ensure!(faults == 0, summary);
        Ok(writeln!(io::stdout(), "{summary}")?)
    }
}
