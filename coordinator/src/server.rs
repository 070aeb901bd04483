//! The listening socket, and everything that is served on it.

use std::net::SocketAddr;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::routing::get;
use futures_util::future::LocalBoxFuture;
use regret_proto::v1::experiments_server::{self, ExperimentsServer};
use regret_proto::v1::files_server::FilesServer;
use regret_proto::v1::plans_server::PlansServer;
use regret_proto::v1::tasks_server::{self, TasksServer};
use regret_proto::{DESCRIPTORS, MAX_MESSAGE_BYTES, PART_BYTES, Token};
use regret_shared::InputError;
use regret_shared::record::{ClusterStatus, ExperimentRecords};
use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, ServerTlsConfig};
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::Store;
use crate::scheduler::Scheduler;
use crate::service::page::{self, Pages};
use crate::service::{Service, access};

/// How long calls in progress get to finish when the coordinator stops.
const DRAIN: Duration = Duration::from_secs(2);
/// Enough for a whole cluster to reconnect at once.
const BACKLOG: u32 = 4096;

/// Makes the live page. It is passed in, so that this crate need not know how reports look.
pub type PageRenderer = fn(&[ExperimentRecords], &ClusterStatus) -> Result<String>;

pub struct Settings {
    pub listen: SocketAddr,
    /// Required unless `listen` is a loopback address.
    pub token: Option<Token>,
    pub tls: Option<Tls>,
    /// How long a worker may be silent before its tasks go to others.
    pub lease: Duration,
    pub page: PageRenderer,
}

/// A certificate chain and its private key, in PEM.
pub struct Tls {
    pub certificate: String,
    pub key: String,
}

/// A coordinator that has its address but is not serving yet.
pub struct Server {
    listener: TcpListener,
    transport: tonic::transport::Server,
    settings: Settings,
}

impl Server {
    /// Checks the settings and takes the address, before any database is touched.
    pub fn bind(settings: Settings) -> Result<Self> {
        let address = settings.listen;
        if settings.token.is_none() && !address.ip().is_loopback() {
            return Err(InputError::usage(format!(
                "listening on {address} needs a token: set REGRET_TOKEN or pass --token-file"
            ))
            .into());
        }
        let mut transport = tonic::transport::Server::builder()
            .accept_http1(true)
            .http2_keepalive_interval(Some(Duration::from_secs(60)));
        if let Some(tls) = &settings.tls {
            let identity = Identity::from_pem(&tls.certificate, &tls.key);
            let config = ServerTlsConfig::new().identity(identity);
            transport =
                transport.tls_config(config.timeout(Duration::from_secs(10))).map_err(|error| {
                    let cause = anyhow::Error::from(error).root_cause().to_string();
                    InputError::usage(format!("the TLS certificate or key is not usable: {cause}"))
                })?;
        }
        #[cfg(unix)]
        allow_all_descriptors();
        let listener = listen(address).with_context(|| format!("cannot listen on {address}"))?;
        Ok(Self { listener, transport, settings })
    }

    /// With the port that the system chose, if the settings left it open.
    pub fn url(&self) -> Result<String> {
        let scheme = if self.settings.tls.is_some() { "https" } else { "http" };
        Ok(format!("{scheme}://{}", self.listener.local_addr()?))
    }

    /// Serves until `stop` is cancelled, or the database fails in a way that cannot pass.
    pub fn serve(
        self,
        store: Store,
        stop: CancellationToken,
    ) -> LocalBoxFuture<'static, Result<()>> {
        // Boxed, or the whole server would be compiled again with each change to its caller.
        Box::pin(self.serve_routes(store, stop))
    }

    async fn serve_routes(mut self, store: Store, stop: CancellationToken) -> Result<()> {
        let Settings { token, lease, page, .. } = self.settings;
        let (scheduler, scheduling) = Scheduler::new(store.clone(), lease);
        let (reporter, health) = tonic_health::server::health_reporter();
        let reporting = report_health(reporter, scheduler.signals.healthy.subscribe());
        let signals = scheduler.signals.clone();
        let following = signals.follow_others(store.clone());
        let pages = Pages { store: store.clone(), render: page, turn: Default::default() };
        let service = Service::new(store, scheduler, lease, stop.clone());
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let experiments = ExperimentsServer::new(service.clone());
        let router = Routes::new(experiments.max_decoding_message_size(MAX_MESSAGE_BYTES))
            .add_service(
                FilesServer::new(service.clone()).max_decoding_message_size(8 * PART_BYTES),
            )
            .add_service(
                PlansServer::new(service.clone()).max_decoding_message_size(MAX_MESSAGE_BYTES),
            )
            .add_service(TasksServer::new(service).max_decoding_message_size(MAX_MESSAGE_BYTES))
            .add_service(health)
            .add_service(reflection().build_v1()?)
            .add_service(reflection().build_v1alpha()?)
            .into_axum_router()
            .route("/", get(page::serve).with_state(pages.clone()))
            .route("/task", get(page::serve_task).with_state(pages))
            .layer(axum::middleware::from_fn_with_state(token, access::guard));

        let incoming = TcpIncoming::from(self.listener).with_nodelay(Some(true));
        let serving = (self.transport.add_routes(router.into()))
            .serve_with_incoming_shutdown(incoming, stop.cancelled());
        let drained = async {
            stop.cancelled().await;
            tokio::time::sleep(DRAIN).await;
        };
        tokio::select! {
            served = serving => served?,
            () = drained => {}
            scheduled = scheduling => scheduled?,
            () = reporting => {}
            () = following => {}
        }
        Ok(())
    }
}

/// Each worker takes one, and the usual soft limit is 1,024.
#[cfg(unix)]
fn allow_all_descriptors() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    let maximum = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
}

fn listen(address: SocketAddr) -> std::io::Result<TcpListener> {
    let socket = match address {
        SocketAddr::V4(_) => TcpSocket::new_v4()?,
        SocketAddr::V6(_) => TcpSocket::new_v6()?,
    };
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

/// The named services are down while the database is. The unnamed one stays up, for liveness.
async fn report_health(reporter: HealthReporter, mut healthy: watch::Receiver<bool>) {
    loop {
        let status = match *healthy.borrow_and_update() {
            true => ServingStatus::Serving,
            false => ServingStatus::NotServing,
        };
        for name in [experiments_server::SERVICE_NAME, tasks_server::SERVICE_NAME] {
            reporter.set_service_status(name, status).await;
        }
        if healthy.changed().await.is_err() {
            return;
        }
    }
}
