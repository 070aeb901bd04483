//! The lock files by which the workers of a host keep off each other's cores.

use std::fs::{self, File, Permissions, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustix::fs::{Timespec, Timestamps, UTIME_NOW, futimens};

/// Held until it is dropped or the process dies.
pub(crate) struct CoreLock {
    pub(crate) cpu: u32,
    directory: PathBuf,
    file: File,
}

impl CoreLock {
    /// `None` if another worker has the CPU.
    pub(crate) fn take(directory: &Path, cpu: u32) -> io::Result<Option<Self>> {
        if !directory.exists() {
            fs::create_dir_all(directory)?;
            // Like /tmp, so that all users' workers meet here. Losing a race to make it is fine.
            let _ = fs::set_permissions(directory, Permissions::from_mode(0o1777));
        }
        let path = path(directory, cpu);
        let file = match File::create_new(&path) {
            Ok(file) => {
                // Whoever holds it must be able to renew its date.
                file.set_permissions(Permissions::from_mode(0o666))?;
                file
            }
            // Locking needs no write access, so the file may be another user's.
            Err(error) if error.kind() == ErrorKind::AlreadyExists => File::open(&path)?,
            Err(error) => return Err(error),
        };
        match file.try_lock() {
            Ok(()) => Ok(Some(Self { cpu, directory: directory.to_owned(), file })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }

    /// Keeps the file too young for the cleaning of /tmp, and makes it again if it is gone all the
    /// same. False if another worker has taken the CPU in between.
    pub(crate) fn renew(&mut self) -> io::Result<bool> {
        let held = self.file.metadata()?;
        let listed = fs::metadata(path(&self.directory, self.cpu));
        if listed.is_ok_and(|listed| (listed.dev(), listed.ino()) == (held.dev(), held.ino())) {
            let now = Timespec { tv_sec: 0, tv_nsec: UTIME_NOW };
            futimens(&self.file, &Timestamps { last_access: now, last_modification: now })?;
            return Ok(true);
        }
        Ok(Self::take(&self.directory, self.cpu)?.map(|again| *self = again).is_some())
    }
}

fn path(directory: &Path, cpu: u32) -> PathBuf {
    directory.join(format!("cpu{cpu}"))
}
