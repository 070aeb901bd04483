//! A slot's handle on its solver process.

use std::ffi::OsString;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{ExitStatus, Stdio};
use std::sync::OnceLock;
use std::time::Duration;

use prost::Message;
use rustix::process::Signal;
use rustix::thread::{CpuSet, sched_setaffinity};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::{ChildStderr, ChildStdin, ChildStdout, Command};
use tokio::task::JoinHandle;

use crate::containment::{Cgroup, Family, Solver, kill_all, process};
use crate::messages::{self, Assignment, Envelope, News, PREFIX_BYTES};

/// The hidden subcommand that makes the executable a solver process.
pub const SOLVER_PROCESS_COMMAND: &str = "solver-process";

static LAUNCHER: OnceLock<Vec<OsString>> = OnceLock::new();

/// What this process's executable needs before a subcommand, if it is an interpreter: a script that
/// loads this very build, whatever is installed by then.
pub fn set_launcher(arguments: Vec<OsString>) {
    LAUNCHER.get_or_init(|| arguments);
}

/// How much of a stream's end is kept, to explain a crash.
pub(crate) const LAST_WORDS_BYTES: usize = 1500;

/// A pinned solver process. Dropping it kills it and all that it started.
pub(crate) struct Child {
    process: tokio::process::Child,
    family: Family,
    solver: Solver,
    _cgroup: Option<Cgroup>,
    input: ChildStdin,
    output: ChildStdout,
    /// Read from `output` but not yet decoded.
    received: Vec<u8>,
    has_hung_up: bool,
    last_words: JoinHandle<String>,
}

impl Child {
    /// With `cgroups`, it gets a cgroup of its own below that one.
    pub(crate) fn spawn(cpu: u32, cgroups: Option<&Path>) -> io::Result<Self> {
        let cgroup = cgroups.map(Cgroup::create).transpose()?;
        let entrance = cgroup.as_ref().map(Cgroup::entrance).transpose()?;
        let mut mask = CpuSet::new();
        mask.set(cpu as usize);
        // The running image, not its path: an upgrade on disk must not change our solver's version.
        let mut command = Command::new("/proc/self/exe");
        command
            .arg0(std::env::args_os().next().unwrap_or_default())
            .args(LAUNCHER.get().into_iter().flatten())
            .arg(SOLVER_PROCESS_COMMAND)
            .env_remove("REGRET_TOKEN")
            .env_remove("REGRET_DB")
            .env_remove("PGPASSWORD")
            // A backtrace would push a panic's message out of what is kept of standard error.
            .env_remove("RUST_BACKTRACE")
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        // SAFETY: the closure only makes system calls, and neither allocates nor locks.
        unsafe {
            command.pre_exec(move || {
                // First, since a new cgroup may reset the affinity.
                entrance.as_ref().map(|file| rustix::io::write(file, b"0")).transpose()?;
                Ok(sched_setaffinity(None, &mask)?)
            });
        }
        let mut process = command.spawn()?;
        let head = process.id().expect("it was not waited for");
        Ok(Self {
            family: Family { head, cgroup: cgroup.as_ref().map(|it| it.path().to_owned()) },
            solver: Solver::new(head),
            _cgroup: cgroup,
            input: process.stdin.take().expect("it is piped"),
            output: process.stdout.take().expect("it is piped"),
            received: Vec::new(),
            has_hung_up: false,
            last_words: tokio::spawn(last_words(process.stderr.take().expect("it is piped"))),
            process,
        })
    }

    pub(crate) fn family(&self) -> &Family {
        &self.family
    }

    pub(crate) fn has_exited(&mut self) -> bool {
        !matches!(self.process.try_wait(), Ok(None))
    }

    pub(crate) async fn send(&mut self, assignment: &Assignment, json: String) -> io::Result<()> {
        let head = [&messages::frame(assignment)[..], &messages::prefix(json.len())].concat();
        self.input.write_all(&head).await?;
        self.input.write_all(json.as_bytes()).await
    }

    /// `None` once the process has died. Dropping the future loses nothing.
    pub(crate) async fn receive(&mut self) -> Option<News> {
        loop {
            if let Some((&prefix, rest)) = self.received.split_first_chunk()
                && let Some(body) = rest.get(..messages::body_length(prefix))
            {
                let (envelope, length) = (Envelope::decode(body), body.len());
                self.received.drain(..PREFIX_BYTES + length);
                return envelope.ok()?.news;
            }
            self.received.reserve(16 << 10);
            if self.output.read_buf(&mut self.received).await.ok()? == 0 {
                self.has_hung_up = true;
                return None;
            }
        }
    }

    /// Kills the process if it still runs. Gives how it ended and the end of its standard error.
    pub(crate) async fn finish(mut self) -> (Option<ExitStatus>, String) {
        self.kill();
        let status = self.process.wait().await.ok();
        let words = tokio::time::timeout(Duration::from_secs(1), &mut self.last_words).await;
        (status, words.ok().and_then(Result::ok).unwrap_or_default())
    }

    fn kill(&self) {
        // Once it was waited for, the id is no longer ours to signal.
        let Some(head) = self.process.id() else { return };
        // It must start nothing more, but live on as the parent of its offspring's orphans.
        process::signal(head, Signal::STOP);
        kill_all(|| self.family.offspring());
        if self.has_hung_up || !process::is_alive(head) {
            // Whatever it had started passes to the worker as it dies.
            kill_all(|| [vec![head], self.solver.orphans()].concat());
        }
        process::signal(head, Signal::KILL);
    }
}

/// Whether a process ended by a signal that asks for it.
pub(crate) fn was_told_to_end(status: ExitStatus) -> bool {
    [Signal::TERM, Signal::INT, Signal::HUP].iter().any(|it| status.signal() == Some(it.as_raw()))
}

impl Drop for Child {
    fn drop(&mut self) {
        self.kill();
        self.last_words.abort();
    }
}

async fn last_words(mut errors: ChildStderr) -> String {
    let mut tail = Vec::with_capacity(8 * LAST_WORDS_BYTES);
    while matches!(errors.read_buf(&mut tail).await, Ok(1..)) {
        tail.drain(..tail.len().saturating_sub(LAST_WORDS_BYTES));
    }
    String::from_utf8_lossy(&tail).trim().to_owned()
}
