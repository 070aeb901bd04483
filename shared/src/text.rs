//! Users' text: reading and writing their files, and the error for whatever is wrong in them.

use std::fmt::{self, Display};
use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use flate2::bufread::MultiGzDecoder;
use regret_solver::Sense;

/// The size of the largest file that is read, once it is unpacked.
pub const MAX_BYTES: u64 = 1 << 30;

/// A fault in what the user gave us. The command exits with status 2.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    file: String,
    place: String,
    reason: String,
}

impl InputError {
    /// `place` is a field, a line or a cell, or empty if the whole file is at fault.
    pub fn new(file: impl Display, place: impl Display, reason: impl Display) -> Self {
        Self { file: file.to_string(), place: place.to_string(), reason: reason.to_string() }
    }

    /// A fault that lies in no file.
    pub fn usage(reason: impl Display) -> Self {
        Self::new("", "", reason)
    }
}

impl Display for InputError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for part in [&self.file, &self.place] {
            if !part.is_empty() {
                write!(formatter, "{}: ", printable(part))?;
            }
        }
        formatter.write_str(&printable(&self.reason))
    }
}

impl std::error::Error for InputError {}

/// Spells out control characters, so that a user's text cannot steer a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// A number rounded to `digits` significant digits, or to a whole number if that shows more.
pub fn significant(value: f64, digits: usize) -> String {
    let precision = digits - 1;
    let rounded: f64 = format!("{value:.precision$e}").parse().unwrap_or(value);
    match value.abs() {
        0.0 => "0".into(),
        ..1e-6 => format!("{rounded:e}"),
        size if size >= 10_f64.powi(precision as i32) => format!("{value:.0}"),
        _ => rounded.to_string(),
    }
}

pub fn sense_in_words(sense: Sense) -> &'static str {
    match sense {
        Sense::Minimize => "minimizing costs",
        Sense::Maximize => "maximizing profits",
    }
}

/// A name without its case. Going through upper case makes "STRASSE" and "Straße" one.
pub fn folded(name: &str) -> String {
    name.to_uppercase().to_lowercase()
}

/// Takes off CSV's quotes, if there are any.
pub fn unquote(word: &str) -> String {
    let inner = word.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.map_or_else(|| word.into(), |inner| inner.replace("\"\"", "\""))
}

/// The end of a file's name in lower case, before any `.gz`.
pub fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, end)| end).into()
}

/// Replaces a file whole or not at all, and creates its directory.
pub fn write(path: &Path, contents: &str) -> io::Result<()> {
    // Links and devices, such as /dev/stdout, are written through.
    if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        return fs::write(path, contents);
    }
    let directory = Path::new(".").join(path.parent().unwrap_or(path));
    fs::create_dir_all(&directory)?;
    let mut file = tempfile::Builder::new()
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(directory)?;
    file.write_all(contents.as_bytes())?;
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

/// Takes a file that is not Unicode to be in `code_page`, and says if it did.
pub fn decode(bytes: Vec<u8>, code_page: &'static Encoding) -> Result<(String, bool), String> {
    let marked = match bytes[..] {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            return Err("is a workbook or an archive; save it as text, such as CSV".into());
        }
        [0x1F, 0x8B, ..] | [0xFD, b'7', b'z', b'X', ..] | [b'B', b'Z', b'h', _, b'1', b'A', ..] => {
            return Err("is compressed; unpack it first".into());
        }
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("is UTF-32; save it as UTF-8".into());
        }
        // No text holds NUL, so these are the high bytes of UTF-16 without a mark.
        [1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, ..] => Some(UTF_16BE),
        _ => Encoding::for_bom(&bytes).map(|(encoding, _)| encoding),
    };
    let (mut text, in_code_page) = match marked {
        Some(encoding) => (decode_as(&bytes, encoding)?, false),
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, false),
            Err(error) => (decode_as(error.as_bytes(), code_page)?, true),
        },
    };
    if text.contains('\0') {
        return Err("is not a text file: it holds a NUL character".into());
    }
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok((text, in_code_page))
}

fn decode_as(bytes: &[u8], encoding: &'static Encoding) -> Result<String, String> {
    let (text, malformed) = encoding.decode_without_bom_handling(bytes);
    if malformed {
        let line = text.lines().take_while(|line| !line.contains('\u{fffd}'));
        let (line, name) = (line.count() + 1, encoding.name());
        return Err(format!("line {line} is not valid {name}; save the file as UTF-8"));
    }
    Ok(text.into_owned())
}

#[cfg(test)]
mod tests {
    use encoding_rs::WINDOWS_1252;

    use super::*;

    const TEXT: &str = "name = \"Köln\"\n";

    fn utf_16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(order).collect()
    }

    #[test]
    fn unicode_is_read_in_any_form() {
        let marked = format!("\u{feff}{TEXT}");
        for text in [TEXT, &marked] {
            let little = utf_16(text, u16::to_le_bytes);
            for bytes in [text.into(), little, utf_16(text, u16::to_be_bytes)] {
                assert_eq!(decode(bytes, UTF_8), Ok((TEXT.into(), false)));
            }
        }
    }

    #[test]
    fn a_code_page_is_used_only_if_allowed_and_is_reported() {
        let bytes = b"a\nK\xF6ln".to_vec();
        let refusal = decode(bytes.clone(), UTF_8).unwrap_err();
        assert!(refusal.contains("line 2 is not valid UTF-8"), "{refusal}");
        assert_eq!(decode(bytes, WINDOWS_1252), Ok(("a\nKöln".into(), true)));
    }

    #[test]
    fn numbers_keep_their_significant_digits() {
        let cases = [
            (2.60555, "2.61"),
            (-0.0, "0"),
            (12345.6, "12346"),
            (0.00012, "0.00012"),
            (-1.2345e-9, "-1.23e-9"),
            (9.999, "10"),
        ];
        for (value, expected) in cases {
            assert_eq!(significant(value, 3), expected);
        }
    }

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MAX_BYTES + 1).unwrap();
        let refusal = read(file.path()).unwrap_err().to_string();
        assert!(refusal.contains("limit of 1024 MiB"), "{refusal}");
    }
}
