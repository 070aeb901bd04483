//! Scenario models in experiments.

use crate::support::{Run, Sandbox};

on_both_databases!(plans_are_stored_compared_and_verified);

const SPEC: &str = "name = 'e'\ntime_limit = 600\nfiles = ['*.json']\n";

fn import(sandbox: &Sandbox, futures: &str, criterion: &str) {
    sandbox.write("m.lp", include_str!("../../../examples/warehouses/model.lp"));
    sandbox.write("f.csv", futures);
    let flags = format!("--decide open* --criterion {criterion} --out {criterion}.json");
    sandbox.regret(&format!("import --model m.lp --scenario-table f.csv {flags}")).succeeds();
}

const FUTURES: &str = include_str!("../../../examples/warehouses/futures.csv");

fn plans_are_stored_compared_and_verified(sandbox: &Sandbox) {
    ["worst", "relative", "mean"]
        .into_iter()
        .for_each(|criterion| import(sandbox, FUTURES, criterion));
    sandbox.write("e.toml", &format!("{SPEC}methods = ['native', 'extensive', 'midpoint']"));
    sandbox.regret("run e.toml").succeeds();
    let columns =
        "method, problem, size, status, regret, solution_values, worst_values, worst_scenario";
    let rows = sandbox
        .lines(&format!("SELECT {columns} FROM results WHERE instance = 'worst' ORDER BY 1"));
    let stored = |method| {
        format!("{method} scenario-models 4 optimal 245.0 [0.0,1.0,0.0,1.0] [0.0,1.0,0.0,0.0] 1")
    };
    assert_eq!(
        rows,
        [
            stored("extensive"),
            "midpoint scenario-models 4 feasible 275.0 [1.0,0.0,0.0,1.0] [0.0,1.0,0.0,0.0] 1"
                .into(),
            stored("native")
        ]
    );
    let shown = sandbox.regret("show e worst native").env_remove("REGRET_COORDINATOR").succeeds();
    assert!(shown.contains("[0.0, 1.0, 0.0, 1.0]"));
    sandbox.regret("report e --out out").succeeds();
    assert!(
        sandbox
            .regret("verify e")
            .succeeds()
            .contains("results: 9, witnesses checked: 9, faults: 0")
    );

    // Other names for the scenarios make no other instance.
    import(sandbox, &FUTURES.replace("slump", "recession"), "worst");
    sandbox.regret("run e.toml").succeeds();
    assert_eq!(sandbox.count("results WHERE attempt = 1"), 9);

    let native = "task_id IN (SELECT id FROM tasks WHERE method = 'native') AND regret = 245";
    for (change, undoing, fault) in [
        (
            "solution = '[3]', solution_values = '[0,0,0,1]'",
            "solution = '[1,3]', solution_values = '[0,1,0,1]'",
            "regret is at least 580",
        ),
        (
            "solution_values = '[0,1,0,0.5]'",
            "solution_values = '[0,1,0,1]'",
            "the plan is infeasible",
        ),
        (
            "solution_values = '[1,1,0,1]'",
            "solution_values = '[0,1,0,1]'",
            "not those of its solution",
        ),
        ("worst_scenario = 0", "worst_scenario = 1", "scenario 0 is not its worst"),
        (
            "worst_solution = '[3]', worst_values = '[0,0,0,1]'",
            "worst_scenario = 1",
            "not the best in scenario 1",
        ),
    ] {
        sandbox.tamper(&format!("UPDATE outcomes SET {change} WHERE {native}"));
        let output = sandbox.regret("verify e").output().unwrap();
        let faults = String::from_utf8(output.stdout).unwrap();
        assert!(
            !output.status.success()
                && faults.starts_with("worst: native: ")
                && faults.contains(fault),
            "{faults}"
        );
        sandbox.tamper(&format!("UPDATE outcomes SET {undoing} WHERE {native}"));
    }
}

#[test]
fn an_outside_program_s_plan_is_judged() {
    for (script, stored) in [
        (
            r#"REGRET solve "$1" --json | sed 's/"regret":245/"regret":1/'"#,
            "optimal 245.0 [1,3] null",
        ),
        (r#"echo '{"status": "feasible", "values": [0, 0, 0, 1]}'"#, "feasible 580.0 [3] null"),
        (
            r#"echo '{"status": "optimal", "solution": [3]}'"#,
            "feasible 580.0 [3] it is called optimal",
        ),
        (
            r#"echo '{"status": "time_limit", "values": [0, 0, 0, 7]}'"#,
            "time_limit null null its solution was not kept",
        ),
        (
            r#"echo '{"status": "feasible", "values": [0, 0, 0, 7]}'"#,
            "error null null the program's answer was rejected: the plan is infeasible",
        ),
        (
            r#"echo '{"status": "feasible", "values": [1]}'"#,
            "error null null the program's answer was rejected: values: has 1",
        ),
    ] {
        let sandbox = Sandbox::sqlite();
        import(&sandbox, FUTURES, "worst");
        sandbox.declare("own", script);
        sandbox.write("e.toml", &format!("{SPEC}methods = []\noutside_methods = ['mine']"));
        sandbox.regret("run e.toml --config own/worker.toml").succeeds();
        let result =
            sandbox.lines("SELECT status, regret, solution, message FROM results").remove(0);
        assert!(result.starts_with(stored), "{script}: {result}");
    }
}
