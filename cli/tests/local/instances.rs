//! `import`, `solve` and `eval`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::Shell;

const PROFITS: &str = "oats,rye,hops\n4,5,0\n4,1,9\n4,6,0\n";
const PICK_ONE: &str = "Maximize\n o: oats + rye + hops\nSubject To\n one: oats + rye + hops = 1\nBinary\n oats rye hops\nEnd\n";
const IMPORT: &str = "regret import --model m.lp --observations p.csv --out i.json";

fn crops() -> Shell {
    Shell::new(&[("p.csv", PROFITS), ("m.lp", PICK_ONE)])
}

#[test]
fn a_model_that_maximizes_is_answered_in_profits_and_names() {
    let shell = crops();
    shell.ok(&format!("{IMPORT} --set finite"));
    let answer = shell.json("regret solve i.json --json");
    assert_eq!((&answer["regret"], &answer["solution"]), (&json!(5.0), &json!([0])));
    assert_eq!(answer["worst_case"], json!({"solution": [2], "costs": [4.0, 1.0, 9.0]}));
    let words = shell.ok("regret solve i.json");
    assert!(words.contains("earns 4, and the best one earns 9:\nItems        hops"), "{words}");
    for solution in ["rye", "1"] {
        let answer = shell.json(&format!("regret eval i.json --solution {solution} --json"));
        assert_eq!(answer["regret"], 8.0);
    }
}

#[test]
fn only_a_symmetric_set_has_the_midpoint_s_guarantee() {
    let shell = crops();
    for (set, is_symmetric) in
        [("finite", false), ("interval", true), ("ellipsoid", true), ("axis-ellipsoid", true)]
    {
        shell.ok(&format!("{IMPORT} --set {set}"));
        for method in ["native", "midpoint"] {
            let words = shell.ok(&format!("regret solve i.json --method {method}"));
            assert_eq!(words.contains("factor of 2"), is_symmetric, "{words}");
        }
    }
}

#[test]
fn an_infeasible_model_says_so() {
    let shell = Shell::new(&[("p.csv", PROFITS), ("m.lp", &PICK_ONE.replace("= 1", "= 4"))]);
    shell.ok(&format!("{IMPORT} --set interval"));
    assert_eq!(shell.json("regret solve i.json --json")["status"], "infeasible");
    assert!(shell.ok("regret solve i.json").contains("no choice of items satisfies the model"));
}

#[test]
fn bad_input_exits_with_2_and_changes_no_file() {
    let shell = crops();
    shell.ok(&format!("{IMPORT} --set finite; sed s/9/NaN/ i.json > nan.json"));
    let before = shell.ok("cat *");
    for (command, expected) in [
        (IMPORT, "--set"),
        (&format!("{IMPORT} --set finite --radius 2"), "--radius: only an ellipsoid"),
        (&format!("{IMPORT} --set ellipsoid --radius -1"), "--radius: must not be negative"),
        (&format!("{IMPORT} --set ellipsoid --radius nan"), "--radius"),
        (&format!("{IMPORT} --set finite --source a --target b"), "--source"),
        (&format!("{IMPORT} --set finite --encoding klingon"), "--encoding"),
        (
            &format!("{IMPORT} --set finite --skip-column rye"),
            "p.csv: row 1: the column for item \"rye\"",
        ),
        ("regret import --observations p.csv --set finite --out ./p.csv", "would overwrite"),
        ("regret solve none.json", "none.json: cannot be read"),
        ("regret solve nan.json", "nan.json: uncertainty.scenarios[1][2]: NaN"),
        ("regret solve i.json --method simplex", "c2-b"),
        ("regret solve i.json --time-limit -1", "--time-limit"),
        ("regret solve i.json --time-limit 1e300", "--time-limit"),
        ("regret solve i.json --threads 0", "--threads"),
        ("regret eval i.json --solution oats,rye", "--solution: these items violate"),
        ("regret eval i.json --solution wheat", "--solution: no item is named \"wheat\""),
    ] {
        shell.refuses(command, expected);
    }
    assert_eq!(shell.ok("cat *"), before);
}

/// Writes an instance whose subproblems are quick, but which takes type 1 cuts hours.
fn hard_instance() -> Shell {
    let spec = "name = 'hard'\nmethods = ['native']\ntime_limit = 1\n[[grid]]\nproblem = 'unconstrained'\n\
        sizes = [150]\ndensities = [0.02]\ndeviations = ['small']\ninstances = 1";
    let shell = Shell::new(&[("e.toml", spec)]);
    shell.ok("regret generate e.toml --out . && mv unconstrained-150-0.02-small-0.json i.json");
    shell
}

#[test]
fn a_time_limit_is_a_result() {
    let answer = hard_instance().json("regret solve i.json --method c1-a --time-limit 0.2 --json");
    assert_eq!(answer["status"], "time_limit");
}

#[test]
fn a_long_solve_shows_its_bounds_and_ctrl_c_prints_the_best_so_far() {
    let shell = hard_instance();
    let mut command =
        shell.command("exec regret solve i.json --method c1-n --time-limit 300 --json");
    let mut solve = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(solve.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("best regret")));
    shell.ok(&format!("kill -INT {}", solve.id()));

    let output = solve.wait_with_output().unwrap();
    assert!(output.status.success());
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (&answer["status"], &answer["message"]),
        (&json!("time_limit"), &json!("interrupted"))
    );
    let solution = answer["solution"].to_string().replace(['[', ']'], "");
    let proven = shell.json(&format!("regret eval i.json --solution '{solution}' --json"));
    let ratio = answer["regret"].as_f64().unwrap() / proven["regret"].as_f64().unwrap();
    assert!((ratio - 1.0).abs() < 1e-6);
}
