//! Names the build: the version, the commit, and a hash of any changes to its sources.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::Command;

/// `git archive` fills this in.
const ARCHIVED_COMMIT: &str = "$Format:%H$";
/// What decides the results of a worker.
const SOURCES: [&str; 6] =
    ["Cargo.lock", "Cargo.toml", "cli/src", "shared/src", "solver/src", "worker/src"];

fn main() {
    let archived = || (!ARCHIVED_COMMIT.starts_with('$')).then(|| ARCHIVED_COMMIT[..12].to_owned());
    let build = checkout().or_else(archived).map(|build| format!("+{build}")).unwrap_or_default();
    println!("cargo::rustc-env=REGRET_VERSION={}{build}", env!("CARGO_PKG_VERSION"));
}

fn checkout() -> Option<String> {
    // Otherwise git could find a repository that merely holds a copy of ours.
    Path::new("../.git").exists().then_some(())?;
    let commit = git(&["rev-parse", "HEAD"])?.get(..12)?.to_owned();
    let heads = git(&[
        "rev-parse",
        "--git-path",
        "HEAD",
        "--git-path",
        "logs/HEAD",
        "--git-path",
        "refs/heads",
    ])?;
    for watched in heads.lines().chain(SOURCES).map(|path| Path::new("..").join(path)) {
        if watched.exists() {
            println!("cargo::rerun-if-changed={}", watched.display());
        }
    }
    let changes =
        git(&[&["diff", "--no-ext-diff", "--no-color", "HEAD", "--"][..], &SOURCES].concat())?;
    let mut hasher = DefaultHasher::new();
    changes.hash(&mut hasher);
    Some(if changes.is_empty() {
        commit
    } else {
        format!("{commit}.changed-{:08x}", hasher.finish() as u32)
    })
}

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").args(arguments).current_dir("..").output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}
