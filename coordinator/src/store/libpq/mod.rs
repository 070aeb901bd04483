//! Reaching a Postgres server as libpq, and so psql, would.
//!
//! sqlx reads URLs by the rules of the web, knows few of libpq's settings, and trusts other
//! certificates. So it is told only what has been settled here. A setting that decides which database
//! is reached, or how safely, is honoured or refused. No error repeats what may be part of a password.

mod certificates;
mod entrance;
mod keywords;
mod password_file;
mod settings;
mod syntax;
mod tls;
mod tunnel;

use std::fmt;
use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use sqlx::ConnectOptions;
use sqlx::postgres::{PgConnectOptions, PgSslMode};

use self::settings::Settings;
pub(super) use self::syntax::{Pairs, keyword_pairs, looks_like_keywords, url_pairs};
use self::tls::Tls;
pub(super) use self::tunnel::{NOT_OFFERED, Tunnel, UNTRUSTED};

/// Where builds of libpq look for a server's socket.
const SOCKET_DIRECTORIES: [&str; 2] = ["/var/run/postgresql", "/tmp"];

#[derive(Clone)]
pub(super) struct Target {
    /// For a connection without TLS.
    pub(super) options: PgConnectOptions,
    /// A name, an address or a socket's directory.
    host: String,
    /// What to dial in place of `host`.
    address: Option<IpAddr>,
    tls: Tls,
    /// The one to try, and the one to fall back on.
    pub(super) transports: (Transport, Option<Transport>),
    pub(super) connect_timeout: Option<Duration>,
    /// `target_session_attrs`, with the SQL that tests it.
    pub(super) session: Option<(String, &'static str)>,
    /// Whether the connection string itself holds a secret.
    pub(super) has_password: bool,
    /// Why there is no password to send.
    pub(super) password_fault: Option<String>,
}

#[derive(Clone, Copy)]
pub(super) enum Transport {
    Plain,
    Tls,
}

impl Target {
    /// Completes a connection string from the service file, the environment and the password file.
    pub(super) fn new(pairs: Pairs) -> Result<Self, String> {
        let has_password = pairs.iter().any(|(key, _)| key.ends_with("password"));
        let settings = Settings::new(pairs)?;
        let port =
            settings.parse("port", "a number up to 65535; in a password, write `/` as %2F")?;
        let (port, address) = (port.unwrap_or(5432), settings.parse("hostaddr", "an IP address")?);
        let host = settings.get("host").or(settings.get("hostaddr"));
        let host = host.unwrap_or_else(|| default_host(port));
        let user = match settings.get("user") {
            Some(user) => user.to_owned(),
            None => whoami::username().map_err(|_| "this account has no name; give a `user`")?,
        };
        let database = settings.get("dbname").unwrap_or(&user);
        let password = match settings.get("password") {
            Some(password) => Ok(password.to_owned()),
            None => password_file::look_up(&settings, host, port, database, &user),
        };

        let mut options = with_server_options(PgConnectOptions::new_without_pgpass(), &settings)?
            .host(host)
            .port(port)
            .username(&user)
            .password(password.as_deref().unwrap_or_default())
            .database(database)
            .ssl_mode(PgSslMode::Disable)
            .disable_statement_logging();
        if let Some(address) = address {
            options = options.host("localhost").hostaddr(address);
        }
        if let Some(name) = settings.get("application_name") {
            options = options.application_name(name);
        }
        if let Some(capacity) = settings.parse("statement-cache-capacity", "a whole number")? {
            options = options.statement_cache_capacity(capacity);
        }

        let is_socket = address.is_none() && host.starts_with('/');
        if is_socket {
            settings.refuse("requirepeer")?;
        } else if address.is_none()
            && std::env::var_os("PGHOSTADDR").is_some_and(|it| !it.is_empty())
        {
            // sqlx has taken it already, and cannot forget it.
            return Err("an empty `hostaddr` cannot replace PGHOSTADDR; unset that".into());
        }
        let tls = Tls::new(&settings)?;
        let seconds: Option<i64> = settings.parse("connect_timeout", "a number of seconds")?;
        Ok(Self {
            options,
            host: host.to_owned(),
            address,
            transports: if is_socket { (Transport::Plain, None) } else { tls.transports() },
            tls,
            connect_timeout: (seconds.filter(|&seconds| seconds > 0))
                .map(|seconds| Duration::from_secs(seconds.unsigned_abs())),
            session: settings.get("target_session_attrs").and_then(session_test),
            has_password,
            password_fault: password.err(),
        })
    }
}

/// The directory of a local server's socket, or else this machine by TCP.
fn default_host(port: u16) -> &'static str {
    let has_socket = |directory: &&str| Path::new(&format!("{directory}/.s.PGSQL.{port}")).exists();
    SOCKET_DIRECTORIES.into_iter().find(has_socket).unwrap_or("localhost")
}

/// sqlx has taken PGOPTIONS already, and can only add to it.
fn with_server_options(
    options: PgConnectOptions,
    settings: &Settings,
) -> Result<PgConnectOptions, String> {
    let options = match (options.get_options().unwrap_or_default(), settings.get("options")) {
        ("", Some(wanted)) => {
            let encoded =
                percent_encoding::utf8_percent_encode(wanted, percent_encoding::NON_ALPHANUMERIC);
            let url = format!("postgres://?options={encoded}&password=");
            url.parse().map_err(|_| "`options` is malformed")?
        }
        (inherited, wanted) if inherited == wanted.unwrap_or_default() => options,
        _ => return Err("`options` cannot replace PGOPTIONS; give only one of them".into()),
    };
    // One by one, since an empty list would send an empty `options`, which a pooler refuses.
    Ok(settings.server_parameters.iter().fold(options, |options, pair| options.options([pair])))
}

fn session_test(wanted: &str) -> Option<(String, &'static str)> {
    let test = match &*wanted.to_lowercase() {
        "read-write" => "SELECT WHERE current_setting('transaction_read_only') = 'off'",
        "read-only" => "SELECT WHERE current_setting('transaction_read_only') = 'on'",
        "primary" => "SELECT WHERE NOT pg_is_in_recovery()",
        "standby" => "SELECT WHERE pg_is_in_recovery()",
        _ => return None,
    };
    Some((wanted.to_owned(), test))
}

/// Without the password.
impl fmt::Display for Target {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { options, host, .. } = self;
        let (user, database) = (options.get_username(), options.get_database().unwrap_or_default());
        let host = if host.contains(':') { format!("[{host}]") } else { host.replace('/', "%2F") };
        write!(out, "postgres://{user}@{host}:{}/{database}", options.get_port())
    }
}
