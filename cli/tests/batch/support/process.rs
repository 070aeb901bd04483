//! Processes that a test starts, and that end with it.

use std::fs;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::NamedTempFile;

use super::eventually;

pub(crate) struct Ended {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

pub(crate) trait Run {
    fn start(&mut self) -> Process;

    fn finishes(&mut self) -> Ended {
        self.start().wait()
    }

    /// Gives standard output.
    #[track_caller]
    fn succeeds(&mut self) -> String {
        let ended = self.finishes();
        assert_eq!(ended.code, Some(0), "{}", ended.stderr);
        ended.stdout
    }

    #[track_caller]
    fn fails(&mut self, code: i32, mentioning: &[&str]) {
        let Ended { code: actual, stderr, .. } = self.finishes();
        assert_eq!(actual, Some(code), "{stderr}");
        for word in mentioning {
            assert!(stderr.contains(word), "`{word}` is not in: {stderr}");
        }
    }
}

impl Run for Command {
    fn start(&mut self) -> Process {
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        self.stdin(Stdio::null()).stdout(stdout.reopen().unwrap()).stderr(stderr.reopen().unwrap());
        // SAFETY: the closure only makes system calls, and neither allocates nor locks.
        unsafe {
            self.pre_exec(|| {
                // `nohup` and a shell's `&` leave these ignored, which every child would inherit.
                for ignored in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
                    libc::signal(ignored, libc::SIG_DFL);
                }
                Ok(())
            });
        }
        let program = self.get_program().to_owned();
        let child = self.spawn().unwrap_or_else(|error| panic!("{program:?}: {error}"));
        Process { child, stdout, stderr }
    }
}

/// Dropping it is `kill -9`.
pub(crate) struct Process {
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

impl Process {
    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    pub(crate) fn output(&self) -> String {
        fs::read_to_string(&self.stdout).unwrap()
    }

    pub(crate) fn log(&self) -> String {
        fs::read_to_string(&self.stderr).unwrap()
    }

    /// Waits for `words` on standard error.
    #[track_caller]
    pub(crate) fn after(mut self, words: &str) -> Self {
        eventually(&format!("the log says `{words}`"), || {
            self.child.try_wait().unwrap().is_some() || self.log().contains(words)
        });
        assert!(self.log().contains(words), "it ended without `{words}`");
        self
    }

    #[track_caller]
    pub(crate) fn wait(mut self) -> Ended {
        eventually("the process ends", || self.child.try_wait().unwrap().is_some());
        Ended { code: self.child.wait().unwrap().code(), stdout: self.output(), stderr: self.log() }
    }

    /// The first solver process of a worker, once it has one.
    #[track_caller]
    pub(crate) fn solver(&self) -> u32 {
        let is_solver = |id: &u32| {
            let command = fs::read_to_string(format!("/proc/{id}/cmdline"));
            command.is_ok_and(|command| command.contains("solver-process"))
        };
        let mut solver = None;
        eventually("a solver process runs", || {
            solver = children(self.id()).into_iter().find(is_solver);
            solver.is_some()
        });
        solver.unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("--- log of process {}\n{}", self.id(), self.log());
        }
    }
}

pub(crate) fn signal(id: u32, signal: Signal) {
    kill_process(Pid::from_raw(id.cast_signed()).unwrap(), signal).unwrap();
}

/// Those that the process's main thread started.
pub(crate) fn children(id: u32) -> Vec<u32> {
    let list = fs::read_to_string(format!("/proc/{id}/task/{id}/children")).unwrap_or_default();
    list.split_whitespace().map(|id| id.parse().unwrap()).collect()
}
