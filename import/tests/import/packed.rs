//! Workbooks and compressed files.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use regret_import::{DecimalMark, Hints};
use zip::write::SimpleFileOptions;

use crate::{ARCS, MODEL, TIMES, check_with, hints, import_with};

/// Written by `fixtures/write.py`, with the sheets Notes, Times, Arcs and Formulas.
const WORKBOOK: &[u8] = include_bytes!("../fixtures/roads.xlsx");

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

fn refusal(name: &str, bytes: &[u8]) -> String {
    import_with(&[(name, bytes)], &Hints::default()).err().unwrap()
}

#[test]
fn any_file_may_be_compressed() {
    let times = gzip(TIMES.as_bytes());
    for (name, text) in [("arcs.csv.gz", ARCS), ("model.lp.gz", MODEL)] {
        check_with(&[(name, &gzip(text.as_bytes())), ("times.csv.gz", &times)], &Hints::default());
    }
    let mostly_blank = gzip(TIMES.replace('\n', &"\n".repeat(9999)).as_bytes());
    check_with(&[("times.csv.gz", mostly_blank)], &Hints::default());
    assert!(refusal("times.csv.gz", &times[..times.len() - 4]).contains("damaged or cut short"));
}

#[test]
fn a_workbook_s_sheets_are_tables() {
    let mut sheet = hints(|it| it.sheet = Some("times".into()));
    assert!(check_with(&[("times.xlsx", WORKBOOK)], &sheet).contains("holds dates"));
    check_with(&[("arcs.xlsx#Arcs", WORKBOOK), ("times.xlsx#Times", WORKBOOK)], &Hints::default());
    sheet.decimal_mark = Some(DecimalMark::Comma);
    check_with(&[("times.xlsx", WORKBOOK)], &sheet);

    assert!(refusal("times.xlsx#Prices", WORKBOOK).contains("but \"Notes\", \"Times\", \"Arcs\""));
    assert!(
        refusal("times.xlsx", WORKBOOK)
            .contains("row 3, column 2 (\"b\"): \"1,250\" can be read in two ways")
    );
    assert!(refusal("times.xlsx#Formulas", WORKBOOK).contains("as in row 2, have no results"));
    assert!(refusal("times.xlsx", &WORKBOOK[..900]).contains("not a readable .xlsx workbook"));
    sheet.decimal_mark = None;
    assert!(import_with(&[("times.csv", TIMES)], &sheet).err().unwrap().starts_with("--sheet"));
}

#[test]
fn the_size_limit_holds_for_what_is_unpacked() {
    let zeros = vec![b'0'; 1 << 20];
    assert!(refusal("times.csv.gz", &gzip(&zeros).repeat(1025)).contains("limit of 1024 MiB"));

    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("0", SimpleFileOptions::default()).unwrap();
    archive.write_all(&zeros).unwrap();
    (1..1025).for_each(|copy| archive.shallow_copy_file("0", &copy.to_string()).unwrap());
    assert!(
        refusal("times.xlsx", archive.finish().unwrap().get_ref()).contains("limit of 1024 MiB")
    );
}
