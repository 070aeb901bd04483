//! `regret coordinator`

use std::io::{self, Write};
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use regret_coordinator::{Server, Settings, Store, Tls};
use regret_shared::file;

use super::remote::TokenArgs;
use super::{DatabaseArgs, runtime};

/// With a sweep each second, a dead worker's tasks are queued again within 21 s.
pub(super) const LEASE_SECONDS: u64 = 20;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// Where to serve gRPC and the live report. Beyond loopback, a token is required
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7470", value_parser = address)]
    listen: SocketAddr,
    #[command(flatten)]
    token: TokenArgs,
    /// Serve TLS with this certificate chain
    #[arg(long, value_name = "PEM", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key
    #[arg(long, value_name = "PEM", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// How long a worker may be silent before its tasks go to others
    #[arg(long, value_name = "SECONDS", default_value_t = LEASE_SECONDS,
          value_parser = clap::value_parser!(u64).range(1..=86_400))]
    lease: u64,
}

fn address(text: &str) -> Result<SocketAddr, String> {
    let addresses = text.to_socket_addrs();
    let addresses = addresses.map_err(|error| format!("{error}; give HOST:PORT"))?;
    let first = addresses.min_by_key(SocketAddr::is_ipv6);
    first.ok_or_else(|| "the host has no address".into())
}

impl Args {
    /// Has threads of its own, so that reading a large submission holds up no heartbeat.
    #[tokio::main(worker_threads = 2)]
    pub(super) async fn run(self) -> Result<()> {
        let location = self.database.location()?;
        runtime::start_logging("regret=info");
        #[cfg(target_os = "linux")]
        regret_worker::reap_orphans()?;
        let tls = match self.tls_cert.zip(self.tls_key) {
            Some((certificate, key)) => {
                Some(Tls { certificate: file::read(&certificate)?, key: file::read(&key)? })
            }
            None => None,
        };
        let server = Server::bind(Settings {
            listen: self.listen,
            token: self.token.token()?,
            tls,
            lease: Duration::from_secs(self.lease),
            page: regret_report::live_page,
        })?;
        let store = Store::open(&location).await?;
        let stop = runtime::stop_on_signal()?;
        let url = server.url()?;
        tracing::info!("serving {location} on {url}");
        // For scripts that leave the port to the system. Nobody need be reading.
        let _ = writeln!(io::stdout(), "{url}");
        let served = server.serve(store.clone(), stop).await;
        served.and(store.close().await)
    }
}
