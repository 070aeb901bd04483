//! The client side of a connection to a coordinator.

use std::error::Error;
use std::path::Path;
use std::time::Duration;

use regret_shared::{InputError, file};
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Code, Request, Status};

use crate::v1::{experiments_client, files_client, plans_client, tasks_client};
use crate::{MAX_MESSAGE_BYTES, Token};

type Transport = InterceptedService<Channel, Credentials>;
pub type ExperimentsClient = experiments_client::ExperimentsClient<Transport>;
pub type TasksClient = tasks_client::TasksClient<Transport>;

/// How long a silent peer is given before the connection is made anew.
const PATIENCE: Duration = Duration::from_secs(10);

/// A connection that is made on first use, and again whenever it breaks.
#[derive(Clone)]
pub struct Connection(Transport);

impl Connection {
    /// `url` is `http://HOST:PORT`, `https://HOST:PORT` or `HOST:PORT`. With `https`, the
    /// coordinator's certificate must lead to `authority` (PEM), or else to the system's roots.
    pub fn new(url: &str, token: Option<&Token>, authority: Option<&str>) -> Result<Self, String> {
        if url.contains('@') {
            return Err("the coordinator's URL takes no password; set REGRET_TOKEN".into());
        }
        let (scheme, address) = url.split_once("://").unwrap_or(("http", url));
        let malformed = || format!("`{url}` is not a URL like http://HOST:PORT");
        let mut endpoint = Endpoint::from_shared(format!("{scheme}://{address}"))
            .map_err(|_| malformed())?
            .connect_timeout(PATIENCE / 2)
            .http2_keep_alive_interval(PATIENCE)
            .keep_alive_timeout(PATIENCE);
        let tls = ClientTlsConfig::new().timeout(PATIENCE);
        let tls = match (scheme, authority) {
            ("http", None) => None,
            ("http", Some(_)) => return Err("a TLS certificate needs an https:// URL".into()),
            ("https", None) => Some(tls.with_native_roots()),
            ("https", Some(pem)) => Some(tls.ca_certificate(Certificate::from_pem(pem))),
            _ => return Err(malformed()),
        };
        if let Some(tls) = tls {
            let configured = endpoint.tls_config(tls);
            endpoint = configured.map_err(|error| format!("TLS: {}", root_cause(&error)))?;
        }
        let header = token.map(|token| {
            let header = token.bearer().parse::<AsciiMetadataValue>();
            let mut header = header.expect("a token is printable ASCII");
            header.set_sensitive(true);
            header
        });
        let channel = endpoint.connect_lazy();
        Ok(Self(InterceptedService::new(channel, Credentials(header))))
    }

    /// With the token that [`Token::read`] finds, and the authority in a file.
    pub fn open(
        url: &str,
        token_file: Option<&Path>,
        authority: Option<&Path>,
    ) -> Result<Self, InputError> {
        let authority = authority.map(file::read).transpose()?;
        Self::new(url, Token::read(token_file)?.as_ref(), authority.as_deref())
            .map_err(InputError::usage)
    }

    pub fn files(&self) -> files_client::FilesClient<Transport> {
        files_client::FilesClient::new(self.0.clone()).max_decoding_message_size(MAX_MESSAGE_BYTES)
    }

    pub fn plans(&self) -> plans_client::PlansClient<Transport> {
        plans_client::PlansClient::new(self.0.clone()).max_decoding_message_size(MAX_MESSAGE_BYTES)
    }

    pub fn experiments(&self) -> ExperimentsClient {
        ExperimentsClient::new(self.0.clone()).max_decoding_message_size(MAX_MESSAGE_BYTES)
    }

    pub fn tasks(&self) -> TasksClient {
        TasksClient::new(self.0.clone()).max_decoding_message_size(MAX_MESSAGE_BYTES)
    }
}

/// Adds the token to each request.
#[derive(Clone)]
pub struct Credentials(Option<AsciiMetadataValue>);

impl Interceptor for Credentials {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(header) = self.0.clone() {
            request.metadata_mut().insert("authorization", header);
        }
        Ok(request)
    }
}

/// What went wrong with a call, in one line.
pub fn explain(status: &Status) -> String {
    match status.source() {
        Some(source) => format!("cannot reach the coordinator: {}", root_cause(source)),
        None if status.code() == Code::Unimplemented => {
            "the coordinator is too old for this; upgrade it".into()
        }
        None => status.message().to_owned(),
    }
}

fn root_cause<'a>(error: &'a (dyn Error + 'static)) -> &'a (dyn Error + 'static) {
    error.source().map_or(error, root_cause)
}
