//! A throwaway Postgres server.

use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};

use super::{Process, Run};

/// The user for what must not run as root, such as `initdb`.
pub(crate) const NOBODY: u32 = 65534;

/// It listens on a socket in its own directory, so it needs no port.
pub(crate) struct Postgres {
    directory: PathBuf,
    databases: AtomicU32,
    /// Stops the server and removes it when its input closes, even if the tests are killed.
    janitor: Child,
}

impl Postgres {
    pub(crate) const PASSWORD: &str = "tiger-4711";

    pub(crate) fn new() -> Self {
        // Not under TMPDIR, which may be private, or too long for a socket's path.
        let directory = tempfile::tempdir_in("/tmp").unwrap().keep();
        if rustix::process::geteuid().is_root() {
            std::os::unix::fs::chown(&directory, Some(NOBODY), Some(NOBODY)).unwrap();
        }
        let cleanup = r#"read _; pg_ctl -D data stop -m immediate; cd /; rm -rf "$PGHOST""#;
        let mut janitor = shell(&directory, cleanup);
        janitor.process_group(0).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let server =
            Self { janitor: janitor.spawn().unwrap(), databases: AtomicU32::new(0), directory };
        server.run("initdb -D data -U regret -A trust -E UTF8 --no-locale --no-sync");
        server.start();
        server
    }

    pub(crate) fn start(&self) {
        self.start_with("-h ''");
    }

    /// With these options of `postgres`.
    pub(crate) fn start_with(&self, options: &str) {
        self.run(&format!(r#"pg_ctl -D data -l log -o "-k $PGHOST -N 200 {options}" start"#));
    }

    /// Where its socket is, and where scripts run.
    pub(crate) fn directory(&self) -> &Path {
        &self.directory
    }

    /// Stops as in a crash, so that the next start recovers from the log.
    pub(crate) fn stop(&self) {
        self.run("pg_ctl -D data stop -m immediate");
    }

    /// Gives the new database's URL.
    pub(crate) fn create_database(&self) -> String {
        let name = format!("test{}", self.databases.fetch_add(1, Ordering::Relaxed));
        self.run(&format!("createdb -U regret {name}"));
        let (password, socket) = (Self::PASSWORD, self.directory.display());
        format!("postgres://regret:{password}@localhost/{name}?host={socket}")
    }

    /// PgBouncer at its strictest: each transaction gets the next of few sessions. Gives its port.
    pub(crate) fn start_pooler(&self) -> (Process, u16) {
        let (socket, port) = (self.directory.display(), 6432);
        let settings = format!(
            "[databases]\n* = host={socket} user=regret\n[pgbouncer]\nunix_socket_dir = {socket}\n\
             listen_port = {port}\nauth_type = any\npool_mode = transaction\n\
             default_pool_size = 3\nserver_round_robin = 1\n"
        );
        std::fs::write(self.directory.join("pooler.ini"), settings).unwrap();
        let mut pooler = shell(&self.directory, "PATH=$PATH:/usr/sbin exec pgbouncer pooler.ini");
        (pooler.start().after("process up"), port)
    }

    pub(crate) fn run(&self, script: &str) {
        shell(&self.directory, script).succeeds();
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        // Waiting closes its input first.
        let _ = self.janitor.wait();
    }
}

fn shell(directory: &Path, script: &str) -> Command {
    // Debian keeps the server's programs off the path.
    let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let programs = versions.map(|version| version.path().join("bin"));
    let debian = programs.filter(|programs| programs.join("initdb").exists()).max();
    let inherited = std::env::var_os("PATH").unwrap();
    let path = debian.into_iter().chain(std::env::split_paths(&inherited));

    let mut command = Command::new("sh");
    command
        .args(["-c", script])
        .current_dir(directory)
        .env_clear()
        .env("PATH", std::env::join_paths(path).unwrap())
        .env("PGHOST", directory);
    if rustix::process::geteuid().is_root() {
        command.uid(NOBODY).gid(NOBODY);
    }
    command
}
