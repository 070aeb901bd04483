//! Rules, rankings and the page, from the command line.

use serde_json::{Value, json};

use crate::Shell;

const TABLE: &str = "regret import --observations plants.csv --choose 1 --out i.json";
const PAIRS: &str = "regret import --observations plants.csv --choose 2 --set finite --out i.json";

fn plants() -> Shell {
    Shell::new(&[("plants.csv", include_str!("../../../examples/tables/plants.csv"))])
}

fn regrets(answer: &Value) -> Vec<f64> {
    let places = [answer].into_iter().chain(answer["alternatives"].as_array().unwrap());
    places.map(|it| it["regret"].as_f64().unwrap()).collect()
}

#[test]
fn a_ban_changes_no_regret_of_the_other_options() {
    let shell = plants();
    let ranking = |flags: &str| {
        shell.ok(&format!("{TABLE} {flags}"));
        shell.json("regret solve i.json --best 9 --json")
    };
    let free = ranking("");
    assert_eq!(regrets(&free), [90.0, 180.0, 180.0, 190.0, 200.0]);
    assert_eq!(free["worst_case"]["scenario"], "cheap gas");
    assert_eq!(regrets(&ranking("--forbid Mixed,gas --forbid Wind")), [180.0, 200.0]);
    assert_eq!(regrets(&ranking("--require 'Solar and storage'")), [180.0]);
    assert_eq!(regrets(&ranking("--current Wait --max-changes 1")), [200.0]);
    let judged = shell.json("regret eval i.json --solution Gas --json");
    assert_eq!(
        [&judged["regret"], &judged["message"]],
        [&json!(190.0), &json!("it breaks the rule \"at most 1 change\"")]
    );
}

#[test]
fn a_file_of_rules_needs_only_rows_and_a_conflict_is_named() {
    let shell = plants();
    let rules = "fuel: Gas + Mixed >= 1\nspare: Wind + Wait <= 1\nclean: 2 Gas + Mixed <= 0.5\n";
    for text in
        [rules.into(), format!("Minimize\n obj: Gas\nSubject To\n{rules}Binary\n Gas\nEnd\n")]
    {
        std::fs::write(shell.path("rules.lp"), text).unwrap();
        shell.ok(&format!("{PAIRS} --rules rules.lp"));
        let answer = shell.json("regret solve i.json --json --out page");
        let cause =
            "no solution keeps the rules: rule \"fuel\" and rule \"clean\" cannot both be met";
        assert_eq!([&answer["status"], &answer["message"]], [&json!("infeasible"), &json!(cause)]);
        assert!(shell.ok("cat page/index.html").contains("There is no solution."));
    }
}

#[test]
fn the_page_of_a_regret_table_has_every_option_and_says_what_decides() {
    let shell = plants();
    shell.ok(&format!("{TABLE} && regret solve i.json --out page"));
    let table = shell.ok("sort page/matrix.csv");
    let lines = [
        "Gas,0,190,10,0",
        "Mixed,90,60,20,70",
        "Solar and storage,180,40,0,50",
        "Wait,100,140,200,90",
        "Wind,140,0,60,180",
    ];
    assert_eq!(Vec::from_iter(table.lines().take(5)), lines);
    let page = shell.ok("cat page/index.html");
    for sentence in [
        "Choose Mixed.",
        "on average, “Gas”, costs 10 less on average, but its regret is 190",
        "most cautious solution, “Solar and storage”, has a worst cost that is better by 20",
        "rests on the scenarios “cheap gas” and “dear gas”",
    ] {
        assert!(page.contains(sentence), "{sentence}: {page}");
    }
    shell.ok("regret solve i.json --out page --effort 0");
    assert!(
        shell.ok("cat page/index.html").contains("Not found within the limit: the best on average")
    );
}

#[test]
fn own_solutions_may_be_lists_or_columns() {
    let shell = plants();
    shell.ok(PAIRS);
    for table in [
        "ours,Gas,Wait",
        "name,items\nours,\"Gas, Wait\"",
        "name;Wait;Wind;Gas\nours;x;;1",
        "Our plans\n\nname,Wait,Gas\nours,1,1",
        "Our plans\nname,items\nours,Gas,Wait",
    ] {
        std::fs::write(shell.path("own.csv"), table).unwrap();
        shell.ok("regret solve i.json --out page --compare own.csv");
        assert_eq!(shell.ok("grep ours page/matrix.csv"), "ours,10,290,200,40\n", "{table}");
    }
    for (table, cause) in [
        ("ours,Gas,Coal", "Coal"),
        ("ours,Gas", "\"ours\" is no solution"),
        ("ours,Gas,Wait\nours,Gas,Wind", "name of row 1 too"),
        ("name,Gas,Wait\nours,1,0.5", "0 or 1"),
    ] {
        std::fs::write(shell.path("own.csv"), table).unwrap();
        shell.refuses("regret solve i.json --out page --compare own.csv", cause);
    }
}

#[test]
fn a_plan_that_fails_in_a_scenario_is_marked_there() {
    let model = "Minimize\n obj: 2 size + run\nSubject To\n fit: run - size <= 0\n need: run >= 1\nGeneral\n size\nEnd\n";
    let shell = Shell::new(&[
        ("m.lp", model),
        ("f.csv", "future,need\nlow,2\nhigh,5\n"),
        ("own.csv", "plan,size\nsmall,3\n"),
    ]);
    shell.ok("regret import --model m.lp --scenario-table f.csv --decide size --out i.json");
    shell.ok("regret solve i.json --out page --compare own.csv --best 2");
    let table =
        "solution,low,high\nRecommended,6,0\n2nd best,8,2\n3rd best,10,4\nsmall,2,infeasible\n";
    assert_eq!(shell.ok("cat page/matrix.csv"), table);
}

#[test]
fn an_experiment_keeps_the_rules_but_not_their_names_in_the_hash() {
    let shell = plants();
    let spec = "name = 'r'\nmethods = ['native', 'c2-b', 'midpoint']\ntime_limit = 60\nfiles = ['*.json']\n";
    std::fs::write(shell.path("r.toml"), spec).unwrap();
    shell.ok(&format!("{TABLE} --forbid Mixed,Gas && sed 's/forbid Gas/renamed/' i.json > j.json"));
    shell.ok("regret run r.toml --out report && regret verify r");
    let sql = "SELECT min(regret) AS least, count(DISTINCT instance_hash) AS hashes FROM results";
    assert_eq!(
        shell.json(&format!("regret sql --format json '{sql}'")),
        json!([{"least": 180.0, "hashes": 1}])
    );
}

#[test]
fn bad_rules_and_flags_are_refused() {
    let shell = plants();
    std::fs::write(shell.path("rules.lp"), "few: Gas + Coal <= 1\n").unwrap();
    for (flags, cause) in [
        ("--forbid Coal", "Coal"),
        ("--rules rules.lp", "row \"few\""),
        ("--max-changes 1", "current"),
        ("--require ''", "name an item"),
    ] {
        shell.refuses(&format!("{TABLE} {flags}"), cause);
    }
    shell.ok(TABLE);
    for (flags, cause) in [
        ("--best 0", "--best"),
        ("--best 2 --method midpoint", "exact method"),
        ("--compare plants.csv", "--out"),
    ] {
        shell.refuses(&format!("regret solve i.json {flags}"), cause);
    }
}
