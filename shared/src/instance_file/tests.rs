use regret_solver::{Factor, Problem, Uncertainty};

use super::*;

const PATH: &str = r#"{
  "format_version": 1,
  "name": "a \"short\" trip",
  "item_names": ["x","y","z"],
  "problem": {
    "kind": "shortest-path",
    "arcs": [["s","a"],["a","t"],["s","t"]],
    "source": "s",
    "target": "t"
  },
  "uncertainty": {
    "kind": "ellipsoid",
    "center": [2,-2.5,1e-7],
    "factor": [
      [1,0],
      [0.1,0],
      [0,3]
    ]
  }
}
"#;

const PROGRAM: &str = r#"{
  "format_version": 1,
  "problem": {
    "kind": "binary-program",
    "items": 2,
    "sense": "maximize",
    "rows": [
      {"terms": [[0,1],[1,2.5]], "upper": 3},
      {"terms": [[1,1]], "lower": 0, "upper": 1}
    ]
  },
  "uncertainty": {
    "kind": "interval",
    "lower": [1,2],
    "upper": [3,4]
  }
}
"#;

fn parse(json: &str) -> NamedInstance {
    NamedInstance::from_json("i.json", json).unwrap()
}

fn two_items(uncertainty: &str) -> String {
    format!(r#"{{"problem":{{"kind":"unconstrained","items":2}},"uncertainty":{uncertainty}}}"#)
}

#[test]
fn the_canonical_text_is_pinned() {
    for json in [PATH, PROGRAM] {
        assert_eq!(parse(json).to_json(), json);
        assert_eq!(parse(&json.replace("\n", "\r\n\t")).to_json(), json);
    }
}

#[test]
fn every_set_survives_writing_and_reading() {
    for set in [
        r#"{"kind":"axis-ellipsoid","center":[1,0.30000000000000004],"semi_axes":[0,2]}"#,
        r#"{"kind":"finite","scenarios":[[1,2],[3,-4]]}"#,
        r#"{"kind":"ellipsoid","center":[1,2],"factor":[[],[]]}"#,
    ] {
        let named = parse(&two_items(set));
        assert_eq!(parse(&named.to_json()), named);
    }
}

#[test]
fn labels_are_kept_but_do_not_count_toward_the_hash() {
    let (row_names, doubts) = (vec!["room".into(), String::new()], vec![(1, "it counts".into())]);
    let named = NamedInstance { row_names, doubts, ..parse(PROGRAM) };
    assert_eq!(parse(&named.to_file()), named);
    assert_eq!(named.to_json(), PROGRAM);
}

#[test]
fn a_mixed_path_lists_its_two_way_streets() {
    let json = PATH
        .replace("shortest-path", "mixed-path")
        .replace("\"source\"", "\"two_way\": [1],\n    \"source\"");
    let named = parse(&json);
    assert_eq!(
        [0, 1, 2].map(|arc| named.instance.of_items().unwrap().problem().is_two_way(arc)),
        [false, true, false]
    );
    assert_eq!(named.to_json(), json);
    let refusal = NamedInstance::from_json("i.json", &json.replace("[1],", "[3],")).unwrap_err();
    assert!(refusal.to_string().contains("problem.two_way: there is no arc 3"));
}

#[test]
fn a_sparse_factor_is_the_same_as_its_dense_form() {
    let start = r#"{"kind":"ellipsoid","center":[1,2]"#;
    let dense = format!(r#"{start},"factor":[[4,0,5],[0,0,0]]}}"#);
    let sparse = format!(r#"{start},"sparse_factor":{{"columns":3,"rows":[[[2,5],[0,4]],[]]}}}}"#);
    assert_eq!(parse(&two_items(&sparse)), parse(&two_items(&dense)));
}

#[test]
fn a_large_empty_factor_is_written_sparse() {
    let items = 2_000;
    let diagonal = (0..items).map(|item| vec![(item, 1.5)]).collect();
    let set = Uncertainty::Ellipsoid {
        center: vec![1.0; items],
        factor: Factor::sparse(items, diagonal).unwrap(),
    };
    let named = NamedInstance::from(Instance::new(Problem::Unconstrained { items }, set).unwrap());
    let json = named.to_json();
    assert!(json.len() < 30 * items);
    assert_eq!(parse(&json), named);
}

#[test]
fn each_fault_names_its_file_and_field() {
    #[rustfmt::skip]
    let cases = [
        (PATH, "-2.5", "NaN", "uncertainty.center[1]: NaN is not a finite number"),
        (PATH, "-2.5", "-Infinity", "uncertainty.center[1]: Infinity is not"),
        (PATH, "-2.5", "1e999", "uncertainty.center[1]"),
        (PATH, "-2.5", "1e300", "uncertainty.center[1]"),
        (PATH, "-2.5", "null", "uncertainty.center[1]: invalid type: null, expected a number"),
        (PATH, "-2.5,", "", "uncertainty.center: has 2 numbers"),
        (PATH, "[0.1,0]", "[0.1]", "uncertainty.factor[1]: has 1 numbers"),
        (PATH, "\"center\"", "\"centre\"", "unknown field `centre`"),
        (PATH, "\"center\"", "\"lower\"", "uncertainty.center: is missing"),
        (PATH, "\"center\"", "\"upper\": [], \"center\"", "uncertainty.upper: does not belong"),
        (PATH, "\"ellipsoid\"", "\"ball\"", "uncertainty.kind: \"ball\" is not one of"),
        (PATH, "\"source\": \"s\"", "\"source\": \"q\"", "problem.source: no arc"),
        (PATH, "[\"a\",\"t\"],[\"s\",\"t\"]", "[\"t\",\"a\"],[\"t\",\"s\"]", "no path"),
        (PATH, "[\"a\",\"t\"]", "[\"a\"]", "problem.arcs[1]: an arc is two"),
        (PATH, "\"y\"", "\"x\"", "item_names[1]: \"x\" also names item 0"),
        (PATH, ",\"z\"", "", "item_names: has 2 names"),
        (PATH, "1,\n", "2, \"new\": 1,", "format_version: this release reads version 1, not 2"),
        (PATH, "\n}\n", "", "not valid JSON"),
        (PATH, PATH, " ", "is empty"),
        (PROGRAM, "\"items\": 2", "\"items\": 99999999999", "problem.items"),
        (PROGRAM, "\"items\": 2", "\"items\": -1", "problem.items"),
        (PROGRAM, "\"problem\"", "\"row_names\": [\"a\"], \"problem\"", "row_names: has 1 names"),
        (PROGRAM, "\"problem\"", "\"doubts\": [[2, \"\"]], \"problem\"", "doubts: there is no item 2"),
        (PROGRAM, "maximize", "max", "problem.sense"),
        (PROGRAM, "[[1,1]]", "[[2,1]]", "problem.rows[1]"),
        (PROGRAM, "[3,4]", "[3,1]", "uncertainty.lower[1]"),
    ];
    for (json, from, to, expected) in cases {
        let refusal = NamedInstance::from_json("i.json", &json.replacen(from, to, 1));
        let message = refusal.unwrap_err().to_string();
        assert!(message.starts_with("i.json: "), "{message}");
        assert!(message.contains(expected), "{to}: {message}");
    }
}

#[test]
fn a_solution_is_read_by_names_or_indices_but_never_guessed() {
    let read = |names: &str, list, spelling| {
        let named = parse(&PATH.replace(r#"["x","y","z"]"#, names));
        let items = named.parse_solution(list, spelling);
        items.map_or_else(|error| error.to_string(), |items| format!("{items:?}"))
    };
    let (words, numbers) = (r#"["x","y, too","z"]"#, r#"["1","2","3"]"#);
    #[rustfmt::skip]
    let cases = [
        (words, r#"z, "y, too""#, None, "[1, 2]"),
        (words, "2,0", None, "[0, 2]"),
        (words, "", None, "[]"),
        (words, "x,w", None, "no item is named \"w\""),
        (words, "3", None, "there is no item 3"),
        (words, "x,x", None, "listed twice"),
        ("null", "s->a,a->t", None, "[0, 1]"),
        (numbers, "1,2", None, "--by name"),
        (numbers, "1,2", Some(Spelling::Names), "[0, 1]"),
        (numbers, "1,2", Some(Spelling::Indices), "[1, 2]"),
        (numbers, "3", None, "[2]"),
    ];
    for (names, list, spelling, expected) in cases {
        let outcome = read(names, list, spelling);
        assert!(outcome.contains(expected), "{list}: {outcome}");
    }
}

#[test]
fn nodes_that_look_alike_are_noted() {
    let note = |other: &str| lookalike_nodes(&["Köln", "Bonn", other].map(String::from));
    for slip in ["KÖLN", "Köln ", "Köln.", "Ko\u{308}ln", "Ｂonn"] {
        assert!(note(slip).is_some(), "{slip}");
    }
    assert_eq!(note("Koln"), None);
}

const MODELS: &str = r#"{
  "format_version": 1,
  "item_names": ["buy"],
  "scenario_names": ["rain","sun"],
  "problem": {
    "kind": "scenario-models",
    "sense": "maximize",
    "criterion": "cvar:0.5",
    "decisions": [0],
    "constant": 2.5,
    "columns": [[-1,0,null],[3,null,10]],
    "integers": [0],
    "rows": [
      {"terms": [[0,-1],[1,1]], "upper": 0}
    ]
  },
  "uncertainty": {
    "kind": "models",
    "models": [
      {"weight": 0.25},
      {"weight": 0.75, "constant": 0, "costs": [[2,1]], "bounds": [[1,null,40]], "integers": [[0,0]], "sides": [[1,1,null]], "terms": [[0,2,1],[1,1,1]]}
    ]
  }
}
"#;

#[test]
fn scenario_models_keep_their_text_and_their_names_stay_out_of_the_hash() {
    let named = NamedInstance::from_json("", MODELS).unwrap();
    assert_eq!(named.to_file(), MODELS);
    assert_eq!(named.to_json(), MODELS.replace("  \"scenario_names\": [\"rain\",\"sun\"],\n", ""));
    assert_eq!(NamedInstance::from_json("", &named.to_json()).unwrap().to_json(), named.to_json());
}

#[test]
fn a_fault_in_scenario_models_has_its_field() {
    for (old, new, cause) in [
        (r#""rain","sun""#, r#""rain""#, "scenario_names: has 1 names, but there are 2 models"),
        (r#""rain","sun""#, r#""sun","sun""#, "two scenarios are named"),
        ("cvar:0.5", "median", "problem.criterion"),
        (r#""decisions": [0]"#, r#""decisions": [2]"#, "problem.decisions: there is no variable 2"),
        (r#""integers": [0]"#, r#""integers": [5]"#, "problem.integers: there is no variable 5"),
        (r#""integers": [0]"#, r#""items": 1"#, "problem.items: does not belong"),
        ("[3,null,10]", "[3,10]", "problem.columns[1]"),
        ("[3,null,10]", "[3,11,10]", "problem.columns[1]: no number lies from 11 to 10"),
        (r#""kind": "models""#, r#""kind": "finite""#, "uncertainty.kind"),
        (r#"{"weight": 0.25}"#, "{}", "uncertainty.models[0].weight: is missing"),
        ("[[0,0]]", "[[0,2]]", "models[1].integers: takes only 0 and 1"),
        ("[[2,1]]", "[[99,1]]", "uncertainty.models[1]: in scenario \"sun\", an index is too far"),
        (r#""costs""#, r#""cost""#, "unknown field `cost`"),
    ] {
        let refusal =
            NamedInstance::from_json("", &MODELS.replace(old, new)).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

const RULED: &str = r#"{"problem": {"kind": "unconstrained", "items": 2}, "current": [1],
    "rules": [{"terms": [[0, 1]], "upper": 0}], "rule_names": ["veto"],
    "uncertainty": {"kind": "finite", "scenarios": [[1, 2]]}, "scenario_names": ["dry"]}"#;

#[test]
fn rules_count_toward_the_hash_and_their_labels_do_not() {
    let named = NamedInstance::from_json("", RULED).unwrap();
    assert_eq!(NamedInstance::from_json("", &named.to_file()).unwrap(), named);
    let canonical = named.to_json();
    assert_eq!(NamedInstance::from_json("", &canonical).unwrap().instance, named.instance);
    assert!(["veto", "dry", "current"].iter().all(|it| !canonical.contains(it)), "{canonical}");
    for (old, new, cause) in [
        ("[[0, 1]]", "[[2, 1]]", "rules[0]: there is no item 2"),
        ("\"upper\": 0", "\"upper\": 0, \"lower\": 1", "rules[0]: lower 1 is above"),
        ("\"veto\"", "\"a\", \"b\"", "rule_names: has 2 names"),
        ("\"dry\"", "\"a\", \"b\"", "scenario_names: has 2 names"),
        ("[1],", "[2],", "current: there is no item 2"),
        ("[1],", "[1, 0],", "current: must list"),
    ] {
        let refusal =
            NamedInstance::from_json("", &RULED.replace(old, new)).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
