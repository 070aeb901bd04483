//! Connections to a Postgres server, directly or through a pooler such as PgBouncer.
//!
//! A pooler may give each transaction another session, so nothing here outlasts one.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, Connection, PgConnection, PgPool};

use super::libpq::{NOT_OFFERED, Target, Transport, Tunnel, UNTRUSTED};
use super::obstacle::{code, describe, reworded};

pub(super) const PATIENCE: Duration = Duration::from_secs(5);

/// invalid_authorization_specification: `pg_hba.conf` may ask for TLS, or forbid it.
const NOT_ADMITTED: &str = "28000";
const WRONG_PASSWORD: &str = "28P01";

/// A way to the server that has worked.
pub(super) struct Route {
    options: PgConnectOptions,
    tunnel: Option<Tunnel>,
}

impl Route {
    /// Connects once, since a pool would retry a refusal and then report only a time-out.
    pub(super) async fn find(target: &Target) -> Result<Self> {
        let patience = target.connect_timeout.unwrap_or(2 * PATIENCE);
        let mut causes = Vec::new();
        let (mut transport, mut alternative) = target.transports;
        loop {
            let probing = tokio::time::timeout(patience, Self::probe(target, transport));
            let error = match probing.await.context("the server does not answer").flatten() {
                Ok(route) => return Ok(route),
                Err(error) => error,
            };
            let code = code(&error).unwrap_or_default();
            if code != NOT_OFFERED || target.transports.1.is_none() {
                causes.push(describe(&error));
            }
            causes.extend(target.password_fault.clone().filter(|_| code == WRONG_PASSWORD));
            causes.dedup();
            let may_help = [NOT_OFFERED, UNTRUSTED, NOT_ADMITTED].contains(&&*code);
            let next = alternative.take().filter(|_| may_help);
            transport = next.ok_or_else(|| reworded(&error, causes.join("; ")))?;
        }
    }

    async fn probe(target: &Target, transport: Transport) -> Result<Self> {
        let tunnel =
            matches!(transport, Transport::Tls).then(|| Tunnel::open(target)).transpose()?;
        let mut options = tunnel.as_ref().map_or(&target.options, |it| &it.options).clone();
        let mut connection = match direct_connection(&options).await {
            Some(connection) => connection,
            None => {
                // A prepared statement's name could mean another client's statement in the next session.
                options = options.statement_cache_capacity(0).extra_float_digits(None);
                options.connect().await?
            }
        };
        if let Some((wanted, test)) = &target.session {
            let fits = !sqlx::raw_sql(*test).fetch_all(&mut connection).await?.is_empty();
            ensure!(fits, "the server is not {wanted}, as `target_session_attrs` asks");
        }
        connection.close().await?;
        Ok(Self { options, tunnel })
    }

    /// Its connections can be made for as long as this route is kept.
    pub(super) fn pool(&self, size: u32) -> PgPool {
        let pool = PgPoolOptions::new().max_connections(size).acquire_timeout(PATIENCE);
        pool.connect_lazy_with(self.options.clone())
    }

    /// Call this once the pools are closed.
    pub(super) async fn close(&self) {
        if let Some(tunnel) = &self.tunnel {
            tunnel.drained().await;
        }
    }
}

/// A pooler refuses or drops a setting that it does not know.
async fn direct_connection(options: &PgConnectOptions) -> Option<PgConnection> {
    let mut connection =
        options.clone().options([("regret.is_direct", "yes")]).connect().await.ok()?;
    let question = sqlx::raw_sql("SELECT WHERE current_setting('regret.is_direct', true) = 'yes'");
    if question.fetch_all(&mut connection).await.is_ok_and(|rows| !rows.is_empty()) {
        return Some(connection);
    }
    let _ = connection.close().await;
    None
}
