//! A worker's own configuration: the only source of commands that it runs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use regret_shared::experiment::{check_outside_method, parse_toml};
use regret_shared::{InputError, text};
use rustix::fs::Access;
use serde::Deserialize;

/// In a command, these stand for the instance file's path and for the time limit in seconds.
pub(crate) const INSTANCE: &str = "{instance}";
pub(crate) const TIME_LIMIT: &str = "{time_limit}";

/// The outside programs that a worker offers as methods.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    #[serde(default)]
    methods: BTreeMap<String, OutsideMethod>,
    /// That of the configuration file. Commands run in it.
    #[serde(skip)]
    directory: PathBuf,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct OutsideMethod {
    /// The program and its arguments. No shell sees them.
    command: Vec<String>,
}

impl Config {
    pub fn read(path: &Path) -> Result<Self, InputError> {
        let origin = path.display().to_string();
        let mut config: Self = parse_toml(&origin, &text::read(path)?)?;
        let absolute = std::path::absolute(path);
        config.directory = absolute.map_err(|error| InputError::new(&origin, "", error))?;
        config.directory.pop();
        for (name, method) in &config.methods {
            check_outside_method(name)
                .and_then(|()| check_command(&method.command, &config.directory))
                .map_err(|reason| InputError::new(&origin, format!("methods.{name}"), reason))?;
        }
        Ok(config)
    }

    pub fn method_names(&self) -> impl Iterator<Item = &str> {
        self.methods.keys().map(String::as_str)
    }

    pub(crate) fn command(&self, method: &str) -> Option<&[String]> {
        self.methods.get(method).map(|method| &*method.command)
    }

    pub(crate) fn directory(&self) -> &Path {
        &self.directory
    }
}

/// A command that cannot work is refused now, before it fails every task of its method.
fn check_command(command: &[String], directory: &Path) -> Result<(), String> {
    let Some((program, arguments)) = command.split_first() else {
        return Err("`command` is empty".into());
    };
    if !arguments.iter().any(|argument| argument.contains(INSTANCE)) {
        return Err(format!("`command` needs an argument with {INSTANCE}"));
    }
    let runs = |place: PathBuf| {
        let path = directory.join(place).join(program);
        path.is_file() && rustix::fs::access(&path, Access::EXEC_OK).is_ok()
    };
    let found = match program.contains('/') {
        true => runs(PathBuf::new()),
        false => std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).any(runs),
    };
    if !found {
        return Err(format!("there is no executable program `{program}`"));
    }
    Ok(())
}
