//! Connections to a Postgres server, directly or through a pooler such as PgBouncer.
//!
//! A pooler may give each transaction another session, so nothing here outlasts one.

use std::time::Duration;

use anyhow::{Context, Result};
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, Connection, PgConnection, PgPool};

use super::libpq::Target;

pub(super) const PATIENCE: Duration = Duration::from_secs(5);

/// Connects once, since a pool would retry a refusal and then report only a time-out. Gives the
/// options for further connections.
pub(super) async fn probe(target: &Target) -> Result<PgConnectOptions> {
    let options = target.options.clone().disable_statement_logging();
    let probing = async {
        if is_direct(&options).await {
            return Ok(options);
        }
        // A prepared statement's name could mean another client's statement in the next session.
        let options = options.statement_cache_capacity(0).extra_float_digits(None);
        options.connect().await?.close().await?;
        Ok(options)
    };
    let patience = target.connect_timeout.unwrap_or(2 * PATIENCE);
    tokio::time::timeout(patience, probing).await.context("the server does not answer")?
}

/// A pooler refuses or drops a setting that it does not know.
async fn is_direct(options: &PgConnectOptions) -> bool {
    let marked = options.clone().options([("regret.is_direct", "yes")]);
    let Ok(mut connection) = PgConnection::connect_with(&marked).await else {
        return false;
    };
    let question = sqlx::raw_sql("SELECT WHERE current_setting('regret.is_direct', true) = 'yes'");
    let rows = question.fetch_all(&mut connection).await;
    let _ = connection.close().await;
    rows.is_ok_and(|rows| !rows.is_empty())
}

pub(super) fn pool(options: &PgConnectOptions, size: u32) -> PgPool {
    let pool = PgPoolOptions::new().max_connections(size).acquire_timeout(PATIENCE);
    pool.connect_lazy_with(options.clone())
}
