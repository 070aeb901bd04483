//! Tables as text, with a separator that is yet to be found.

use csv_core::ReadFieldResult;

use super::sheet::{Outline, SAMPLE_ROWS, Sheet, clean};

/// On a tie the earlier one wins, since commas also turn up inside numbers.
const SEPARATORS: [u8; 4] = *b"\t;,|";

pub(super) fn read(file: String, text: String) -> Result<Sheet, String> {
    let separator = separator(&text);
    parse(file, text, separator, None)
}

/// The one that gives the most rows one width above 1.
fn separator(text: &str) -> u8 {
    // Bounds the work of trying each.
    let sample = &text[..text.floor_char_boundary(16 << 20)];
    let rows_in_step = |separator: &u8| {
        let sheet = parse(String::new(), sample.into(), *separator, Some(SAMPLE_ROWS));
        match sheet.map(|sheet| sheet.usual_width()) {
            Ok((2.., rows)) => rows,
            _ => 0,
        }
    };
    let scores = SEPARATORS.map(|separator| (separator, rows_in_step(&separator)));
    let best = scores.into_iter().rev().max_by_key(|score| score.1);
    best.filter(|score| score.1 > 0).map_or(b',', |score| score.0)
}

/// The cleaned cells overwrite the text that has been read, so a large table is in memory only once.
fn parse(
    file: String,
    text: String,
    separator: u8,
    sample_rows: Option<usize>,
) -> Result<Sheet, String> {
    let mut unquoter = csv_core::ReaderBuilder::new().delimiter(separator).build();
    let (mut bytes, mut outline, mut cell) = (text.into_bytes(), Outline::new(), Vec::new());
    let (mut read, mut written, mut line, mut first_line) = (0, 0, 1, 1);
    while read < bytes.len() && Some(outline.height()) != sample_rows {
        let rest = &bytes[read..];
        let (length, ends_row) = match rest[0] {
            b'"' => unquote(&mut unquoter, rest, &mut cell),
            _ => {
                let length = memchr::memchr2(separator, b'\n', rest).unwrap_or(rest.len());
                rest[..length].clone_into(&mut cell);
                (length + 1, rest.get(length) != Some(&separator))
            }
        };
        if rest[0] == b'"' && cell.contains(&b'\n') {
            // An open quote would swallow the rows after it.
            if memchr::memchr_iter(b'"', &rest[..length]).count() % 2 == 1 && sample_rows.is_none()
            {
                return Err(format!("a quote in row {first_line} is never closed"));
            }
            line += memchr::memchr_iter(b'\n', &cell).count();
        }
        read = bytes.len().min(read + length);
        let cleaned = clean(str::from_utf8(&cell).expect("cut at ASCII bytes"));
        if written + cleaned.len() > read {
            // A few characters grow when they are composed.
            let room = cleaned.len() + bytes.len() / 8;
            bytes.splice(read..read, std::iter::repeat_n(0, room));
            read += room;
        }
        bytes[written..][..cleaned.len()].copy_from_slice(cleaned.as_bytes());
        written += cleaned.len();
        outline.end_cell(written)?;
        if ends_row || read == bytes.len() {
            outline.end_row(first_line)?;
            line += 1;
            first_line = line;
        }
    }
    bytes.truncate(written);
    bytes.shrink_to_fit();
    let text = String::from_utf8(bytes).expect("made of whole cells");
    Sheet::new(file, Some(separator), text, outline)
}

/// Reads a cell that starts with a quote. Returns how many bytes it took, and whether its row ends.
fn unquote(parser: &mut csv_core::Reader, text: &[u8], cell: &mut Vec<u8>) -> (usize, bool) {
    let (mut length, mut part) = (0, [0; 64]);
    parser.reset();
    cell.clear();
    loop {
        let (result, taken, given) = parser.read_field(&text[length..], &mut part);
        cell.extend(&part[..given]);
        length += taken;
        match result {
            ReadFieldResult::Field { record_end } => return (length, record_end),
            ReadFieldResult::End => return (length, true),
            ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
        }
    }
}
