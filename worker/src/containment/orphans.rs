//! The children that a worker did not start: those of a solver process that was killed, and in a
//! container where it is process 1, anybody's.

use std::collections::BTreeSet;
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::process::{WaitOptions, getpid, set_child_subreaper, waitpid};
use tokio::signal::unix::{SignalKind, signal};

use super::process;

static SOLVERS: Mutex<BTreeSet<u32>> = Mutex::new(BTreeSet::new());

fn solvers() -> MutexGuard<'static, BTreeSet<u32>> {
    SOLVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Marks a child as a solver process, which its slot waits for, until this is dropped.
pub(crate) struct Solver {
    id: u32,
    start_time: Option<u64>,
}

impl Solver {
    pub(crate) fn new(id: u32) -> Self {
        solvers().insert(id);
        Self { id, start_time: process::start_time(id) }
    }

    /// What it may have left behind when it died.
    pub(crate) fn orphans(&self) -> Vec<u32> {
        let mut orphans = orphans();
        orphans.retain(|&orphan| process::start_time(orphan) >= self.start_time);
        process::with_descendants(orphans)
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        solvers().remove(&self.id);
    }
}

fn orphans() -> Vec<u32> {
    let mut children = process::children(std::process::id());
    let solvers = solvers();
    children.retain(|child| !solvers.contains(child));
    children
}

/// Makes this process the parent of every descendant that loses its own.
pub(crate) fn adopt_orphans() -> io::Result<()> {
    Ok(set_child_subreaper(Some(getpid()))?)
}

/// From now on, waits for each orphan that ends, so that none stays a zombie.
pub fn reap_orphans() -> io::Result<()> {
    let mut endings = signal(SignalKind::child())?;
    tokio::spawn(async move {
        loop {
            for orphan in orphans().into_iter().filter_map(process::pid) {
                let _ = waitpid(Some(orphan), WaitOptions::NOHANG);
            }
            endings.recv().await;
        }
    });
    Ok(())
}
