//! The commands that need no coordinator, run as a user runs them.

mod backtests;
mod decisions;
mod documentation;
mod experiments;
mod imports;
mod instances;
mod layout;
mod plans;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A directory to run shell commands in, with `regret` on the path.
struct Shell(TempDir);

struct Ended {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Shell {
    fn new(files: &[(&str, &str)]) -> Self {
        let shell = Self(TempDir::new().unwrap());
        for (name, contents) in files {
            fs::write(shell.path(name), contents).unwrap();
        }
        shell
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, line: &str) -> Command {
        let binaries = Path::new(env!("CARGO_BIN_EXE_regret")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        // No test may hang. `timeout` kills all that the line has started.
        let mut command = Command::new("timeout");
        command.args(["--signal=KILL", "600", "sh", "-c", line]).current_dir(self.0.path());
        command.env_clear().env("PATH", path);
        // Other tests' workers must not keep ours from a core.
        command.env("REGRET_CORE_LOCKS", self.path("cores"));
        command
    }

    fn run(&self, line: &str) -> Ended {
        let output = self.command(line).output().unwrap();
        Ended {
            code: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// The output of a command that must succeed.
    fn ok(&self, line: &str) -> String {
        let ended = self.run(line);
        assert_eq!(ended.code, 0, "{line}: {}", ended.stderr);
        ended.stdout
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(line)).unwrap()
    }

    fn refuses(&self, line: &str, expected: &str) {
        let Ended { code, stdout, stderr } = self.run(line);
        assert!(stderr.contains(expected), "{line}: {stderr}");
        assert_eq!((code, &*stdout), (2, ""), "{line}");
    }
}
