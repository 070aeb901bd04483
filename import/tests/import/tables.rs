//! Separators, encodings, names and faults of plain tables.

use encoding_rs::WINDOWS_1252;
use regret_import::{DecimalMark, Hints, Imported};
use regret_solver::{Problem, Sense, Uncertainty};

use crate::{ARCS, MODEL, RANGES, TIMES, check, import_with, imported};

#[test]
fn observations_as_people_save_them() {
    #[rustfmt::skip]
    let cases = [
        (TIMES, ""),
        ("\u{feff}A1,B9,A3\r\n20.5,60,1100\r\n25,70.25,90", ""),
        ("A1,B9,A3\r20.5,60,1100\r25,70.25,90\r", ""),
        ("A1;B9;A3\n20,5;60;1100\n25;70,25;90\n", ""),
        ("A1;B9;A3\n20,5;60;1.100\n25;70,25;90\n", "read \"1.100\" in row 2 as 1100"),
        ("A1\tB9\tA3\n20,5\t60\t1 100\n25\t70,25\t90\n", ""),
        ("A1,B9,A3\n\"20,5\",60,1100\n25,\"70,25\",90\n", ""),
        (" A1 , \"B9\",A3\u{a0}\n 20.5, 60 ,1.1e3\n25,70.25,90\n", ""),
        (",A1,B9,A3,\n\n,20.5,60,1100,\n,,,,\n,25,70.25,90,\n\n", ""),
        ("Travel times, in minutes\n\nA1,B9,A3\n20.5,60,1100\n25,70.25,90\n", "header in row 3"),
        ("sep=;\nA1;B9;A3\n20.5;60;1100\n25;70.25;90\n", "header in row 2"),
        ("When,A1,B9,A3\n01.02.2024,20.5,60,1100\n02.02.2024,25,70.25,90\n", "column 1 (\"When\")"),
        ("When,A1,B9,A3\n202412,20.5,60,1100\n202501,25,70.25,90\n", "column 1 (\"When\")"),
        ("A1,B9,A3,Date\n20.5,60,1100,45000.5\n25,70.25,90,45001.5\n", "column 4 (\"Date\")"),
        (",A1,B9,A3\n0,20.5,60,1100\n1,25,70.25,90\n", "skipped column 1"),
        ("A1,B9,A3,remark\n20.5,60,1100,\"snow,\nice\"\n25,70.25,90,\n", "column 4"),
    ];
    for (times, note) in cases {
        check(&[("times.csv", times)], note);
        check(&[("arcs.csv", ARCS), ("times.csv", times)], note);
    }
}

#[test]
fn columns_and_rows_are_matched_by_name() {
    let times = "a3,A1,b9\n1100,20.5,60\n90,25,70.25\n";
    let ranges = "UPPER;Name;lower\n1100;a3;90\n25;A1;20,5\n70,25;B9;60\n";
    for structure in [("arcs.csv", ARCS), ("model.lp", MODEL)] {
        check(&[structure, ("times.csv", times)], "");
        check(&[structure, ("ranges.csv", ranges)], "");
    }
    check(&[("ranges.csv", RANGES)], "");
    let (arcs, times) = (ARCS.replace("A1", "Straße"), TIMES.replace("A1", "STRASSE"));
    check(&[("arcs.csv", &arcs), ("times.csv", &times)], "");
}

#[test]
fn an_arc_without_a_name_goes_by_its_ends() {
    let arcs = "To,From\nBonn,Köln\nMainz,Bonn\nMainz,Ko\u{308}ln\n";
    let times = TIMES.replace("A1,B9,A3", "Köln->Bonn,Bonn-Mainz,köln to mainz");
    check(&[("arcs.csv", arcs), ("times.csv", &times)], "");
    let both = "from,to,lower,upper\nKöln,Bonn,20.5,25\nBonn,Mainz,60,70.25\nKöln,Mainz,90,1100\n";
    check(&[("arcs.csv", both), ("ranges.csv", both)], "skipped column 3");
}

