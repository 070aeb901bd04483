//! A slot's handle on its solver process.

use std::io;
use std::process::{ExitStatus, Stdio};
use std::time::Duration;

use prost::Message;
use rustix::process::{Pid, Signal, kill_process_group};
use rustix::thread::{CpuSet, sched_setaffinity};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::{ChildStderr, ChildStdin, ChildStdout, Command};
use tokio::task::JoinHandle;

use crate::messages::{self, Assignment, Envelope, News, PREFIX_BYTES};

/// The hidden subcommand that makes the executable a solver process.
pub const SOLVER_PROCESS_COMMAND: &str = "solver-process";

/// How much of standard error is kept, to explain a crash.
const LAST_WORDS_BYTES: usize = 1500;

/// A pinned solver process. Dropping it kills it and all that it started.
pub(crate) struct Child {
    process: tokio::process::Child,
    id: u32,
    input: ChildStdin,
    output: ChildStdout,
    /// Read from `output` but not yet decoded.
    received: Vec<u8>,
    last_words: JoinHandle<String>,
}

impl Child {
    pub(crate) fn spawn(cpu: u32) -> io::Result<Self> {
        let mut mask = CpuSet::new();
        mask.set(cpu as usize);
        // The running image, not its path: an upgrade on disk must not change our solver's version.
        let mut command = Command::new("/proc/self/exe");
        command
            .arg0(std::env::args_os().next().unwrap_or_default())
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
        // SAFETY: the closure makes one system call, and neither allocates nor locks.
        unsafe {
            command.pre_exec(move || Ok(sched_setaffinity(None, &mask)?));
        }
        let mut process = command.spawn()?;
        Ok(Self {
            id: process.id().expect("it was not waited for"),
            input: process.stdin.take().expect("it is piped"),
            output: process.stdout.take().expect("it is piped"),
            received: Vec::new(),
            last_words: tokio::spawn(last_words(process.stderr.take().expect("it is piped"))),
            process,
        })
    }

    pub(crate) fn id(&self) -> u32 {
        self.id
    }

    pub(crate) fn has_exited(&mut self) -> bool {
        !matches!(self.process.try_wait(), Ok(None))
    }

    pub(crate) async fn send(&mut self, assignment: &Assignment) -> io::Result<()> {
        self.input.write_all(&messages::frame(assignment)).await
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
                return None;
            }
        }
    }

    /// Kills the process if it still runs. Gives how it ended and the end of its standard error.
    pub(crate) async fn finish(mut self) -> (Option<ExitStatus>, String) {
        self.kill();
        let status = self.process.wait().await.ok();
        // Something that left the process group could keep the pipe open.
        let words = tokio::time::timeout(Duration::from_secs(1), &mut self.last_words).await;
        (status, words.ok().and_then(Result::ok).unwrap_or_default())
    }

    fn kill(&self) {
        // Once it was waited for, the id is no longer ours to signal.
        if let Some(group) = self.process.id().and_then(|id| Pid::from_raw(id.cast_signed())) {
            let _ = kill_process_group(group, Signal::KILL);
        }
    }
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
