//! Instance files on the worker's disk, so that each travels to a host once.
//!
//! A file is named by its hash, and checked each time it is read. So whatever a crash or a cleaner
//! leaves behind costs no more than another download.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::{self, Read};
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use regret_shared::experiment::{hash, is_hash};

/// What a small file takes of a disk.
const BLOCK_BYTES: u64 = 4096;
/// Holds how many bytes the files take at most. Its lock is for changing them.
const TALLY: &str = "tally";
/// A worker that holds a lock and has not stirred for this long is frozen, or cut off.
const PATIENCE: Duration = Duration::from_secs(20);
const POLL: Duration = Duration::from_millis(2);

#[derive(Clone)]
pub struct Cache {
    /// The default is a folder in `TMPDIR`.
    pub directory: Option<PathBuf>,
    pub bytes: u64,
}

/// The right to download a file, so that other slots and workers wait for it.
pub(crate) struct Claim(File);

impl Claim {
    /// Shows those who wait that the download goes on.
    pub(crate) fn renew(&self) {
        let _ = self.0.set_modified(SystemTime::now());
    }
}

/// These block. A cache that does not work is no fault: files are then fetched for each task.
impl Cache {
    /// Passes over a file of more than `limit` bytes.
    pub(crate) fn read(&self, file_hash: &str, limit: u64) -> Option<String> {
        let mut file = File::open(self.open(file_hash).ok()?.join(file_hash)).ok()?;
        file.metadata().ok().filter(|found| found.len() <= limit)?;
        let mut content = String::new();
        file.read_to_string(&mut content).ok()?;
        let _ = file.set_modified(SystemTime::now());
        (hash(&content) == file_hash).then_some(content)
    }

    pub(crate) fn claim(&self, file_hash: &str) -> Option<Claim> {
        // Files share few locks, which are never removed.
        let path = self.open(file_hash).ok()?.join(format!("lock-{}", &file_hash[..2]));
        lock(&path).ok().map(Claim)
    }

    pub(crate) fn write(&self, file_hash: &str, content: &str) -> io::Result<()> {
        let (directory, size) = (self.open(file_hash)?, on_disk(content.len() as u64));
        let tally = lock(&directory.join(TALLY))?;
        let mut number = [0; 8];
        let counted = tally.read_exact_at(&mut number, 0).map(|()| u64::from_le_bytes(number));
        let mut used = counted.unwrap_or(u64::MAX);
        if used.saturating_add(size) > self.room(&directory, used)? {
            let mut files = files(&directory)?;
            used = files.iter().map(|file| file.1).sum();
            let room = self.room(&directory, used)?;
            // A quarter is freed at a time, so that the files are seldom listed.
            while size <= room
                && used + size > room - room / 4
                && let Some((_, bytes, path)) = files.pop()
            {
                fs::remove_file(path)?;
                used -= bytes;
            }
            if size > room {
                return tally.write_all_at(&used.to_le_bytes(), 0);
            }
        }
        // Counted first, so that a crash leaves the tally too high and never too low.
        tally.write_all_at(&(used + size).to_le_bytes(), 0)?;
        let path = directory.join(file_hash);
        fs::write(&path, content).inspect_err(|_| _ = fs::remove_file(&path))
    }

    /// It leaves others at least half of what the disk would have free without it.
    fn room(&self, directory: &Path, used: u64) -> io::Result<u64> {
        let disk = rustix::fs::statvfs(directory)?;
        Ok(self.bytes.min(disk.f_bavail.saturating_mul(disk.f_frsize).saturating_add(used) / 2))
    }

    /// Makes the directory if need be. Instances are private, so it must be this user's.
    fn open(&self, file_hash: &str) -> io::Result<PathBuf> {
        let user = rustix::process::geteuid().as_raw();
        let default = || std::env::temp_dir().join(format!("regret-cache-{user}"));
        let directory = self.directory.clone().unwrap_or_else(default);
        if self.bytes == 0 || !is_hash(file_hash) {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        DirBuilder::new().recursive(true).mode(0o700).create(&directory)?;
        match self.directory.is_some() || directory.symlink_metadata()?.uid() == user {
            true => Ok(directory),
            false => Err(io::Error::other(format!("{} is another user's", directory.display()))),
        }
    }
}

fn on_disk(bytes: u64) -> u64 {
    bytes.next_multiple_of(BLOCK_BYTES)
}

/// With their sizes, the one that was used last first. It lists nothing that is not ours.
fn files(directory: &Path) -> io::Result<Vec<(SystemTime, u64, PathBuf)>> {
    let entries = fs::read_dir(directory)?.flatten();
    let ours = entries.filter(|entry| entry.file_name().to_str().is_some_and(is_hash));
    let describe = |entry: fs::DirEntry| {
        let found = entry.metadata().ok()?;
        Some((found.modified().ok()?, on_disk(found.len()), entry.path()))
    };
    let mut files = Vec::from_iter(ours.filter_map(describe));
    files.sort_by(|a, b| b.cmp(a));
    Ok(files)
}

fn lock(path: &Path) -> io::Result<File> {
    let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    let (mut stamp, mut stirred) = (None, Instant::now());
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::WouldBlock) if stirred.elapsed() < PATIENCE => {}
            Err(error) => return Err(error.into()),
        }
        let now = file.metadata()?.modified().ok();
        if std::mem::replace(&mut stamp, now) != now {
            stirred = Instant::now();
        }
        std::thread::sleep(POLL + stirred.elapsed() / 16);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cache(blocks: u64) -> (Cache, tempfile::TempDir) {
        let folder = tempfile::tempdir().unwrap();
        (Cache { directory: Some(folder.path().into()), bytes: blocks * BLOCK_BYTES }, folder)
    }

    fn read(cache: &Cache, hash: &str) -> Option<String> {
        cache.read(hash, u64::MAX)
    }

    fn store(cache: &Cache, content: &str) -> String {
        cache.write(&hash(content), content).unwrap();
        hash(content)
    }

    #[test]
    fn the_files_that_were_used_last_stay_within_the_size() {
        let (cache, folder) = cache(8);
        fs::write(folder.path().join("notes.txt"), "not ours").unwrap();
        let favourite = store(&cache, "favourite");
        for number in 0..40 {
            let (content, hash) = (number.to_string(), store(&cache, &number.to_string()));
            assert_eq!(read(&cache, &hash), Some(content));
            assert!(read(&cache, &favourite).is_some());
            assert!(files(folder.path()).unwrap().len() <= 8);
        }
        assert_eq!(read(&cache, &hash("0")), None);
        assert_eq!(read(&cache, &store(&cache, &"x".repeat(9 * BLOCK_BYTES as usize))), None);
        assert!(read(&cache, &favourite).is_some() && folder.path().join("notes.txt").exists());
    }

    #[test]
    fn a_file_or_a_tally_that_was_cut_short_does_no_harm() {
        let (cache, folder) = cache(2);
        let hash = store(&cache, "whole");
        fs::write(folder.path().join(&hash), "who").unwrap();
        assert_eq!(read(&cache, &hash), None);
        for content in ["a", "b", "whole"] {
            fs::write(folder.path().join(TALLY), "").unwrap();
            store(&cache, content);
            assert!(files(folder.path()).unwrap().len() <= 2);
        }
        assert_eq!(read(&cache, &hash).as_deref(), Some("whole"));
    }

    #[test]
    fn a_name_that_is_no_hash_leads_nowhere() {
        let (cache, folder) = cache(2);
        assert!(cache.write("../elsewhere", "x").is_err() && cache.claim("..").is_none());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
