//! Reading LP and MPS files.

use regret_solver::{BinaryProgram, InvalidInput, Row, Sense, read_model};

fn read(name: &str, text: &str) -> Result<(BinaryProgram, Vec<String>), InvalidInput> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    read_model(&path)
}

#[test]
fn lp_and_mps_give_the_same_program() {
    let lp = "Maximize\n obj: a + b\nSubject To\n room: 2 a + 3 b <= 4\nBinary\n a b\nEnd\n";
    let mps = "NAME m\nOBJSENSE\n MAX\nROWS\n N obj\n L room\nCOLUMNS\n a obj 1 room 2\n b obj 1 room 3\n\
               RHS\n rhs room 4\nBOUNDS\n BV bounds a\n BV bounds b\nENDATA\n";
    let rows = vec![Row { terms: vec![(0, 2.0), (1, 3.0)], lower: f64::NEG_INFINITY, upper: 4.0 }];
    let expected =
        (BinaryProgram { items: 2, sense: Sense::Maximize, rows }, vec!["a".into(), "b".into()]);
    assert_eq!(read("m.lp", lp).unwrap(), expected);
    assert_eq!(read("m.mps", mps).unwrap(), expected);
}

#[test]
fn a_fixed_variable_becomes_a_row_and_a_long_name_stays_whole() {
    let name = "n".repeat(5000);
    let lp = format!(
        "Minimize\n obj: a + {name}\nBounds\n a = 1\n {name} <= 1\nGeneral\n a {name}\nEnd\n"
    );
    let (program, names) = read("m.lp", &lp).unwrap();
    assert_eq!(program.rows, [Row { terms: vec![(0, 1.0)], lower: 1.0, upper: f64::INFINITY }]);
    assert_eq!(names, ["a", &name]);
}

#[test]
fn what_highs_would_drop_is_refused() {
    let lp = |row| format!("Maximize\n obj: a\nSubject To\n c: {row} <= 2\nBinary\n a b\nEnd\n");
    let mps = |entry, rhs| {
        format!(
            "NAME m\nROWS\n N obj\n L c\nCOLUMNS\n a obj 1 {entry}\nRHS\n rhs {rhs} 1\n\
             BOUNDS\n BV bounds a\nENDATA\n"
        )
    };
    for (name, text, cause) in [
        ("m.lp", lp("a + b + 1"), "in line 4, a constant on the left-hand side"),
        ("m.lp", lp("a + 1e-12 b"), "below tolerance"),
        ("m.mps", mps("typo 1", "c"), "\"typo\" in COLUMNS section is not defined"),
        ("m.mps", mps("c 1", "typo"), "\"typo\" in RHS section is not defined"),
        ("m.mps", mps("c 1\n a c 2", "c"), "duplicate nonzero"),
    ] {
        let reason = read(name, &text).unwrap_err().reason;
        assert!(reason.contains(cause), "{reason}");
    }
    let (summed, _) = read("m.lp", &lp("a + b + a")).unwrap();
    assert_eq!(summed.rows[0].terms, [(0, 2.0), (1, 1.0)]);
}

#[test]
fn what_is_not_a_binary_program_is_refused_with_the_cause() {
    let start = "Minimize\n obj: a + flow\nSubject To\n c: a + flow >= 1\nBinary\n a\n";
    for (text, cause) in [
        (format!("{start}End\n"), "\"flow\" is continuous"),
        (format!("{start}General\n flow\nEnd\n"), "\"flow\" is a general integer"),
        ("Minimize\n obj: a\nSubject To\n c: a >= >= 1\nEnd\n".into(), "not a valid LP or MPS"),
        (String::new(), "no variables"),
    ] {
        let reason = read("m.lp", &text).unwrap_err().reason;
        assert!(reason.contains(cause), "{reason}");
    }
}
