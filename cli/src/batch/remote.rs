//! The options that lead to a coordinator.

use std::path::PathBuf;

use anyhow::anyhow;
use regret_proto::{Connection, Refusal, Token, explain, is_transient};
use regret_shared::InputError;
use tonic::{Code, Status};

/// There is no `--token`, because command lines are public.
#[derive(clap::Args)]
pub(super) struct TokenArgs {
    /// A file that holds the access token, in place of REGRET_TOKEN
    #[arg(long, env = "REGRET_TOKEN_FILE", value_name = "FILE")]
    token_file: Option<PathBuf>,
}

impl TokenArgs {
    pub(super) fn token(&self) -> Result<Option<Token>, InputError> {
        Token::read(self.token_file.as_deref())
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
        Connection::open(url, self.token.token_file.as_deref(), self.tls_ca.as_deref())
    }

    pub(super) fn url(&self) -> Option<&str> {
        self.coordinator.as_deref().filter(|url| !url.is_empty())
    }
}

/// A failed call as an error that carries the right exit status.
pub(super) fn call_error(status: Status) -> anyhow::Error {
    match status.code() {
        Code::InvalidArgument => InputError::usage(status.message()).into(),
        _ if is_transient(&status) => anyhow!(explain(&status)),
        _ => Refusal(explain(&status)).into(),
    }
}
