//! Reading users' files within a limit on their size, and writing them whole.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use encoding_rs::UTF_8;
use flate2::bufread::MultiGzDecoder;

use crate::InputError;
use crate::encoding::decode;

/// The size of the largest file that is read, once it is unpacked.
pub const MAX_BYTES: u64 = 1 << 30;

/// The end of a file's name in lower case, before any `.gz`.
pub fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, end)| end).into()
}

/// Replaces a file whole or not at all, and creates its directory.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> io::Result<()> {
    // Links and devices, such as /dev/stdout, are written through.
    if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        return fs::write(path, contents);
    }
    let directory = Path::new(".").join(path.parent().unwrap_or(path));
    fs::create_dir_all(&directory)?;
    // Not the private permissions of a temporary file, but those of any other.
    let mut file = tempfile::Builder::new().make_in(directory, |path| File::create_new(path))?;
    file.write_all(contents.as_ref())?;
    file.persist(path)?;
    Ok(())
}

/// Reads a UTF-8 or UTF-16 file, with or without a byte-order mark.
pub fn read(path: &Path) -> Result<String, InputError> {
    let decoded = decode(read_bytes(path)?, UTF_8);
    decoded.map(|(text, _)| text).map_err(|reason| InputError::new(path.display(), "", reason))
}

/// Reads a file, and unpacks it if it is in gzip's format.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    let unpack = |bytes: Vec<u8>| {
        if bytes.starts_with(&[0x1F, 0x8B]) { unpacked(&bytes) } else { Ok(bytes) }
    };
    stored_bytes(path)
        .and_then(unpack)
        .map_err(|reason| InputError::new(path.display(), "", reason))
}

fn stored_bytes(path: &Path) -> Result<Vec<u8>, String> {
    let unreadable = |error| format!("cannot be read: {error}");
    let file = File::open(path).map_err(unreadable)?;
    let mut size = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if size <= MAX_BYTES {
        // A pipe has no size until it is read.
        let mut limited = file.take(MAX_BYTES + 1);
        size = limited.read_to_end(&mut bytes).map_err(unreadable)? as u64;
    }
    if size > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// What grows more than a table usually does is first unpacked into nothing, so that a small file
/// past the limit takes little memory.
fn unpacked(packed: &[u8]) -> Result<Vec<u8>, String> {
    const USUAL_GROWTH: u64 = 8;
    let damaged = |error| format!("is compressed, but damaged or cut short: {error}");
    let (mut contents, mut bytes) = (MultiGzDecoder::new(packed).take(MAX_BYTES + 1), Vec::new());
    let mut usual = contents.by_ref().take(USUAL_GROWTH * packed.len() as u64);
    let kept = usual.read_to_end(&mut bytes).map_err(damaged)? as u64;
    let size = kept + io::copy(&mut contents, &mut io::sink()).map_err(damaged)?;
    if size > MAX_BYTES {
        return Err(too_large());
    }
    if size > kept {
        bytes.resize(size as usize, 0);
        MultiGzDecoder::new(packed).read_exact(&mut bytes).map_err(damaged)?;
    }
    Ok(bytes)
}

pub fn too_large() -> String {
    format!("holds more than the limit of {} MiB", MAX_BYTES >> 20)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MAX_BYTES + 1).unwrap();
        let refusal = read(file.path()).unwrap_err().to_string();
        assert!(refusal.contains("limit of 1024 MiB"), "{refusal}");
    }
}
