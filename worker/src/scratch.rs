//! The directory that holds an outside program's instance file.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use crate::owned_directory::OwnedDirectory;

/// A disk with less to spare than this counts as full.
const SPARE_BYTES: u64 = 64 << 10;

/// Dropping it removes it.
pub(crate) struct Scratch(OwnedDirectory);

impl Scratch {
    pub(crate) fn create() -> io::Result<Self> {
        OwnedDirectory::create(&std::env::temp_dir()).map(Self)
    }

    pub(crate) fn remove_abandoned() {
        OwnedDirectory::abandoned(&std::env::temp_dir()).map(Self).for_each(drop);
    }

    /// Whether a file of this size would fit. Only writing one shows a quota.
    pub(crate) fn has_room(bytes: u64) -> bool {
        let trial = Self::create().and_then(|scratch| {
            let mut file = File::create(scratch.path().join("trial"))?;
            io::copy(&mut io::repeat(b' ').take(bytes + SPARE_BYTES), &mut file)
        });
        !trial.is_err_and(|error| is_full_disk(&error))
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(self.path());
    }
}

pub(crate) fn is_full_disk(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
}
