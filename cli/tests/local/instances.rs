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
    assert_eq!(
        answer["worst_case"],
        json!({"solution": [2], "costs": [4.0, 1.0, 9.0], "scenario": "row 3"})
    );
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
        ("regret solve i.json --work-limit nan", "--work-limit"),
        ("regret solve i.json --gap 5", "such as 0.05 for 5 %"),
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
fn a_work_limit_and_a_gap_are_results_that_repeat() {
    let shell = hard_instance();
    for (flag, status) in [("--work-limit 0.1", "work_limit"), ("--gap 0.99", "gap_limit")] {
        let command = format!("regret solve i.json --method c1-n {flag} --json");
        let [first, second] = [shell.json(&command), shell.json(&command)];
        assert_eq!(first["status"], status);
        for field in ["work", "cuts", "lower_bound", "upper_bound", "solution"] {
            assert!(!first[field].is_null() && first[field] == second[field], "{field}");
        }
    }
}

/// An instance on which linearization A proves no regret while a test waits.
fn hard_subproblem() -> Shell {
    let shell = hard_instance();
    shell.ok("sed -i s/0.02/0.25/ e.toml && regret generate e.toml --out . && mv unc*.json i.json");
    shell
}

/// Checks that there is a solution, and that its exact regret is within the upper bound.
fn check_upper_bound(shell: &Shell, answer: &Value) {
    let solution = answer["solution"].to_string().replace(['[', ']'], "");
    let exact = shell.json(&format!("regret eval i.json --solution '{solution}' --json"));
    assert_eq!(exact["upper_bound"], exact["regret"]);
    let upper_bound = answer["upper_bound"].as_f64().unwrap();
    assert!(exact["regret"].as_f64().unwrap() <= upper_bound * (1.0 + 1e-6), "{answer}");
    assert!(answer["lower_bound"].as_f64().unwrap() <= upper_bound, "{answer}");
}

#[test]
fn a_limit_before_any_regret_is_proven_leaves_an_upper_bound() {
    let shell = hard_subproblem();
    for command in ["solve i.json", "eval i.json --solution 1,2,3"] {
        let command = format!("regret {command} --method c1-a --time-limit 0.1");
        let answer = shell.json(&format!("{command} --json"));
        assert_eq!((&answer["status"], &answer["regret"]), (&json!("time_limit"), &Value::Null));
        check_upper_bound(&shell, &answer);
        assert!(shell.ok(&command).contains("this solution's regret is at most "));
    }
}

/// Presses Ctrl-C once the progress has said `words`, and gives the answer.
fn interrupted(shell: &Shell, method: &str, words: &str) -> Value {
    let line = format!(
        "echo $$ > pid; exec regret solve i.json --method {method} --time-limit 120 --json"
    );
    let mut command = shell.command(&line);
    let mut solve = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(solve.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains(words)));
    shell.ok("kill -INT $(cat pid)");

    let output = solve.wait_with_output().unwrap();
    assert!(output.status.success());
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (&answer["status"], &answer["message"]),
        (&json!("time_limit"), &json!("interrupted"))
    );
    answer
}

#[test]
fn ctrl_c_before_any_regret_is_proven_leaves_an_upper_bound() {
    let shell = hard_subproblem();
    let answer = interrupted(&shell, "c1-a", "lower bound");
    assert!(answer["regret"].is_null());
    check_upper_bound(&shell, &answer);
}

#[test]
fn a_long_solve_shows_its_bounds_and_ctrl_c_prints_the_best_so_far() {
    let shell = hard_instance();
    let answer = interrupted(&shell, "c1-n", "best regret");
    assert_eq!(answer["upper_bound"], answer["regret"]);
    let solution = answer["solution"].to_string().replace(['[', ']'], "");
    let proven = shell.json(&format!("regret eval i.json --solution '{solution}' --json"));
    let ratio = answer["regret"].as_f64().unwrap() / proven["regret"].as_f64().unwrap();
    assert!((ratio - 1.0).abs() < 1e-6);
}
