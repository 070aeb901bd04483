//! Models as modelling tools export them.

use std::fs;
use std::path::Path;

use regret_import::Hints;
use regret_solver::{Sense, Uncertainty};

use crate::{MODEL, RANGES, check_refusal, check_with, hints, import_with, imported};

/// The model of `fixtures/write.py`.
fn is_feasible(x: [i32; 6]) -> bool {
    3 * x[0] + 5 * x[1] + 2 * x[2] + 4 * x[3] + 6 * x[4] + 3 * x[5] <= 14
        && (2..=3).contains(&x.iter().sum())
        && x[0] + x[1] - x[2] == 1
        && x[5] == 0
}

#[test]
fn every_writer_s_files_give_the_same_feasible_set() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/models");
    let paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(paths.len() >= 12);
    for path in paths {
        let (file, text) =
            (path.file_name().unwrap().to_str().unwrap(), fs::read_to_string(&path).unwrap());
        let spellings = ["x[#]", "x(#)", "x_#_", "x_#"];
        let spelling = spellings.iter().find(|it| text.contains(&it.replace('#', "1"))).unwrap();
        let names: Vec<String> =
            (0..6).map(|item| spelling.replace('#', &item.to_string())).collect();
        let ranges: String = names.iter().map(|name| format!("{name},1,2\n")).collect();
        let read =
            imported(&[(file, &text), ("ranges.csv", &format!("name,lower,upper\n{ranges}"))]);
        let read = read.unwrap_or_else(|error| panic!("{error}"));

        let order = read.named.item_names.as_ref().unwrap();
        for bits in 0..64 {
            let x = std::array::from_fn(|item| bits >> item & 1);
            let is_chosen =
                |&at: &usize| x[names.iter().position(|name| *name == order[at]).unwrap()] == 1;
            let chosen: Vec<usize> = (0..6).filter(is_chosen).collect();
            assert_eq!(
                read.named.instance.of_items().unwrap().check_solution(&chosen).is_ok(),
                is_feasible(x),
                "{file}: {x:?}"
            );
        }
        let is_advised =
            [read.notes, read.warnings].concat().concat().contains("add --sense maximize");
        assert_ne!(
            read.named.instance.of_items().unwrap().problem().sense() == Sense::Maximize,
            is_advised,
            "{file}"
        );
    }
}

#[test]
fn a_negated_objective_gets_a_warning_unless_the_sense_is_given() {
    let negated =
        MODEL.replace("Maximize\n obj: A1 + B9 + A3", "Minimize\n obj: -7 A1 - 2 B9 - A3");
    let files = [("model.lp", &*negated), ("ranges.csv", RANGES)];
    let read = imported(&files).unwrap();
    assert!(read.warnings[0].contains("all negative, but the table's numbers are positive"));
    assert_eq!(read.summary[1].1, "minimizing costs");
    let told = import_with(&files, &hints(|it| it.sense = Some(Sense::Maximize))).unwrap();
    assert_eq!(
        (told.named.instance.of_items().unwrap().problem().sense(), told.warnings.len()),
        (Sense::Maximize, 0)
    );
    assert!(imported(&[("model.lp", MODEL), ("ranges.csv", RANGES)]).unwrap().warnings.is_empty());
}

#[test]
fn a_fixed_continuous_variable_is_an_item_only_if_it_has_costs() {
    let model = MODEL.replace("Binary\n A1 B9 A3", "Bounds\n A3 = 1\n __dummy = 0\nBinary\n A1 B9");
    let files = [("model.lp", &*model), ("ranges.csv", RANGES)];
    assert!(
        check_with(&files, &Hints::default()).contains("left out the fixed variable \"__dummy\"")
    );
    let instance = imported(&files).unwrap().named.instance.of_items().unwrap().clone();
    assert!(instance.check_solution(&[0, 2]).is_ok() && instance.check_solution(&[0, 1]).is_err());

    let spread = imported(&[("model.lp", &model.replace("obj: A1", "obj: -4 A1"))])
        .unwrap()
        .named
        .instance
        .of_items()
        .unwrap()
        .clone();
    assert_eq!(
        *spread.uncertainty(),
        Uncertainty::Interval { lower: vec![-6.0, 0.5], upper: vec![-2.0, 1.5] }
    );
    assert!(spread.check_solution(&[0]).is_ok() && spread.check_solution(&[0, 1]).is_err());
}

#[test]
fn no_advice_turns_a_negated_objective_round_twice() {
    let negated = "ROWS\n N obj\nCOLUMNS\n a obj -5\n b obj -3\nBOUNDS\n BV B a\n BV B b\nENDATA\n";
    let files = [("model.mps", negated)];
    assert!(!imported(&files).unwrap().notes.concat().contains("--sense"));
    let told = import_with(&files, &hints(|it| it.sense = Some(Sense::Maximize))).unwrap();
    assert!(told.warnings[0].contains("leave the flag out"));
}

#[test]
fn a_table_may_have_the_names_from_before_the_model_was_written() {
    for (written, own) in [
        (["north#0", "_east#1", "_e1#2"], ["north", "east", "e1"]),
        (["x(_1)", "x(1)", "x(Z_rich)"], ["x[-1]", "x[1]", "x[Zürich]"]),
        (
            ["open(Leeds)", "open(Milton_Keynes)", "x(1_2)"],
            ["open[Leeds]", "open[Milton Keynes]", "\"x[1,2]\""],
        ),
    ] {
        let named = |text: &str, names: [&str; 3]| {
            text.replace("A1", names[0]).replace("B9", names[1]).replace("A3", names[2])
        };
        check_with(
            &[("model.lp", named(MODEL, written)), ("ranges.csv", named(RANGES, own))],
            &Hints::default(),
        );
    }
    let twins = MODEL.replace("A1", "x(1_2)").replace("B9", "x(1,2)");
    let ranges = RANGES.replace("A1", "x[1 2]");
    check_refusal(
        &[("model.lp", &twins), ("ranges.csv", &ranges)],
        &Hints::default(),
        "more than one item",
    );
    let typo = [("model.lp", MODEL), ("ranges.csv", &RANGES.replace("B9", "B99"))];
    check_refusal(&typo, &Hints::default(), "(the nearest are \"B9\",");
}