#[test]
fn a_code_page_is_noted_unless_the_user_named_it() {
    let (arcs, _, _) = WINDOWS_1252.encode(ARCS);
    let files = [("arcs.csv", &*arcs), ("times.csv", TIMES.as_bytes())];
    let assumed = import_with(&files, &Hints::default()).unwrap();
    assert_eq!(assumed.named.node_names, ["Köln", "Bonn", "Mainz"]);
    assert!(assumed.notes[0].contains("Windows-1252"));

    let hints = Hints { encoding: Some("windows-1251".into()), ..Hints::default() };
    let told = import_with(&[("times.csv", b"\xE4\xE0,b\n1,2\n")], &hints).unwrap();
    assert_eq!((told.named.label(0), told.notes), ("да".into(), vec![]));
}

#[test]
fn a_model_keeps_its_sense_in_any_encoding() {
    let windows = format!("\u{feff}{}", MODEL.replace('\n', "\r\n"));
    let bytes: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files = [("MODEL.LP", &bytes[..]), ("ranges.csv", RANGES.as_bytes())];
    let named = import_with(&files, &Hints::default()).unwrap().named;
    let Problem::BinaryProgram(program) = named.instance.of_items().unwrap().problem() else {
        panic!("not a model")
    };
    assert_eq!((program.sense, program.rows[0].upper), (Sense::Maximize, 2.0));
}

#[test]
fn hints_settle_what_a_table_leaves_open() {
    let times = "A1,B9,A3,rain\n\"1,250\",2,3,0.5\n";
    let files = [("arcs.csv", ARCS.as_bytes()), ("times.csv", times.as_bytes())];
    for (mark, first) in [(DecimalMark::Point, 1250.0), (DecimalMark::Comma, 1.25)] {
        let hints = Hints {
            decimal_mark: Some(mark),
            skipped_columns: vec!["Rain".into()],
            ..Hints::default()
        };
        let named = import_with(&files, &hints).unwrap().named;
        let (lower, upper) = (vec![first, 2.0, 3.0], vec![first, 2.0, 3.0]);
        assert_eq!(
            *named.instance.of_items().unwrap().uncertainty(),
            Uncertainty::Interval { lower, upper }
        );
    }
}

#[test]
fn each_fault_names_its_file_row_and_column() {
    let many_rows = "1\n".repeat(20_000_001);
    #[rustfmt::skip]
    let cases = [
        ("times.csv", "\n25,70.25", "\r\n\r\n25,", "row 4, column 2 (\"B9\"): the cell is empty"),
        ("times.csv", ",90", "", "row 3, column 3 (\"A3\"): the cell is empty"),
        ("times.csv", "60", "n/a", "row 2, column 2 (\"B9\"): \"n/a\" is not a number"),
        ("times.csv", "60", "1e99", "row 2, column 2 (\"B9\"): \"1e99\" is too large"),
        ("times.csv", "60", "\"6,5\"", "row 2, column 2 (\"B9\"): \"6,5\" does not fit"),
        ("times.csv", "70.25", "70,25", "row 3, column 4: the header in row 1 ends at column 3"),
        ("times.csv", "60", "\"60", "a quote in row 2 is never closed"),
        ("times.csv", "B9", "B8", "row 1, column 2 (\"B8\"): \"B8\" names no item of arcs.csv (the nearest are \"B9\", \"A1\", \"A3\"); the column for item \"B9\""),
        ("times.csv", "B9", "a1", "row 1, column 2 (\"a1\"): this is a duplicate of column 1"),
        ("times.csv", TIMES, "A1,B9\n1,2\n", "row 1: the column for item \"A3\" of arcs.csv is missing"),
        ("times.csv", TIMES, "A1,B9,A3,X\n1,2,3,4\n", "row 1, column 4 (\"X\"): \"X\" names no item of arcs.csv (the nearest are \"A1\", \"A3\", \"B9\"); --skip"),
        ("times.csv", TIMES, "X,A1,B9,A3\n7,1,2,3\n7,1,2,3\n", "row 1, column 1 (\"X\"): \"X\" names no item"),
        ("times.csv", TIMES, "A1;B9;A3\n1.200;950;3\n", "row 2, column 1 (\"A1\"): \"1.200\" can be read in two ways"),
        ("times.csv", TIMES, "day,A1,B9,A3\nMon,1,2,3\nTotal,1,2,3\n", "row 3: \"Total\" looks like a summary"),
        ("times.csv", TIMES, "day,A1,B9,A3\nMon,1,2,3\nTue,2,2,2\nWed,4,1,1\n,7,5,6\n", "row 5: this is the sum"),
        ("times.csv", TIMES, "A1,B9,A3\n", "row 1: there are no rows"),
        ("times.csv", TIMES, "\n", "is empty"),
        ("times.csv", TIMES, &many_rows, "has more than the limit of 20000000 rows"),
        ("ranges.csv", "60,", "80,", "row 3, column 2 (\"lower\"): lower 80 is above upper 70.25"),
        ("ranges.csv", "B9", "A1", "row 3, column 1 (\"name\"): \"A1\" is a duplicate of row 2"),
        ("ranges.csv", "B9", "B8", "row 3, column 1 (\"name\"): \"B8\" names no item"),
        ("ranges.csv", "B9,60,70.25\n", "", "column 1 (\"name\"): the row for item \"B9\""),
        ("ranges.csv", "upper", "top", "row 1: no column is headed \"upper\""),
        ("arcs.csv", "B9,Bonn", "B9,", "row 3, column 2 (\"from\"): the cell is empty"),
        ("arcs.csv", "Mainz", "Trier", "--target: no arc starts or ends at \"Mainz\""),
        ("arcs.csv", ",from,to", ",to,from", "there is no path"),
        ("model.lp", " B9 A3\nEnd", " B9\nEnd", "line 2: variable \"A3\" is continuous"),
        ("model.lp", "<= 2", "<= <=", "line 4: found \"<=\""),
    ];
    for (file, from, to, expected) in cases {
        let mut files = match file {
            "ranges.csv" => [(file, RANGES), ("arcs.csv", ARCS)],
            "times.csv" => [(file, TIMES), ("arcs.csv", ARCS)],
            "arcs.csv" => [(file, ARCS), ("times.csv", TIMES)],
            _ => [(file, MODEL), ("times.csv", TIMES)],
        };
        let faulty = files[0].1.replace(from, to);
        files[0].1 = &faulty;
        let message = imported(&files).err().unwrap_or_default();
        assert!(message.starts_with(&format!("{file}: {expected}")), "{expected}\n{message}");
    }
}

