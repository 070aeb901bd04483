//! The options that lead to a coordinator.

use std::path::PathBuf;

use anyhow::anyhow;
use regret_proto::{Connection, Refusal, Token, explain, is_transient};
use regret_shared::{InputError, file};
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
        let (origin, secret) = match (&self.token_file, std::env::var_os("REGRET_TOKEN")) {
            (Some(path), _) => (path.display().to_string(), file::read(path)?),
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
        let authority = self.tls_ca.as_deref().map(file::read).transpose()?;
        Connection::new(url, self.token.token()?.as_ref(), authority.as_deref())
            .map_err(InputError::usage)
    }

    pub(super) fn url(&self) -> Option<&str> {
        self.coordinator.as_deref().filter(|url| !url.is_empty())
    }
}

/// A failed call as an error that carries the right exit status.
pub(super) fn call_error(status: Status) -> anyhow::Error {
    match status.code() {
        Code::InvalidArgument => InputError::usage(status.message()).into(),
        Code::Unimplemented => anyhow!("the coordinator is too old for this; upgrade it"),
        _ if is_transient(&status) => anyhow!(explain(&status)),
        _ => Refusal(explain(&status)).into(),
    }
}
