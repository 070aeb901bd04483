//! `regret run`: a coordinator and a worker in one process, talking gRPC as on a cluster.

use std::io::{self, Write};
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use regret_coordinator::{Server, Store};
use regret_proto::{Connection, Token};
use regret_shared::InputError;
use regret_shared::experiment::Experiment;
use regret_shared::record::Progress;
use regret_worker::{Config, Settings};
use tokio_util::sync::CancellationToken;

use super::coordinator::LEASE_SECONDS;
use super::report::write_report;
use super::worker::SlotArgs;
use super::{DatabaseArgs, progress, runtime, submit};

/// The scheduler's errors reach the worker, which tells them too.
const LOGGED: &str =
    "regret=warn,regret_coordinator::scheduler=off,regret_worker::containment=info";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The experiment file
    #[arg(value_name = "EXPERIMENT.toml")]
    experiment: PathBuf,
    #[command(flatten)]
    database: DatabaseArgs,
    /// Where to write the report [default: reports/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Accept a higher time_limit, work_limit or memory_limit, and rerun what hit the old one
    #[arg(long)]
    raise_limit: bool,
    #[command(flatten)]
    slots: SlotArgs,
}

impl Args {
    pub(super) async fn run(self) -> Result<()> {
        let location = self.database.location()?;
        runtime::start_logging(LOGGED);
        let experiment = Experiment::read(&self.experiment)?;
        let settings =
            Settings { experiment: Some(experiment.spec.name.clone()), ..self.slots.settings()? };
        check_offered(&self.experiment, &experiment, &settings.config)?;

        let store = Store::open(&location).await?;
        let outcome = async {
            let progress = self.serve(&store, experiment, settings).await?;
            let names = [progress.name.clone()];
            let report = write_report(&store, &names, self.out.as_deref()).await;
            progress::conclude(&progress)?;
            let page = report.context("the results are stored, but the report was not written")?;
            Ok(writeln!(io::stdout(), "results: {location}\nreport:  {}", page.display())?)
        };
        let outcome = outcome.await;
        outcome.and(store.close().await)
    }

    /// Runs a coordinator for as long as the experiment takes.
    async fn serve(
        &self,
        store: &Store,
        experiment: Experiment,
        settings: Settings,
    ) -> Result<Progress> {
        // A run that was killed leaves leases behind, which need not be waited out.
        store.give_up_dead_workers(&regret_worker::hostname(), regret_worker::is_alive).await?;
        // Other users of this machine can reach loopback too.
        let token = Token::random()?;
        let server = Server::bind(regret_coordinator::Settings {
            listen: (Ipv4Addr::LOCALHOST, 0).into(),
            token: Some(token.clone()),
            tls: None,
            lease: Duration::from_secs(LEASE_SECONDS),
            page: regret_report::live_page,
        })?;
        let connection = Connection::new(&server.url()?, Some(&token), None);
        let connection = connection.map_err(anyhow::Error::msg)?;

        let finished = CancellationToken::new();
        let serving = server.serve(store.clone(), finished.clone());
        let working = async {
            let _stops_the_server = finished.drop_guard();
            let name = experiment.spec.name.clone();
            let response =
                submit::submit(&connection, &self.experiment, experiment, self.raise_limit);
            submit::tell_of_changes(&response.await?)?;
            work(&connection, &name, settings).await
        };
        Ok(tokio::try_join!(serving, working)?.1)
    }
}

/// Runs a worker until the experiment has settled or the user interrupts.
async fn work(connection: &Connection, name: &str, settings: Settings) -> Result<Progress> {
    let stop = runtime::stop_on_signal()?;
    let following = async {
        let settled = stop.run_until_cancelled(progress::follow(connection, name)).await;
        stop.cancel();
        Ok(settled)
    };
    let (settled, ()) =
        tokio::try_join!(following, regret_worker::run(connection, settings, &stop))?;
    settled.context("interrupted; the results so far are stored, and the same command resumes")?
}

/// No other worker will come, so a method that this one lacks would wait for ever.
fn check_offered(path: &Path, experiment: &Experiment, config: &Config) -> Result<(), InputError> {
    let check = |field: &str, method: &str| match config.method_names().any(|name| name == method) {
        true => Ok(()),
        false => Err(InputError::new(
            path.display(),
            field,
            format!("`{method}` is unknown: pass --config with a file that has [methods.{method}]"),
        )),
    };
    experiment
        .spec
        .outside_methods
        .iter()
        .try_for_each(|method| check("outside_methods", method))?;
    for (index, variant) in experiment.spec.variants.iter().enumerate() {
        let field = format!("variant[{index}]");
        check(&field, &variant.method)?;
        config
            .check_variant(variant)
            .map_err(|reason| InputError::new(path.display(), field, reason))?;
    }
    Ok(())
}