#[test]
fn the_sense_in_pulp_s_comment_counts() {
    let mps = "*SENSE:Maximize\nNAME m\nROWS\n N obj\nCOLUMNS\n a obj 1\nBOUNDS\n BV b a\nENDATA\n";
    let Imported { named, notes, .. } =
        imported(&[("model.mps", mps), ("times.csv", "a\n1\n2\n")]).unwrap();
    let Problem::BinaryProgram(program) = named.instance.of_items().unwrap().problem() else {
        panic!("no program")
    };
    assert_eq!((program.sense, notes.len()), (Sense::Maximize, 0));
}

#[test]
fn a_table_that_names_its_own_items_loses_none_unnoticed() {
    #[rustfmt::skip]
    let cases = [
        ("times.csv", "1,2\n3,4\n", "row 1: this row holds numbers"),
        ("times.csv", "2024-01-01,1,2\n2024-01-02,3,4\n", "row 1: this row holds numbers"),
        ("times.csv", "a,b\n1,5%\n2,6%\n", "row 2, column 2 (\"b\"): \"5%\" and \"1\" mix percentages"),
        ("times.csv", "a,b\n1,5 min\n2,6 min\n", "row 2, column 2 (\"b\"): \"5 min\" is not"),
        ("times.csv", "a,b,c\n1,,2\n2,,3\n", "row 2, column 2 (\"b\"): the cell is empty"),
        ("times.csv", "a,,c\n1,0.5,2\n", "row 1, column 2: the cell is empty"),
        ("times.csv", "a,a\n1,2\n", "row 1, column 2 (\"a\"): this is a duplicate"),
        ("ranges.csv", "name,lower,upper\na,1,2\na,1,2\n", "row 3, column 1 (\"name\"): \"a\" is a duplicate"),
        ("ranges.csv", "name,lower,upper\na,1,2\nTotal,1,2\n", "row 3, column 1 (\"name\"): this looks like a total"),
    ];
    for (file, table, expected) in cases {
        let message = imported(&[(file, table)]).err().unwrap_or_default();
        assert!(message.starts_with(&format!("{file}: {expected}")), "{expected}\n{message}");
    }
}
