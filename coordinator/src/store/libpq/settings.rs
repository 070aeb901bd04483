//! libpq's settings. Each comes from the connection string, or else a service, or else the environment.

use std::collections::BTreeMap;
use std::env::{self, VarError};
use std::fs;
use std::path::PathBuf;
use std::str::FromStr;

use super::keywords::{ANY, KEYWORDS, NONE, canonical, is_among, is_known};
use super::syntax::Pairs;

/// Where packages of Postgres keep the service file of all users.
const SYSTEM_DIRECTORIES: [&str; 3] = ["/etc/postgresql-common", "/etc/sysconfig/pgsql", "/etc"];

#[derive(Default)]
pub(super) struct Settings {
    /// Each keyword's value, and how a message names its source. An empty value stands for the default.
    values: BTreeMap<String, (String, String)>,
    /// From sqlx's `options[NAME]=VALUE`.
    pub(super) server_parameters: BTreeMap<String, String>,
}

impl Settings {
    pub(super) fn new(pairs: Pairs) -> Result<Self, String> {
        let mut settings = Self::default();
        settings.take_string(pairs)?;
        let mut inherited = Self::default();
        inherited.take_environment()?;
        let either = |key| settings.values.get(key).or(inherited.values.get(key)).map(|it| &*it.0);
        if let Some(name) = either("service").filter(|name| !name.is_empty()) {
            for (key, value) in service(name, either("servicefile"))? {
                let (key, value) = canonical(&key, &value);
                settings.fill(key, value, format!("the service's `{key}`"));
            }
        }
        for (key, (value, source)) in inherited.values {
            settings.fill(&key, &value, source);
        }
        settings.check()?;
        Ok(settings)
    }

    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(|(value, _)| &**value).filter(|value| !value.is_empty())
    }

    pub(super) fn parse<T: FromStr>(&self, key: &str, kind: &str) -> Result<Option<T>, String> {
        let malformed = |_| format!("{} is not {kind}", self.values[key].1);
        self.get(key).map(|value| value.trim().parse().map_err(malformed)).transpose()
    }

    /// The file that `key` names, or else the one at `in_home` below the user's home.
    pub(super) fn file(&self, key: &str, in_home: &str) -> PathBuf {
        self.get(key).map_or_else(|| home(in_home), PathBuf::from)
    }

    pub(super) fn refuse(&self, key: &str) -> Result<(), String> {
        self.get(key).map_or(Ok(()), |_| Err(format!("{} is not supported", self.values[key].1)))
    }

    fn fill(&mut self, key: &str, value: &str, source: String) {
        self.values.entry(key.to_owned()).or_insert((value.to_owned(), source));
    }

    fn take_string(&mut self, pairs: Pairs) -> Result<(), String> {
        for (key, value) in &pairs {
            let (key, value) = canonical(key, value);
            if let Some(name) = key.strip_prefix("options[").and_then(|it| it.strip_suffix(']')) {
                self.server_parameters.insert(name.to_owned(), value.to_owned());
            } else if is_known(key) {
                self.values.insert(key.to_owned(), (value.to_owned(), format!("`{key}`")));
            } else {
                return Err(format!("there is no parameter `{}`", key.escape_debug()));
            }
        }
        Ok(())
    }

    fn take_environment(&mut self) -> Result<(), String> {
        for &(key, variable, _) in KEYWORDS.iter().filter(|keyword| !keyword.1.is_empty()) {
            match env::var(variable) {
                Ok(value) => self.fill(key, &value, variable.into()),
                Err(VarError::NotPresent) => {}
                Err(VarError::NotUnicode(_)) => return Err(format!("{variable} is not UTF-8")),
            }
        }
        if env::var("PGREQUIRESSL").is_ok_and(|value| value.starts_with('1')) {
            self.fill("sslmode", "require", "PGREQUIRESSL".into());
        }
        Ok(())
    }

    fn check(&self) -> Result<(), String> {
        for &(key, _, accepted) in KEYWORDS {
            let Some(value) = self.get(key) else { continue };
            if accepted == NONE {
                self.refuse(key)?;
            } else if accepted != ANY && !is_among(value, accepted) {
                let (source, accepted) = (&self.values[key].1, accepted.replace(' ', ", "));
                return Err(format!("{source} is supported only as one of {accepted}"));
            }
        }
        let mut address = ["host", "hostaddr", "port"].into_iter().filter_map(|key| self.get(key));
        if address.any(|value| value.contains(',')) {
            return Err("several hosts are not supported; name the one that takes writes".into());
        }
        // Debian's psql takes its port from this.
        if self.get("port").is_none() && env::var_os("PGCLUSTER").is_some_and(|it| !it.is_empty()) {
            return Err("PGCLUSTER is not supported; give the cluster's `port`".into());
        }
        Ok(())
    }
}

fn home(file: &str) -> PathBuf {
    env::home_dir().unwrap_or_else(|| "/nonexistent".into()).join(file)
}

/// A service's settings, from the user's file or else from the system's.
fn service(name: &str, own_file: Option<&str>) -> Result<Pairs, String> {
    let system = env::var_os("PGSYSCONFDIR")
        .map_or_else(|| SYSTEM_DIRECTORIES.map(PathBuf::from).into(), |it| vec![it.into()]);
    let own =
        own_file.map(PathBuf::from).or(Some(home(".pg_service.conf")).filter(|it| it.exists()));
    let system = system.iter().map(|directory| directory.join("pg_service.conf"));
    for file in own.into_iter().chain(system.filter(|file| file.exists())) {
        let in_file = |fault: String| format!("the service file {}: {fault}", file.display());
        let text = fs::read(&file).map_err(|error| in_file(error.to_string()))?;
        if let Some(pairs) = section(&String::from_utf8_lossy(&text), name).map_err(in_file)? {
            return Ok(pairs);
        }
    }
    Err(format!("no service file defines the service `{name}`"))
}

/// The `KEY=VALUE` lines below `[name]`.
fn section(text: &str, name: &str) -> Result<Option<Pairs>, String> {
    let mut lines = text.lines().map(str::trim).zip(1..);
    if !lines.any(|(line, _)| line.starts_with(&format!("[{name}]"))) {
        return Ok(None);
    }
    let setting = |(line, number): (&str, u32)| match line.split_once('=') {
        Some((key, value)) if is_known(canonical(key, value).0) && key != "service" => {
            Ok((key.into(), value.into()))
        }
        _ => Err(format!("line {number} is not a supported setting")),
    };
    let lines = lines.take_while(|(line, _)| !line.starts_with('['));
    let lines = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
    lines.map(setting).collect::<Result<_, _>>().map(Some)
}
