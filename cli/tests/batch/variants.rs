//! Repeats, variants and heuristics, and what is measured of them.

use std::fs;

use crate::support::{Run, Sandbox, eventually, spec};

on_both_databases!(variants_and_repeats_get_their_parameters_and_seeds);

const RUN: &str = "run e.toml --config own/worker.toml";
const CONFIG: &str = "[methods.mine]
    command = ['sh', 'mine.sh', '{instance}', '{seed}', '--moves={moves}', '{style}']
    parameters.moves = { min = 1, max = 99, default = 5 }
    parameters.style = { values = ['plain', '{seed}'] }
    version_files = ['mine.sh']";
const SCRIPT: &str =
    r#"echo "$3 $4" >&2; echo "{\"solution\": [0], \"metrics\": {\"seed\": $2, \"note\": \"x\"}}""#;

fn prepare(sandbox: &Sandbox, repeats: u32, parameters: &str) {
    sandbox.write("own/worker.toml", CONFIG);
    sandbox.write("own/mine.sh", SCRIPT);
    let variant = format!(
        "variant = [{{ name = 'other', method = 'mine', parameters = {{ {parameters} }} }}]"
    );
    sandbox.write_outside_spec(
        "6",
        1,
        &format!("time_limit = 600\nrepeats = {repeats}\n{variant}"),
    );
}

fn variants_and_repeats_get_their_parameters_and_seeds(sandbox: &Sandbox) {
    for repeats in [1, 3] {
        prepare(sandbox, repeats, "moves = 70, style = '{seed}'");
        sandbox.regret(RUN).succeeds();
        assert_eq!(
            sandbox.count("results WHERE status = 'feasible' AND regret > 0 AND attempt = 1"),
            u64::from(2 * repeats)
        );
    }
    let printed =
        "SELECT DISTINCT method, stderr FROM outcomes JOIN tasks ON id = task_id ORDER BY 1";
    assert_eq!(sandbox.lines(printed), ["mine --moves=5 plain\n", "other --moves=70 {seed}\n"]);
    let seeds = sandbox.lines("SELECT DISTINCT repeat, name, value FROM metrics ORDER BY repeat");
    let first = regret_shared::experiment::program_seed(1, "unconstrained-6-0.15-medium-0", 0);
    assert_eq!(seeds, [1, 2, 3].map(|repeat| format!("{repeat} seed {}.0", first + repeat)));
    assert!(sandbox.regret("verify e").succeeds().contains("witnesses checked: 6, faults: 0"));

    prepare(sandbox, 3, "moves = 71");
    sandbox.regret(RUN).fails(2, &["`other` had other parameters"]);
    sandbox.regret("delete e --method other --yes").env_remove("REGRET_COORDINATOR").succeeds();
    sandbox.write("own/mine.sh", &format!("{SCRIPT} # mended"));
    sandbox.regret(RUN).succeeds();
    assert_eq!(sandbox.count("(SELECT DISTINCT method_version FROM results) AS versions"), 2);
    let audit = fs::read_to_string(sandbox.path("reports/e/tables/audit.csv")).unwrap();
    assert_eq!(audit.matches("Methods with several versions").count(), 2, "{audit}");
}

#[test]
fn a_spec_can_set_only_what_the_worker_allows() {
    let sandbox = Sandbox::sqlite();
    for (parameters, cause) in [
        ("moves = 100", "from 1 to 99"),
        ("moves = 1.5", "whole number"),
        ("moves = '5; ls'", "whole number"),
        ("style = '../x'", "not one of plain"),
        ("instance = 'x'", "no parameter"),
    ] {
        prepare(&sandbox, 1, parameters);
        sandbox.regret(RUN).fails(2, &["variant[0]", cause]);
    }
    // A coordinator cannot know, so the worker refuses.
    let _coordinator = sandbox.coordinator("");
    sandbox.regret("submit e.toml").succeeds();
    sandbox.regret("worker --config own/worker.toml --exit-when-idle 0").succeeds();
    assert_eq!(
        sandbox.lines("SELECT method FROM results WHERE message LIKE '%no parameter%'"),
        ["other"]
    );

    for (from, to, cause) in [
        (", default = 5", "", "needs a `default`"),
        ("default = 5", "default = 0", "from 1 to 99"),
        ("={moves}", "", "{moves}"),
        ("['mine.sh']", "['absent']", "absent"),
        ("values = ['plain', '{seed}']", "values = []", "either"),
    ] {
        sandbox.write("w.toml", &CONFIG.replace(from, to).replace("['mine.sh']", "['e.toml']"));
        sandbox.regret("worker --config w.toml").fails(2, &["methods.mine", cause]);
    }
}

