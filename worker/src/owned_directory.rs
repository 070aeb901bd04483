//! Directories that stay locked while their worker lives, so that the next can tell which are left over.

use std::fs::{self, File, TryLockError};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::host::hostname;

/// Removing it is up to its user.
pub(crate) struct OwnedDirectory {
    path: PathBuf,
    _lock: File,
}

impl OwnedDirectory {
    pub(crate) fn create(parent: &Path) -> io::Result<Self> {
        loop {
            let private = std::os::unix::fs::PermissionsExt::from_mode(0o700);
            let made =
                tempfile::Builder::new().prefix(&prefix()).permissions(private).tempdir_in(parent);
            let path = made?.keep();
            // Until it is locked, another worker may take it for abandoned.
            let lock = match File::open(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                lock => lock?,
            };
            if !matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) && path.exists() {
                return Ok(Self { path, _lock: lock });
            }
        }
    }

    /// Takes over the directories of this user's dead workers.
    pub(crate) fn abandoned(parent: &Path) -> impl Iterator<Item = Self> {
        let (prefix, user) = (prefix(), rustix::process::geteuid().as_raw());
        fs::read_dir(parent).into_iter().flatten().flatten().filter_map(move |entry| {
            let is_ours = entry.file_name().to_string_lossy().starts_with(&prefix)
                && entry.metadata().is_ok_and(|found| found.is_dir() && found.uid() == user);
            let lock = is_ours.then(|| File::open(entry.path()))?.ok()?;
            lock.try_lock().ok().map(|()| Self { path: entry.path(), _lock: lock })
        })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }
}

/// On a shared disk, a directory's lock does not reach other hosts.
fn prefix() -> String {
    format!("regret-task-{}_", hostname().replace('/', "-"))
}
