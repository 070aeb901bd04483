//! What long-running commands need around them: an executor, logs and signals.

use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use tokio_util::sync::CancellationToken;
use tracing_subscriber::EnvFilter;

use crate::signals::Signals;

/// Runs on this thread alone, which leaves the cores to the solvers.
pub(crate) fn block_on<T>(future: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(future);
    // A name lookup that hangs must not keep the process alive.
    runtime.shutdown_background();
    outcome
}

/// Logs our own messages as `filter` says, or from the level in `REGRET_LOG` up. Those of libraries
/// stay out, since they may quote a URL or a header.
pub(super) fn start_logging(filter: &str) {
    let level =
        std::env::var("REGRET_LOG").ok().and_then(|name| name.parse::<tracing::Level>().ok());
    let filter = level.map_or(filter.to_owned(), |level| format!("regret={level}"));
    let terminal = io::stderr().is_terminal();
    tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::new(filter))
        .with_writer(move || {
            if terminal {
                // Takes the place of a progress bar, which is drawn again below.
                let _ = io::stderr().write_all(b"\r\x1b[2K");
            }
            io::stderr()
        })
        .with_ansi(terminal)
        .with_target(false)
        .log_internal_errors(false)
        .init();
}

/// A token that Ctrl-C or SIGTERM cancels. A second Ctrl-C exits at once.
pub(super) fn stop_on_signal() -> Result<CancellationToken> {
    let mut signals = Signals::listen()?;
    let stop = CancellationToken::new();
    let requested = stop.clone();
    tokio::spawn(async move {
        signals.either().await;
        requested.cancel();
        signals.interrupt().await;
        std::process::exit(1);
    });
    Ok(stop)
}
