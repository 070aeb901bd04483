//! Writing one of a report's files.

use std::path::{Path, PathBuf};

use anyhow::Context;
use regret_shared::file;

/// Returns its path.
pub(crate) fn save(
    directory: &Path,
    name: &str,
    contents: impl AsRef<[u8]>,
) -> anyhow::Result<PathBuf> {
    let path = directory.join(name);
    file::write(&path, contents).with_context(|| format!("cannot write {}", path.display()))?;
    Ok(path)
}
