//! A directory, a database and an address of a test's own, and the processes that use them.

mod postgres;
mod process;

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::{Duration, Instant};

use serde_json::Value;
use sqlx::{AssertSqlSafe, Connection, PgConnection, SqliteConnection};
use tempfile::TempDir;

pub(crate) use self::postgres::{NOBODY, Postgres};
pub(crate) use self::process::{Process, Run, children, signal};

pub(crate) const REGRET: &str = env!("CARGO_BIN_EXE_regret");

/// For every wait. It is far off, since it is there only to end a test that has failed.
const DEADLINE: Duration = Duration::from_secs(180);

pub(crate) struct Sandbox {
    directory: TempDir,
    /// As `--db` takes it.
    pub(crate) database: String,
    /// Where its coordinator listens.
    pub(crate) address: String,
}

impl Sandbox {
    pub(crate) fn sqlite() -> Self {
        static COUNT: AtomicU8 = AtomicU8::new(1);
        // A loopback address of its own lets a coordinator restart without racing for its port.
        let [low, high, ..] = std::process::id().to_le_bytes();
        let host = format!("127.{high}.{low}.{}", COUNT.fetch_add(1, Ordering::Relaxed));
        let directory = TempDir::new().unwrap();
        Self {
            database: directory.path().join("regret.db").display().to_string(),
            address: format!("{host}:7470"),
            directory,
        }
    }

    pub(crate) fn postgres() -> Self {
        static SERVER: LazyLock<Postgres> = LazyLock::new(Postgres::new);
        Self::on(&SERVER)
    }

    pub(crate) fn on(server: &Postgres) -> Self {
        Self { database: server.create_database(), ..Self::sqlite() }
    }

    pub(crate) fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// Without a token.
    pub(crate) fn connection(&self) -> regret_proto::Connection {
        let _runtime = RUNTIME.enter();
        regret_proto::Connection::new(&self.url(), None, None).unwrap()
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    /// Makes `script` the method `mine` of `DIRECTORY/worker.toml`. It gets the instance and the time
    /// limit, and may call `REGRET`.
    pub(crate) fn declare(&self, directory: &str, script: &str) {
        let config = "[methods.mine]\ncommand = ['sh', 'mine.sh', '{instance}', '{time_limit}']";
        self.write(&format!("{directory}/worker.toml"), config);
        self.write(
            &format!("{directory}/mine.sh"),
            &script.replace("REGRET ", &format!("'{REGRET}' ")),
        );
    }

    /// Writes `e.toml`, whose only method is `mine`.
    pub(crate) fn write_outside_spec(&self, sizes: &str, instances: u32, limits: &str) {
        let grid = spec("e", "", sizes, instances).replace("time_limit = 600", limits);
        self.write("e.toml", &format!("outside_methods = ['mine']\n{grid}"));
    }

    /// The SQLite file and those beside it.
    pub(crate) fn database_files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.directory.path()).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        names.filter(|name| name.starts_with("regret.db")).collect()
    }

    /// Any program, run in the sandbox. `arguments` are split at spaces.
    pub(crate) fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.directory.path())
            .env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap())
            .env("TMPDIR", self.directory.path())
            .env("REGRET_DB", &self.database)
            .env("REGRET_COORDINATOR", self.url())
            .env("REGRET_CORE_LOCKS", self.path("cores"));
        command
    }

    pub(crate) fn regret(&self, arguments: &str) -> Command {
        self.command(REGRET, arguments)
    }

    /// Works on Postgres directly, under another role.
    pub(crate) fn regret_as(&self, role: &str, arguments: &str) -> Command {
        let mut command = self.regret(arguments);
        command
            .env("REGRET_DB", format!("{}&user={role}", self.database))
            .env_remove("REGRET_COORDINATOR");
        command
    }

    /// A coordinator that is ready for calls.
    pub(crate) fn coordinator(&self, options: &str) -> Process {
        let arguments = format!("coordinator --listen {} {options}", self.address);
        self.regret(&arguments).start().after("serving")
    }

    pub(crate) fn query(&self, sql: &str) -> Vec<Value> {
        serde_json::from_str(&self.regret("sql --format json").arg(sql).succeeds()).unwrap()
    }

    /// The rows of a query with their values joined by spaces, which is easy to compare.
    pub(crate) fn lines(&self, sql: &str) -> Vec<String> {
        let word = |value: &Value| value.as_str().map_or(value.to_string(), str::to_owned);
        let line = |row: Value| {
            let words: Vec<_> = row.as_object().unwrap().values().map(word).collect();
            words.join(" ")
        };
        self.query(sql).into_iter().map(line).collect()
    }

    /// `SELECT count(*) FROM {rows}`, which is 0 until there is a database.
    pub(crate) fn count(&self, rows: &str) -> u64 {
        if self.regret("sql").arg("SELECT 1").finishes().code != Some(0) {
            return 0;
        }
        self.lines(&format!("SELECT count(*) FROM {rows}"))[0].parse().unwrap()
    }

    /// Changes the database behind the product's back.
    pub(crate) fn tamper(&self, sql: &str) {
        let statement = sqlx::raw_sql(AssertSqlSafe(sql));
        block_on(async {
            if self.database.starts_with("postgres") {
                let mut connection = PgConnection::connect(&self.database).await.unwrap();
                statement.execute(&mut connection).await.unwrap();
            } else {
                let mut connection = SqliteConnection::connect(&self.database).await.unwrap();
                statement.execute(&mut connection).await.unwrap();
                connection.close().await.unwrap();
            }
        });
    }

    pub(crate) fn status(&self) -> Value {
        serde_json::from_str(&self.regret("status --json").succeeds()).unwrap()
    }
}

/// A spec of unconstrained instances. `methods` and `sizes` are the insides of TOML arrays.
pub(crate) fn spec(name: &str, methods: &str, sizes: &str, instances: u32) -> String {
    format!(
        "name = '{name}'\nmethods = [{methods}]\ntime_limit = 600\nseed = 1\n\n\
         [[grid]]\nproblem = 'unconstrained'\nsizes = [{sizes}]\ndensities = [0.15]\n\
         deviations = ['medium']\ninstances = {instances}\n"
    )
}

/// One task that no machine finishes while a test waits.
pub(crate) fn endless_spec(name: &str) -> String {
    spec(name, "'c1-a'", "150", 1)
}

#[track_caller]
pub(crate) fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < DEADLINE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20) + started.elapsed() / 20);
    }
}

static RUNTIME: LazyLock<tokio::runtime::Runtime> =
    LazyLock::new(|| tokio::runtime::Runtime::new().unwrap());

pub(crate) fn block_on<T>(future: impl Future<Output = T>) -> T {
    RUNTIME
        .block_on(async { tokio::time::timeout(DEADLINE, future).await })
        .expect("gave up waiting")
}
