//! Reading models with amounts, and SMPS.

use proptest::collection::vec;
use proptest::prelude::*;
use regret_solver::Change::{Bounds, Constant, Cost, Sides, Term};
use regret_solver::{Change, Column, Criterion, LinearFile, ScenarioModels, Sense, Smps};

use crate::random::for_each;

const INFINITY: f64 = f64::INFINITY;

const LP: &str = "Maximize\n obj: 2 a - 3 b + 7.5 + 0 c + 0 d\nSubject To\n need: a + b >= 4\n band: 2 <= a + c <= 6\n\
                  Bounds\n a <= 9\n -2 <= b <= 3.5\n c free\nGeneral\n b\nBinary\n d\nEnd\n";
const CORE: &str = "NAME m\nOBJSENSE\n MAX\nROWS\n N obj\n G need\n L band\n N spare\nCOLUMNS\n a obj 2 need 1\n a band 1\n\
                    \x20M 'MARKER' 'INTORG'\n b obj -3 need 1\n M 'MARKER' 'INTEND'\n c band 1\n M 'MARKER' 'INTORG'\n d obj 0\n M 'MARKER' 'INTEND'\n\
                    RHS\n RIGHT obj -7.5 need 4\n RIGHT band 6\nRANGES\n R band 4\n\
                    BOUNDS\n UP B a 9\n LO B b -2\n UP B b 3.5\n FR B c\nENDATA\n";
const TIME: &str = "TIME m\nPERIODS IMPLICIT\n a obj NOW\n c need LATER\nENDATA\n";
const EXPLICIT: &str = "TIME m\nPERIODS EXPLICIT\n NOW\n LATER\nROWS\n need LATER\nCOLUMNS\n a LATER\n b NOW\n c LATER\n d NOW\nENDATA";
const LISTED: &str = "STOCH m\nSCENARIOS DISCRETE\n SC dry 'ROOT' 0.25 LATER\n * a note\n RIGHT need 5 band 8\n c obj 1.5\n\
                      \x20SC wet dry 0.75 LATER\n c obj 2 need -1\n RHS obj 1\n UP B a 7\nENDATA\n";
const INDEPENDENT: &str = "STOCH m\nINDEP DISCRETE\n RHS need 3 LATER 0.5\n RHS need 5 LATER 0.5\n\
                           BLOCKS DISCRETE ADD\n BL prices LATER 0.2\n a obj 1\n c obj 1\n BL prices LATER 0.8\n c obj 2\nENDATA\n";

#[test]
fn lp_and_mps_give_the_same_amounts_and_constant() {
    let (lp, mps) = (LinearFile::from_lp(LP).unwrap(), LinearFile::from_mps(CORE).unwrap());
    let columns = [
        Column::new(2.0, [0.0, 9.0], false),
        Column::new(-3.0, [-2.0, 3.5], true),
        Column::new(0.0, [-INFINITY, INFINITY], false),
        Column::new(0.0, [0.0, 1.0], true),
    ];
    assert_eq!(
        (lp.model.sense, lp.model.constant, &lp.model.columns[..]),
        (Sense::Maximize, 7.5, &columns[..])
    );
    assert_eq!(
        Vec::from_iter(lp.model.rows.iter().map(|it| [it.lower, it.upper])),
        [[4.0, INFINITY], [2.0, 6.0]]
    );
    assert_eq!(
        (&lp.model, &lp.variable_names, &lp.row_names),
        (&mps.model, &mps.variable_names, &mps.row_names)
    );
    assert_eq!((lp.bare_integers, mps.bare_integers), (vec![], vec![3]));
}

#[test]
fn a_model_with_amounts_is_read_as_strictly() {
    for (old, new, cause) in [
        ("a <= 9", "a <= -9", "line 2: variable \"a\" has only a negative upper bound"),
        ("-2 <= b", "3.2 <= b", "the bounds of variable \"b\" leave it no value"),
        ("c free", "c >= 1e30", "the bounds of variable \"c\" leave it no value"),
        ("c free", "d <= 5", "the binary variable \"d\" has a bound beyond 0 or 1"),
        ("2 a", "2e15 a", "is too large"),
        ("7.5", "1e999", "is too large"),
        ("End", "Semi\n a\nEnd", "a linear model has no semi-continuous variables"),
    ] {
        let refusal = LinearFile::from_lp(&LP.replacen(old, new, 1)).unwrap_err().reason;
        assert!(refusal.contains(cause), "{refusal}");
    }
}

fn scenarios(stoch: &str) -> Vec<(String, f64, Vec<Change>)> {
    let scenarios = Smps::read(CORE, TIME, stoch).unwrap().scenarios;
    scenarios.into_iter().map(|it| (it.name, it.weight, it.changes)).collect()
}

#[test]
fn a_listed_scenario_starts_from_its_parent() {
    let sides = [Sides(0, [5.0, INFINITY]), Sides(1, [4.0, 8.0])];
    let wet =
        [&[Constant(-1.0), Cost(2, 2.0), Bounds(0, [0.0, 7.0])], &sides[..], &[Term(0, 2, -1.0)]]
            .concat();
    let dry = [&[Cost(2, 1.5)], &sides[..]].concat();
    assert_eq!(scenarios(LISTED), [("dry".into(), 0.25, dry), ("wet".into(), 0.75, wet)]);
    assert_eq!(Smps::read(CORE, TIME, LISTED).unwrap().decisions, [0, 1]);
    assert_eq!(Smps::read(CORE, EXPLICIT, LISTED).unwrap().decisions, [1, 3]);
}

