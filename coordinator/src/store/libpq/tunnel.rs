//! TLS for sqlx, which can be given neither a stream nor a verifier of certificates.
//!
//! It connects in plain to a socket of this process, which carries each connection on to the server.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use rustls::CertificateError;
use rustls::pki_types::ServerName;
use sqlx::postgres::PgConnectOptions;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::task::AbortHandle;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use super::Target;
use super::entrance::{Entrance, Visitor};

const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Postgres's `SSLRequest`: its length, and a protocol version that stands for it.
const TLS_REQUEST: [u8; 8] = [0, 0, 0, 8, 4, 210, 22, 47];

// A failure reaches sqlx as an error of the server, with one of these for its SQLSTATE.
pub(in crate::store) const NOT_OFFERED: &str = "08T01";
pub(in crate::store) const UNTRUSTED: &str = "08T02";
const BROKEN: &str = "08006";
/// A pool waits this one out.
const CANNOT_CONNECT_NOW: &str = "57P03";

type Failure = (&'static str, String);

/// It takes connections until it is dropped.
pub(in crate::store) struct Tunnel {
    /// What leads sqlx into it.
    pub(in crate::store) options: PgConnectOptions,
    listening: AbortHandle,
    /// Each connection holds a receiver.
    connections: watch::Sender<()>,
}

impl Tunnel {
    pub(in crate::store) fn open(target: &Target) -> Result<Self> {
        let (entrance, connections) =
            (Entrance::open(target.options.get_port())?, watch::Sender::new(()));
        let options = target.options.clone().socket(entrance.directory());
        let listening = tokio::spawn(listen(entrance, target.clone().into(), connections.clone()));
        Ok(Self { options, listening: listening.abort_handle(), connections })
    }

    /// Waits until the connections that sqlx has closed have said goodbye to the server.
    pub(in crate::store) async fn drained(&self) {
        self.connections.closed().await;
    }
}

impl Drop for Tunnel {
    fn drop(&mut self) {
        self.listening.abort();
    }
}

async fn listen(entrance: Entrance, target: Arc<Target>, connections: watch::Sender<()>) {
    loop {
        match entrance.admit().await {
            Ok(client) => {
                let (target, open) = (target.clone(), connections.subscribe());
                tokio::spawn(async move {
                    let _ = carry(client, &target).await;
                    drop(open);
                });
            }
            // The process may be out of descriptors for now.
            Err(_) => tokio::time::sleep(ACCEPT_PAUSE).await,
        }
    }
}

/// Ends as soon as either side does, so that a silent server cannot keep what sqlx has given up.
async fn carry(mut client: Visitor, target: &Target) -> io::Result<()> {
    let (mut from_client, mut to_client) = client.split();
    let mut startup = Vec::new();
    let connected = tokio::select! {
        connected = connect(target) => connected,
        hung_up = from_client.read_to_end(&mut startup) => return hung_up.map(drop),
    };
    let (from_server, mut to_server) = match connected {
        Ok(server) => tokio::io::split(server),
        Err(failure) => {
            to_client.write_all(&error_response(failure)).await?;
            return from_client.read_to_end(&mut startup).await.map(drop);
        }
    };
    let sending = async {
        tokio::io::copy(&mut startup.chain(from_client), &mut to_server).await?;
        to_server.shutdown().await
    };
    let receiving = async {
        let mut from_server = BufReader::new(from_server);
        // In TLS 1.3 a server refuses our certificate only after the handshake.
        match from_server.fill_buf().await {
            Ok(_) => tokio::io::copy_buf(&mut from_server, &mut to_client).await.map(drop),
            Err(error) => to_client.write_all(&error_response(failure(error))).await,
        }
    };
    tokio::select! {
        sent = sending => sent,
        received = receiving => received,
    }
}

async fn connect(target: &Target) -> Result<TlsStream<TcpStream>, Failure> {
    let Target { host, address, tls, options, .. } = target;
    let dialled = address.map_or(host.clone(), |address| address.to_string());
    let mut stream = TcpStream::connect((dialled, options.get_port())).await.map_err(failure)?;
    stream.set_nodelay(true).map_err(failure)?;
    stream.write_all(&TLS_REQUEST).await.map_err(failure)?;
    match stream.read_u8().await.map_err(failure)? {
        b'S' => {}
        b'N' => return Err((NOT_OFFERED, "the server does not offer TLS".into())),
        _ => return Err((BROKEN, "the server gave no answer to a request for TLS".into())),
    }
    let config = tls.config(host).map_err(|error| (BROKEN, format!("{error:#}")))?;
    // This name only goes into the greeting, and an address is left out of it.
    let peer = ServerName::from(stream.peer_addr().map_err(failure)?.ip());
    let name = ServerName::try_from(host.clone()).unwrap_or(peer);
    TlsConnector::from(Arc::new(config)).connect(name, stream).await.map_err(failure)
}

fn failure(error: io::Error) -> Failure {
    let Some(rustls::Error::InvalidCertificate(fault)) =
        error.get_ref().and_then(|cause| cause.downcast_ref())
    else {
        let is_down = error.kind() == ErrorKind::ConnectionRefused;
        return (if is_down { CANNOT_CONNECT_NOW } else { BROKEN }, error.to_string());
    };
    let reason = match fault {
        CertificateError::UnknownIssuer | CertificateError::BadSignature => {
            "no valid root certificate has issued it".into()
        }
        CertificateError::NotValidForName => "it is for another host".into(),
        CertificateError::Expired => "it has expired, or is not valid yet".into(),
        other => other.to_string(),
    };
    (UNTRUSTED, format!("the server's certificate is refused: {reason}"))
}

/// Postgres's `ErrorResponse`.
fn error_response((code, message): Failure) -> Vec<u8> {
    let fields = format!("SFATAL\0C{code}\0M{}\0\0", message.replace('\0', ""));
    let length = (size_of::<u32>() + fields.len()) as u32;
    [b"E", &length.to_be_bytes()[..], fields.as_bytes()].concat()
}