#[test]
fn a_heuristic_s_solution_is_judged_off_its_clock() {
    let sandbox = Sandbox::sqlite();
    sandbox.declare("own", r#"echo '{"status": "optimal", "solution": []}'"#);
    let config = fs::read_to_string(sandbox.path("own/worker.toml")).unwrap();
    sandbox.write(
        "own/worker.toml",
        &format!("{config}\nevaluation_limit = 0\nversion_command = ['echo', 'v 7']"),
    );
    sandbox.write_outside_spec("150", 1, "time_limit = 600");
    sandbox.regret(RUN).succeeds();
    let result = "SELECT status, regret, upper_bound > 0, solution, method_version FROM results";
    assert_eq!(sandbox.lines(result), ["feasible null 1 [] v 7"]);
}

#[test]
fn peak_memory_is_each_task_s_own() {
    let sandbox = Sandbox::sqlite();
    let script = r#"grep -Eq '"items": ?7' "$1" && dd if=/dev/zero of=/dev/null bs=100M count=1
                    echo '{"solution": []}'"#;
    sandbox.declare("own", script);
    sandbox.write(
        "e.toml",
        &format!("outside_methods = ['mine']\n{}", spec("e", "'native'", "7, 6", 1)),
    );
    sandbox.regret(&format!("{RUN} --slots 1")).succeeds();
    assert_eq!(
        sandbox.lines("SELECT method, size FROM results WHERE peak_memory_mib BETWEEN 100 AND 120"),
        ["mine 7"]
    );
    assert_eq!(sandbox.count("results WHERE peak_memory_mib BETWEEN 0.5 AND 50"), 3);
}

#[test]
fn a_program_s_peak_memory_is_its_own_beside_a_large_instance() {
    let sandbox = Sandbox::sqlite();
    let script = r#"grep -q finite "$1" && dd if=/dev/zero of=/dev/null bs=${BLOCK}M count=1
                    echo '{"status": "time_limit"}'"#;
    sandbox.declare("own", script);
    let scenarios = vec![format!("[{}]", ["1"; 1000].join(",")); 5000].join(",");
    let problem = r#""problem": {"kind": "unconstrained", "items": 1000}"#;
    let set = format!(r#""uncertainty": {{"kind": "finite", "scenarios": [{scenarios}]}}"#);
    sandbox.write("i.json", &format!("{{{problem}, {set}}}"));
    for (block, expected) in [(1, "time_limit 1"), (30, "memory_limit 1")] {
        let rest =
            "outside_methods = ['mine']\nfiles = ['i.json']\ntime_limit = 600\nmemory_limit = 20";
        sandbox.write("e.toml", &format!("name = '{block}'\n{rest}"));
        sandbox.regret(RUN).env("BLOCK", block.to_string()).succeeds();
        let result = format!(
            "SELECT status, peak_memory_mib < {block} + 10 FROM results WHERE experiment = '{block}'"
        );
        assert_eq!(sandbox.lines(&result), [expected]);
    }
}

#[test]
fn a_worker_takes_only_what_fits_its_lifetime() {
    let sandbox = Sandbox::sqlite();
    let _coordinator = sandbox.coordinator("");
    for (name, limit) in [("long", "600"), ("short", "60")] {
        sandbox.write("e.toml", &spec(name, "'native'", "4", 2).replace("600", limit));
        sandbox.regret("submit e.toml").succeeds();
    }
    sandbox.regret("worker --lifetime 605").succeeds();
    assert_eq!(sandbox.lines("SELECT DISTINCT experiment FROM results"), ["short"]);
    assert_eq!(sandbox.count("tasks WHERE attempt = 0"), 2);

    let idle = sandbox
        .regret("worker --experiment lnog --lifetime 5")
        .start()
        .after("no experiment is named `lnog`");
    assert_eq!(idle.wait().code, Some(0));
    eventually("it has left", || sandbox.status()["workers"].as_array().unwrap().is_empty());
}
