//! What identifies an outside program. It is found for each task, since a program may be edited
//! while its worker runs.

use std::collections::HashMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use regret_shared::experiment::hash;

use super::command;
use crate::messages::Program;

const MAX_CHARS: usize = 200;

/// A file's inode, size and time of change.
type Stamp = (u64, u64, i64, i64);

/// Remembers the hashes of files.
#[derive(Default)]
pub(crate) struct Versions(HashMap<PathBuf, (Stamp, String)>);

impl Versions {
    pub(crate) fn of(&mut self, program: &Program) -> Result<Option<String>> {
        if !program.version_command.is_empty() {
            return printed_version(program).context("`version_command` failed").map(Some);
        }
        let mut hashes = Vec::new();
        for file in &program.version_files {
            let path = Path::new(&program.directory).join(file);
            hashes.push(
                self.hash(path)
                    .with_context(|| format!("cannot read the version file `{file}`"))?,
            );
        }
        Ok(match &hashes[..] {
            [] => None,
            [only] => Some(only[..12].to_owned()),
            _ => Some(hash(hashes.concat())[..12].to_owned()),
        })
    }

    fn hash(&mut self, path: PathBuf) -> std::io::Result<String> {
        let file = fs::metadata(&path)?;
        let stamp = (file.ino(), file.size(), file.ctime(), file.ctime_nsec());
        if self.0.get(&path).is_none_or(|known| known.0 != stamp) {
            self.0.insert(path.clone(), (stamp, hash(fs::read(&path)?)));
        }
        Ok(self.0[&path].1.clone())
    }
}

/// Its first line. Some programs print it to standard error.
fn printed_version(program: &Program) -> Result<String> {
    let ended = command(&program.version_command, &program.directory)?.output()?;
    let [output, errors] =
        [&ended.stdout, &ended.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let first_line = |text: &str| {
        text.trim().lines().next().map(|line| line.chars().take(MAX_CHARS).collect::<String>())
    };
    ensure!(
        ended.status.success(),
        "{}: {}",
        ended.status,
        first_line(&errors).unwrap_or_default()
    );
    first_line(&output).or_else(|| first_line(&errors)).context("it printed nothing")
}
