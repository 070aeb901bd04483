//! Starting a program in two steps.
//!
//! The kernel's peak for a process includes the time in which it was a copy of its parent. So a
//! program's process is forked before the instance is in memory, and waits there for its start.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::mpsc;
use std::thread::JoinHandle;

/// A process that is to become a program. Dropping this kills it.
pub(super) struct Launch {
    /// The process says here that it exists, and is told to go on.
    gate: UnixStream,
    spawned: mpsc::Receiver<io::Result<u32>>,
    /// The thread that forked it, whose end is the process's signal to die, and what keeps it alive.
    parent: Option<(JoinHandle<()>, mpsc::Sender<()>)>,
}

impl Launch {
    pub(super) fn fork(mut command: Command) -> io::Result<Self> {
        let (gate, mut behind_gate) = UnixStream::pair()?;
        // SAFETY: the closure only makes system calls, and neither allocates nor locks.
        unsafe {
            command.pre_exec(move || {
                behind_gate.write_all(&[0])?;
                behind_gate.read_exact(&mut [0])
            });
        }
        release_free_memory();
        let ((report, spawned), (keep, kept)) = (mpsc::channel(), mpsc::channel());
        let parent = std::thread::Builder::new().spawn(move || {
            // This returns only once the program has started.
            let id = command.spawn().map(|child| child.id());
            // It holds the pipes' other ends.
            drop(command);
            let _ = report.send(id);
            let _ = kept.recv();
        })?;
        // A failure to fork closes the gate, and is told by `start`.
        let _ = (&gate).read_exact(&mut [0]);
        Ok(Self { gate, spawned, parent: Some((parent, keep)) })
    }

    /// Gives the program's id. The caller must wait for it.
    pub(super) fn start(&mut self) -> io::Result<u32> {
        let _ = self.gate.write_all(&[0]);
        self.spawned.recv().map_err(io::Error::other)?
    }
}

impl Drop for Launch {
    fn drop(&mut self) {
        // Closing would not do, since the waiting process has a copy of this end.
        let _ = self.gate.shutdown(Shutdown::Both);
        if let Some((parent, keep)) = self.parent.take() {
            drop(keep);
            let _ = parent.join();
        }
    }
}

/// What earlier tasks have freed is still resident otherwise.
fn release_free_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it takes no pointer, and touches only free memory.
    unsafe {
        libc::malloc_trim(0);
    }
}
