//! The options that lead to a coordinator.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use regret_coordinator::{Location, Store};
use regret_proto::v1::{CancelRequest, GetStatusRequest, RetryRequest};
use regret_proto::{Connection, ExperimentsClient, Token, explain};
use regret_shared::record::ClusterStatus;
use regret_shared::{InputError, text};
use tonic::{Code, Status};

use super::DatabaseArgs;

/// There is no `--token`, because command lines are public.
#[derive(clap::Args)]
pub(super) struct TokenArgs {
    /// A file that holds the access token, in place of REGRET_TOKEN
    #[arg(long, env = "REGRET_TOKEN_FILE", value_name = "FILE")]
    token_file: Option<PathBuf>,
}

impl TokenArgs {
    pub(super) fn token(&self) -> Result<Option<Token>, InputError> {
        let (origin, secret) = match (&self.token_file, std::env::var_os("REGRET_TOKEN")) {
            (Some(path), _) => (path.display().to_string(), text::read(path)?),
            (None, Some(secret)) if !secret.is_empty() => {
                ("REGRET_TOKEN".into(), secret.to_string_lossy().into_owned())
            }
            _ => return Ok(None),
        };
        let token = Token::new(&secret).map_err(|reason| InputError::new(origin, "", reason))?;
        Ok(Some(token))
    }
}

#[derive(clap::Args)]
pub(super) struct RemoteArgs {
    /// The coordinator, as http://HOST:PORT or https://HOST:PORT
    #[arg(long, env = "REGRET_COORDINATOR", hide_env_values = true, value_name = "URL")]
    coordinator: Option<String>,
    #[command(flatten)]
    token: TokenArgs,
    /// The certificate to trust for https, in place of the system's
    #[arg(long, env = "REGRET_TLS_CA", value_name = "PEM")]
    tls_ca: Option<PathBuf>,
}

impl RemoteArgs {
    pub(super) fn connection(&self) -> Result<Connection, InputError> {
        let missing = || InputError::usage("give --coordinator URL, or set REGRET_COORDINATOR");
        let url = self.url().ok_or_else(missing)?;
        let authority = self.tls_ca.as_deref().map(text::read).transpose()?;
        Connection::new(url, self.token.token()?.as_ref(), authority.as_deref())
            .map_err(InputError::usage)
    }

    fn url(&self) -> Option<&str> {
        self.coordinator.as_deref().filter(|url| !url.is_empty())
    }
}

/// A failed call as an error that carries the right exit status.
pub(super) fn call_error(status: Status) -> anyhow::Error {
    match status.code() {
        Code::InvalidArgument => InputError::usage(status.message()).into(),
        _ => anyhow!(explain(&status)),
    }
}

/// A coordinator if one is named, or else the database, which is all that `regret run` leaves.
#[derive(clap::Args)]
pub(super) struct TargetArgs {
    #[command(flatten)]
    remote: RemoteArgs,
    #[command(flatten)]
    database: DatabaseArgs,
}

pub(super) enum Target {
    Coordinator(Box<ExperimentsClient>),
    /// It is open only during a call, so that a watcher cannot keep a SQLite file in WAL mode.
    Database(Location),
}

impl TargetArgs {
    pub(super) fn target(&self) -> Result<Target> {
        if self.remote.url().is_some() && !self.database.is_given() {
            let client = self.remote.connection()?.experiments();
            return Ok(Target::Coordinator(Box::new(client)));
        }
        self.database.location().map(Target::Database)
    }
}

async fn with_store<T>(
    location: &Location,
    for_writing: bool,
    work: impl AsyncFnOnce(&Store) -> Result<T>,
) -> Result<T> {
    // Reading first refuses a database that does not exist, where writing would create it.
    let store = Store::open_read_only(location).await;
    let mut store = store.map_err(|error| error.context("no --coordinator was given"))?;
    if for_writing {
        store.close().await?;
        store = Store::open(location).await?;
    }
    let outcome = work(&store).await;
    store.close().await.and(outcome)
}

impl Target {
    pub(super) async fn status(&mut self, only: Option<&str>) -> Result<ClusterStatus> {
        let experiment = only.unwrap_or_default().to_owned();
        match self {
            Self::Database(location) => {
                with_store(location, false, async |store| store.status(only).await).await
            }
            Self::Coordinator(client) => {
                let response = client.get_status(GetStatusRequest { experiment }).await;
                Ok(response.map_err(call_error)?.into_inner().into())
            }
        }
    }

    pub(super) async fn cancel(&mut self, experiment: String) -> Result<u64> {
        match self {
            Self::Database(location) => {
                with_store(location, true, async |store| store.cancel(&experiment).await).await
            }
            Self::Coordinator(client) => {
                let response = client.cancel(CancelRequest { experiment }).await;
                Ok(response.map_err(call_error)?.get_ref().cancelled_tasks)
            }
        }
    }

    pub(super) async fn retry(&mut self, experiment: String) -> Result<u64> {
        match self {
            Self::Database(location) => {
                with_store(location, true, async |store| store.retry(&experiment).await).await
            }
            Self::Coordinator(client) => {
                let response = client.retry(RetryRequest { experiment }).await;
                Ok(response.map_err(call_error)?.get_ref().queued_tasks)
            }
        }
    }
}
