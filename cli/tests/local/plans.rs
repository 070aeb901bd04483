//! Scenario models, from their import to an answer.

use serde_json::json;

use crate::Shell;

const IMPORT: &str = "regret import --model model.lp --scenario-table futures.csv --out i.json";

fn warehouses() -> Shell {
    Shell::new(&[
        ("model.lp", include_str!("../../../examples/warehouses/model.lp")),
        ("futures.csv", include_str!("../../../examples/warehouses/futures.csv")),
    ])
}

/// Papers are bought by the kilo, and all that are ordered must be delivered.
fn kiosk() -> Shell {
    let model = "Maximize\n obj: - kilos[a,b] + 3 sell\nSubject To\n stock: sell - kilos[a,b] <= 0\n orders: sell >= 5\n\
                 demand: sell <= 10\n shelf: kilos[a,b] <= 50\nEnd\n";
    let shell = Shell::new(&[
        ("model.lp", model),
        ("futures.csv", "day,orders,demand\nrain,5,10\n\x1b[2Jsun,20,41\n"),
    ]);
    shell.ok(&format!("{IMPORT} --decide 'kilos*'"));
    shell
}

#[test]
fn the_json_has_values_and_a_row_for_each_scenario() {
    let shell = warehouses();
    shell.ok(&format!("{IMPORT} --decide open_Leeds --decide 'open_[BD]*' --decide '*_Luton'"));
    assert_eq!(shell.json("cat i.json")["item_names"].as_array().unwrap().len(), 4);
    shell.ok(&format!("{IMPORT} --decide 'open*'"));
    for flags in ["", "--threads 2", "--method extensive", "--method c1-a"] {
        let answer = shell.json(&format!("regret solve i.json --json {flags}"));
        assert_eq!([&answer["status"], &answer["regret"]], [&json!("optimal"), &json!(245.0)]);
        assert_eq!(
            [&answer["solution"], &answer["values"]],
            [&json!([1, 3]), &json!([0.0, 1.0, 0.0, 1.0])]
        );
        let worst = json!({"solution": [1], "costs": [300.0, 220.0, 260.0, 380.0], "values": [0.0, 1.0, 0.0, 0.0], "scenario": "slump"});
        let slump = json!({"name": "slump", "weight": 0.25, "cost": 840.0, "best": 595.0, "regret": 245.0, "exact": true});
        assert_eq!([&answer["worst_case"], &answer["scenarios"][1]], [&worst, &slump]);
    }
    let stopped = shell.json("regret solve i.json --json --work-limit 0");
    assert_eq!([&stopped["status"], &stopped["upper_bound"]], [&json!("work_limit"), &json!(null)]);
    assert_eq!(shell.json("regret solve i.json --json --gap 0.9")["status"], "gap_limit");
}

#[test]
fn a_printed_plan_can_be_judged_again() {
    let shell = kiosk();
    let text = shell.ok("regret solve i.json");
    assert!(
        text.contains("Profit") && text.contains("\\u{1b}[2Jsun") && !text.contains('\x1b'),
        "{text}"
    );
    let row = text.lines().find(|line| line.contains("kilos[a,b]")).unwrap();
    let amount = row.split_whitespace().nth(1).unwrap();
    assert_eq!(amount, "30.66666666667");
    let again =
        shell.json(&format!("regret eval i.json --json --solution 'kilos[a,b] = {amount}'"));
    assert!((again["regret"].as_f64().unwrap() - 62.0 / 3.0).abs() < 1e-6, "{again}");
}

#[test]
fn a_plan_that_does_not_work_is_told_where() {
    let shell = kiosk();
    let answer = shell.json("regret eval i.json --json --solution 0=12");
    assert_eq!([&answer["status"], &answer["regret"]], [&json!("infeasible"), &json!(null)]);
    let rows = answer["scenarios"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| json!([it["regret"], it["best"], it["infeasible"]]));
    assert_eq!(Vec::from_iter(rows), [json!([2.0, 20.0, null]), json!([null, 82.0, true])]);
    for (plan, cause) in
        [("0=60", "it breaks row \"shelf\""), ("0=-1", "\"kilos[a,b]\" must be at least 0")]
    {
        let text = shell.ok(&format!("regret eval i.json --solution {plan}"));
        assert!(
            text.contains("infeasible in scenarios \"rain\" and") && text.contains(cause),
            "{text}"
        );
    }
    for (plan, cause) in [
        ("kilo=1", "no item is named"),
        ("0=1,0=2", "twice"),
        ("kilos[a,b]=1,000", "no item is named \"000\""),
        ("=3", "no name"),
        ("0=inf", "finite"),
    ] {
        shell.refuses(&format!("regret eval i.json --solution {plan}"), cause);
    }
}

#[test]
fn flags_that_would_have_no_effect_are_refused() {
    let shell = warehouses();
    shell.refuses(IMPORT, "--decide");
    for (flags, cause) in [
        ("--decide 'open*' --set finite", "cannot be used with"),
        ("--decide 'open*' --criterion cvar:95", "from 0 to below 1"),
        ("--decide 'open*' --sheet Plans", "no file is a workbook"),
        ("--decide 'shut*'", "matches no variable"),
    ] {
        shell.refuses(&format!("{IMPORT} {flags}"), cause);
    }
    shell.refuses(
        "regret import --model model.lp --spread 5 --criterion mean --out i.json",
        "cannot be used with",
    );
    shell.refuses(
        "regret import --scenario-models model.lp --decide 'open*' --out model.lp",
        "would overwrite",
    );
}