#[test]
fn independent_entries_and_blocks_combine() {
    let expected = [
        ("1-1", 0.1, 1.0, 3.0),
        ("1-2", 0.4, 2.0, 3.0),
        ("2-1", 0.1, 1.0, 5.0),
        ("2-2", 0.4, 2.0, 5.0),
    ];
    let scenario = |(name, weight, price, need): (&str, f64, f64, f64)| {
        (name.into(), weight, vec![Cost(0, 3.0), Cost(2, price), Sides(0, [need, INFINITY])])
    };
    assert_eq!(scenarios(INDEPENDENT), expected.map(scenario));
    assert_eq!(
        scenarios(&INDEPENDENT.replace("ADD", "MULTIPLY").replace("a obj 1", "a obj 4"))[0].2[0],
        Cost(0, 8.0)
    );
}

#[test]
fn smps_that_cannot_be_read_whole_is_refused() {
    let many = ["a obj", "b obj", "c obj", "d obj", "a need", "b need"]
        .map(|entry| String::from_iter((0..10).map(|value| format!(" {entry} {value} 0.1\n"))));
    let many = format!("INDEP DISCRETE\n{}ENDATA", many.concat());
    let time = |old, new| Smps::read(CORE, &TIME.replace(old, new), LISTED);
    let stoch = |text: &str, old, new| Smps::read(CORE, TIME, &text.replacen(old, new, 1));
    for (outcome, cause) in [
        (time("ENDATA", " d band LAST\nENDATA"), "time: line 5: \"LAST\" is a third stage"),
        (time(" c need LATER\n", ""), "there must be two stages"),
        (time(" a obj", " b obj"), "must start with the core's first column"),
        (time(" c need", " e need"), "the core has no column \"e\""),
        (time("ENDATA\n", ""), "ENDATA is missing"),
        (Smps::read(CORE, &EXPLICIT.replace(" d NOW\n", ""), LISTED), "not every column"),
        (
            stoch(LISTED, "0.25", "-0.25"),
            "stoch: line 3: the probability of scenario \"dry\" is -0.25",
        ),
        (stoch(LISTED, "0.25", "0.05"), "the probabilities of the scenarios add up to 0.8"),
        (stoch(LISTED, "wet dry", "dry dry"), "two scenarios are named \"dry\""),
        (stoch(LISTED, "wet dry", "wet damp"), "no earlier scenario is named \"damp\""),
        (stoch(LISTED, "RIGHT", "RIHGT"), "no column or right-hand side \"RIHGT\""),
        (stoch(LISTED, "band 8", "need 8"), "has another number already"),
        (stoch(LISTED, "band 8", "spare 8"), "neither the objective nor a constraint"),
        (stoch(LISTED, "B a 7", "B a -7"), "leaves its variable no value"),
        (stoch(LISTED, "UP B a 7", "MI B a"), "or UP, LO or FX"),
        (
            Smps::read(&CORE.replace("\n R band", "\n RIGHT band"), TIME, LISTED),
            "both the sides and the ranges",
        ),
        (
            Smps::read(
                CORE,
                &EXPLICIT.replace("b NOW", "b LATER").replace("d NOW", "d LATER"),
                LISTED,
            ),
            "the first stage has no variables",
        ),
        (stoch(LISTED, "1.5", "1,5"), "needs a decimal point"),
        (stoch(INDEPENDENT, "INDEP DISCRETE", "INDEP NORMAL"), "only DISCRETE distributions"),
        (stoch(INDEPENDENT, "a obj 1", "RHS need 1"), "also a part of entry \"RHS need\""),
        (stoch(&many, "", ""), "make 1000000 scenarios, and the limit is 100000"),
    ] {
        let refusal = outcome.unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

/// Replaces, drops or repeats some of a text's words.
fn mutated(text: &str, edits: &[(usize, usize, u8)]) -> String {
    const ODD: [&str; 20] = [
        "\n",
        "\n ",
        " ",
        "SC ",
        "BL ",
        "UP ",
        "FX ",
        "inf ",
        "nan ",
        "-1e30 ",
        "1e999 ",
        "0 ",
        "é ",
        "\0",
        "* ",
        "ROOT ",
        "RANGES ",
        "\nINDEP DISCRETE MULTIPLY\n",
        "\nSCENARIOS ADD\n",
        "\nCOLUMNS\n",
    ];
    let mut words: Vec<&str> = text.split_inclusive([' ', '\n']).collect();
    for &(at, other, kind) in edits {
        let (at, copy) = (at % words.len(), words[other % words.len()]);
        match kind % 4 {
            0 => words[at] = "",
            1 => words[at] = copy,
            2 => words[at] = ODD[other % ODD.len()],
            _ => words.insert(at, copy),
        }
    }
    words.concat()
}

#[test]
fn a_mangled_file_is_refused_or_gives_a_valid_instance() {
    for_each((0..6usize, vec(any::<(usize, usize, u8)>(), 1..5)), 20_000, |(target, edits)| {
        let mut texts = [CORE, TIME, LISTED, EXPLICIT, INDEPENDENT, LP].map(String::from);
        texts[*target] = mutated(&texts[*target], edits);
        let [time, stoch] = [if *target == 3 { 3 } else { 1 }, if *target == 4 { 4 } else { 2 }];
        if let Ok(mut smps) = Smps::read(&texts[0], &texts[time], &texts[stoch]) {
            if let (5, Ok(file)) = (target, LinearFile::from_lp(&texts[5])) {
                (smps.core, smps.decisions) = (file, vec![0]);
                smps.scenarios.iter_mut().for_each(|scenario| scenario.changes.clear());
            }
            let built = ScenarioModels::new(
                smps.core.model,
                smps.decisions,
                smps.scenarios,
                Criterion::Worst,
            );
            built.unwrap_or_else(|fault| panic!("{fault} in {texts:?}"));
        }
    });
}
