//! Reading LP and MPS files.

use regret_solver::{BinaryProgram, InvalidInput, ModelFile, Row, Sense, Variable, read_model};

fn read(
    name: &str,
    text: &(impl AsRef<[u8]> + ?Sized),
) -> Result<(BinaryProgram, Vec<String>), InvalidInput> {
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

fn lp(rows: &str) -> String {
    format!("Maximize\n obj: a + b\nSubject To\n{rows}\nBinary\n a b\nEnd\n")
}

fn mps(entries: &str, rest: &str) -> String {
    format!(
        "NAME m\nROWS\n N obj\n E c\nCOLUMNS\n M 'MARKER' 'INTORG'\n a obj 1 c 1\n b c 2\n\
         M 'MARKER' 'INTEND'\n{entries}\nRHS\n rhs c 2\n{rest}\nENDATA\n"
    )
}

#[test]
fn constants_helpers_and_slacks_move_into_the_sides() {
    let expected = [Row { terms: vec![(0, 1.0), (1, 2.0)], lower: 0.2, upper: 2.0 }];
    for (name, text) in [
        ("m.lp", lp("0.2 <= a + b + b <= 2")),
        ("m.lp", lp("1000.3 <= a + 2 * b + 1000.1 <= 1002.1")),
        ("m.lp", lp("3.2 <= a + 2b + k + 0 __dummy <= 5\nBounds\n k = 3\n __dummy = 0")),
        ("m.lp", lp("1.2 <= a + 2 b + ONE <= 3\n c_e_ONE: ONE = 1.0")),
        ("m.lp", lp("r: + a + 2 b - ~r_1 = 0.2\nBounds\n 0 <= ~r_1 <= 1.8")),
        ("m.mps", mps("", "RANGES\n c -18D-1")),
        ("m.mps", mps(" Rgc c 1\n one obj 0 $ empty column", "BOUNDS\n UP B Rgc 1.8\n FX B one 1")),
    ] {
        let (program, names) = read(name, &text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!((program.rows[0].terms.len(), program.rows.len(), names.len()), (2, 1, 2));
        let Row { terms, lower, upper } = &program.rows[0];
        assert_eq!((terms, *upper), (&expected[0].terms, 2.0), "{text}");
        assert!((lower - 0.2).abs() < 1e-16, "{text}");
    }
    let (tiny, _) = read("m.lp", &lp("a + 1e-12 b <= 1")).unwrap();
    assert_eq!(tiny.rows[0].terms[1], (1, 1e-12));
}

#[test]
fn a_binary_keeps_the_bound_that_fixes_it() {
    let fixed = Row { terms: vec![(1, 1.0)], lower: f64::NEG_INFINITY, upper: 0.0 };
    for (name, text) in [
        ("m.lp", lp("Bounds\n b = 0")),
        ("m.mps", mps("", "BOUNDS\n BV B b\n FX B b 0")),
        ("m.mps", mps("", "BOUNDS\n UP B b 0\n BV B b")),
    ] {
        assert_eq!(read(name, &text).unwrap().0.rows.last(), Some(&fixed), "{text}");
    }
}

#[test]
fn lazy_rows_and_user_cuts_are_rows() {
    let expected = read("m.lp", &lp("2 a + b <= 2")).unwrap();
    for head in ["Lazy Constraints\n", "Lazy Constraints 3\n", "User Cuts\n", "Lazy Constraints "] {
        assert_eq!(read("m.lp", &lp(&format!("{head}2 a + b <= 2"))).unwrap(), expected, "{head}");
    }
    let plain = mps("", "");
    for head in ["LAZYCONS", "LAZYCONS 2", "USERCUTS"] {
        let text = plain.replace(" E c", &format!("{head}\n E c"));
        assert_eq!(read("m.mps", &text).unwrap(), read("m.mps", &plain).unwrap(), "{head}");
    }
}

#[test]
fn a_variable_that_only_holds_the_objective_gives_way_to_its_terms() {
    let text = lp("total: 2 z - 6 a + 4 b = 2\nBounds\n z >= 0").replace("a + b", "z");
    let model = ModelFile::from_lp(&text).unwrap();
    assert_eq!(Vec::from_iter(model.variables().iter().map(Variable::objective)), [3.0, -2.0]);
    let (program, names) = model.into_program_and_row_names(|_| false);
    let bound = Row { terms: vec![(0, -6.0), (1, 4.0)], lower: f64::NEG_INFINITY, upper: 2.0 };
    assert_eq!((program.rows, names), (vec![bound], vec!["total".into()]));
}

#[test]
fn names_in_latin_1_stay_apart() {
    let (_, names) =
        read("m.lp", b"Min\n K\xF6ln + K\xE4ln\nBin\n K\xF6ln K\xE4ln\nEnd\n").unwrap();
    assert_eq!(names, ["Köln", "Käln"]);
}

#[test]
fn a_refusal_names_the_line_and_the_cause() {
    #[rustfmt::skip]
    let cases = [
        ("m.lp", lp("a + 0,3 b <= 1"), "line 4: found \"0,3\", but expected a variable; a number needs"),
        ("m.lp", lp("a b <= 1"), "line 4: found \"b\", but expected +, - or a comparison"),
        ("m.lp", lp("a <= b"), "line 4: found \"b\", but expected a number"),
        ("m.lp", lp("a <= 2 b\n - a >= 0"), "line 4: found \"b\", but expected the end of the line"),
        ("m.lp", lp("a + b\nd: a <= 1"), "line 5: found \"d\""),
        ("m.lp", lp("0 <= a >= 1"), "line 4: a range needs"),
        ("m.lp", lp("2 <= a <= 1"), "line 4: the row's lower side 2 is above"),
        ("m.lp", lp("1e16 a <= 1"), "line 4: 1e16 is too large"),
        ("m.lp", lp("[ a * b ] <= 1"), "line 4: found \"[\", but expected a variable; a model must be linear"),
        ("m.lp", lp("a = 1 -> b = 0"), "line 4: found \"->\""),
        ("m.lp", lp("SOS\n s: S1:: a:1 b:2"), "line 4: a linear model has no special ordered sets"),
        ("m.lp", lp("Minimize\n a"), "line 4: this is a second objective"),
        ("m.lp", lp("End"), "line 5: found \"Binary\", but expected nothing after End"),
        ("m.lp", lp("a + flow >= 1"), "line 4: variable \"flow\" is continuous"),
        ("m.lp", lp("a + Rg >= 1\nBounds\n Rg <= 1"), "line 4: variable \"Rg\" is continuous"),
        ("m.lp", lp("General\n flow"), "line 5: variable \"flow\" is a general integer"),
        ("m.lp", lp("Bounds\n a <= 5"), "line 2: variable \"a\" is a general integer"),
        ("m.lp", lp("").replace("End", ""), "line 6: End is missing"),
        ("m.lp", "max: 3x;".into(), "line 1: found \"max\", but expected a keyword of CPLEX's"),
        ("m.lp", String::new(), "has no variables"),
        ("m.mps", mps(" d c 0,3", ""), "line 10: \"0,3\" is not a number"),
        ("m.mps", mps(" d c", ""), "line 10: expected a column"),
        ("m.mps", mps(" d typo 1", ""), "line 10: no row is named \"typo\""),
        ("m.mps", mps(" d c 1 c 2", ""), "line 10: \"d\" has a second entry"),
        ("m.mps", mps(" a c 1", ""), "line 10: a column was named \"a\" in line 7"),
        ("m.mps", mps(" d c 1", ""), "line 10: variable \"d\" is continuous"),
        ("m.mps", mps("", " other obj 1"), "line 13: \"other\" starts a second vector"),
        ("m.mps", mps("", " rhs c 3"), "line 13: row \"c\" has a number already"),
        ("m.mps", mps("", "BOUNDS\n BV B typo"), "line 14: no column is named \"typo\""),
        ("m.mps", mps("", "BOUNDS\n FX B a 0\n UP B a 1"), "line 15: this contradicts"),
        ("m.mps", mps("", "BOUNDS\n LO B a 0"), "line 7: variable \"a\" is a general integer"),
        ("m.mps", mps("", "BOUNDS\n UP B a -1"), "line 7: variable \"a\" has only a negative upper"),
        ("m.lp", lp("Bounds\n z <= -1\nGeneral\n z"), "line 5: variable \"z\" has only a negative upper"),
        ("m.lp", lp("a + z = 1").replace("+ b", "+ z"), "line 2: variable \"z\" is continuous"),
        ("m.mps", mps("", "QUADOBJ\n a b 1"), "line 14: a linear model has no quadratic terms"),
        ("m.mps", mps("", "OBJSENSE LARGEST"), "line 13: \"LARGEST\" is not MIN or MAX"),
        ("m.mps", mps("", "ENDATA"), "line 14: this comes after ENDATA"),
        ("m.mps", mps("", "").replace("ENDATA", ""), "line 12: ENDATA is missing"),
        ("m.txt", lp(""), "its name must end in"),
    ];
    for (name, text, cause) in cases {
        let reason = read(name, &text).unwrap_err().reason;
        assert!(reason.starts_with(cause), "{reason}\n{text}");
    }
}
