//! From a file's bytes to text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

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
    use encoding_rs::{UTF_8, WINDOWS_1252};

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
}
