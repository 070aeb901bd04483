//! What a workbook holds beside plain cells.

use std::io::{Cursor, Write};

use regret_import::{Hints, Imported};
use regret_solver::Uncertainty;
use zip::write::SimpleFileOptions;

use crate::import_with;

/// In `rows`, a `|` ends a cell, a `~` hides its row, and `=` marks a formula's result, which an `@`
/// shows as a date. `before` and `after` stand around the cells, and `settings` in the workbook.
fn workbook(rows: &[&str], [settings, before, after]: [&str; 3]) -> Vec<u8> {
    let row = |(number, line): (usize, &&str)| {
        let cell = |(letter, cell): (char, &str)| {
            let (formula, cell) = cell.strip_prefix('=').map_or(("", cell), |it| ("<f>1</f>", it));
            let (kind, value) = match cell.strip_prefix('@') {
                Some(day) => ("s=\"1\"", day),
                None if cell.starts_with('#') => ("t=\"e\"", cell),
                None if cell.parse::<f64>().is_ok() => ("", cell),
                None => ("t=\"str\"", cell),
            };
            format!("<c r=\"{letter}{number}\" {kind}>{formula}<v>{value}</v></c>")
        };
        let cells =
            String::from_iter(('A'..).zip(line.trim_start_matches('~').split('|')).map(cell));
        format!("<row r=\"{number}\" hidden=\"{}\">{cells}</row>", line.starts_with('~'))
    };
    let link = |kind, target| {
        let kind =
            format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(
            "<Relationships><Relationship Id=\"r\" Type=\"{kind}\" Target=\"{target}\"/></Relationships>"
        )
    };
    let (sheet, cells) =
        ("<sheet name=\"A &amp; B\" r:id=\"r\"/>", String::from_iter((1..).zip(rows).map(row)));
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, xml) in [
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/one.xml")),
        ("xl/workbook.xml", format!("<workbook><sheets>{sheet}</sheets>{settings}</workbook>")),
        (
            "xl/styles.xml",
            "<styleSheet><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"14\"/></cellXfs></styleSheet>"
                .into(),
        ),
        (
            "xl/worksheets/one.xml",
            format!("<worksheet>{before}<sheetData>{cells}</sheetData>{after}</worksheet>"),
        ),
    ] {
        archive.start_file(path, SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn read(name: &str, rows: &[&str], markup: [&str; 3]) -> Result<Imported, String> {
    import_with(&[(name, workbook(rows, markup))], &Hints::default())
}

#[test]
fn formulas_without_results_are_refused_in_any_format() {
    let plain = [""; 3];
    let dated = ["date|road|rail", "@45658|4|=0", "=@0|6|=0"];
    assert!(read("days.xlsx", &dated, plain).err().unwrap().contains("never calculated"));
    // One column has been given its results, and the other has not.
    let partly = ["road|ship|rail", "4|=5|=0", "6|=3|=0"];
    let unfinished = ["<calcPr fullCalcOnLoad=\"1\"/>", "", ""];
    assert!(read("days.xlsx", &partly, unfinished).err().unwrap().contains("never calculated"));
    assert_eq!(read("days.xlsx", &partly, plain).unwrap().named.instance.items(), 3);
    let warnings = read("days.xlsx", &["road|rail", "4|=5", "6|=0"], unfinished).unwrap().warnings;
    assert!(warnings[0].contains("a formula in row 3 gives 0"));
}

#[test]
fn a_column_of_errors_is_no_column_of_labels() {
    for error in ["#NAME?", "#REF!", "#N/A", "#SPILL!"] {
        let rows = ["oats|hops", &format!("4|{error}"), &format!("6|{error}")];
        assert!(read("days.xlsx", &rows, [""; 3]).err().unwrap().contains("(\"hops\")"), "{error}");
    }
    let junctions = ["from|to|cost", "1|#N/A|2", "#N/A|4|3"];
    assert!(read("net.xlsx", &junctions, [""; 3]).err().unwrap().contains("#N/A is no name"));
}

#[test]
fn what_is_hidden_is_read_with_a_warning() {
    let columns = [
        "",
        "<cols><col min=\"2\" max=\"2\" hidden=\"1\"/><col min=\"4\" max=\"99\" hidden=\"1\"/></cols>",
        "",
    ];
    let hidden = read("days.xlsx", &["a|b|c", "4|5|3", "~9|2|3", "1|7|5"], columns).unwrap();
    assert!(hidden.warnings[0].contains("has the hidden row 3 and the hidden column 2;"));
    assert!(read("days.xlsx", &["a|b", "4|5", "9|2"], [""; 3]).unwrap().warnings.is_empty());
}

#[test]
fn a_merged_cell_counts_in_each_of_its_rows() {
    let rows = ["from|to|lower|upper", "1|2|3|9", "|4|5|", "2|4|1|2"];
    let merged =
        ["", "", "<mergeCells><mergeCell ref=\"A2:A3\"/><mergeCell ref=\"D2:D3\"/></mergeCells>"];
    let instance =
        read("both.xlsx", &rows, merged).unwrap().named.instance.of_items().unwrap().clone();
    assert_eq!(instance.problem().network().unwrap().arcs, [(0, 1), (0, 2), (1, 2)]);
    let (lower, upper) = (vec![3.0, 5.0, 1.0], vec![9.0, 9.0, 2.0]);
    assert_eq!(*instance.uncertainty(), Uncertainty::Interval { lower, upper });
    assert!(read("both.xlsx", &rows, [""; 3]).err().unwrap().contains("the cell is empty"));
}
