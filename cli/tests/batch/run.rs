//! `regret run`: what it stores, how it resumes, and what it refuses.

use std::fs;

use regret_coordinator::{Location, Store};
use regret_shared::experiment::{Spec, instance_hash};
use regret_solver::Options;
use rustix::process::Signal;

use crate::support::{Run, Sandbox, block_on, endless_spec, eventually, signal, spec};

on_both_databases!(
    stores_answers_cuts_and_provenance,
    runs_only_what_a_spec_adds,
    refuses_to_mix_incomparable_results,
    leaves_a_newer_database_untouched,
);

/// Arcs 0 and 1 cost 4 to 6 together and arc 2 costs 3 to 9, so the least regret is 3.
const ROADS: &str = r#"{
  "problem": { "kind": "shortest-path", "arcs": [["s", "a"], ["a", "t"], ["s", "t"]],
               "source": "s", "target": "t" },
  "uncertainty": { "kind": "interval", "lower": [2, 2, 3], "upper": [3, 3, 9] }
}"#;
const FILES: &str = "name = 'e'\nmethods = ['native']\ntime_limit = 600\nfiles = ['in/*.json']\n";
const RESULT_TIMES: &str = "SELECT instance, method, finished_at FROM results ORDER BY finished_at";

fn stores_answers_cuts_and_provenance(sandbox: &Sandbox) {
    let text = spec("e", "'c2-b', 'native'", "8", 3);
    sandbox.write("e.toml", &text);
    let output = sandbox.regret("run e.toml --out page").succeeds();
    assert!(output.contains("e: 6/6 done, 6 optimal"), "{output}");
    assert!(sandbox.path("page/index.html").is_file());

    for planned in Spec::parse("e", &text).unwrap().grid_instances() {
        let named = planned.generate().unwrap();
        let expected = named.instance.solve(&Options::default(), &mut |_| {}).regret.unwrap();
        let name = planned.name();
        let rows = sandbox.query(&format!("SELECT * FROM results WHERE instance = '{name}'"));
        assert_eq!(rows.len(), 2);
        for row in rows {
            assert!((row["regret"].as_f64().unwrap() - expected).abs() <= 1e-6 * expected);
            assert_eq!(row["instance_hash"], instance_hash(&named));
            assert_eq!(row["highs_version"], regret_solver::highs_version());
            assert_eq!(row["version"], env!("REGRET_VERSION"));
            assert_eq!(row["host"], regret_worker::hostname());
            assert_eq!((&row["size"], &row["attempt"]), (&8.into(), &1.into()));
            assert!(row["cpu_seconds"].as_f64().unwrap() > 0.0);
        }
    }
    let counted = sandbox.lines("SELECT sum(cuts) FROM results WHERE method = 'c2-b'");
    assert_ne!(counted, ["0"]);
    assert_eq!(sandbox.lines("SELECT count(*) FROM cuts WHERE method = 'c2-b'"), counted);
    assert_eq!(sandbox.lines("SELECT spec FROM specs"), [text]);

    let mut witnesses = 0;
    block_on(async {
        let location = Location::parse(&sandbox.database).unwrap();
        let store = Store::open_read_only(&location).await.unwrap();
        let check = &mut |stored: regret_shared::record::StoredInstance| {
            let instance = stored.instance.unwrap().instance.of_items().unwrap().clone();
            for answer in stored.answers {
                let (solution, worst_case) = (answer.solution.unwrap(), answer.worst_case.unwrap());
                instance
                    .check_witness(&solution, answer.regret.unwrap(), &worst_case.witness())
                    .unwrap();
                witnesses += 1;
            }
        };
        store.for_each_instance("e", check).await.unwrap();
    });
    assert_eq!(witnesses, 6);
}

fn runs_only_what_a_spec_adds(sandbox: &Sandbox) {
    sandbox.write("e.toml", &spec("e", "'native'", "4", 2));
    sandbox.regret("run e.toml").succeeds();
    let first = sandbox.lines(RESULT_TIMES);

    sandbox.write("e.toml", &spec("e", "'native', 'midpoint'", "4, 5", 3));
    sandbox.regret("run e.toml").succeeds();
    let second = sandbox.lines(RESULT_TIMES);
    assert_eq!(second.len(), 12);
    assert!(first.iter().all(|result| second.contains(result)));

    // Taking things out of the spec runs nothing and deletes nothing.
    sandbox.write("e.toml", &spec("e", "'midpoint'", "5", 1));
    sandbox.regret("run e.toml").succeeds();
    assert_eq!(sandbox.lines(RESULT_TIMES), second);
    let records = block_on(async {
        let location = Location::parse(&sandbox.database).unwrap();
        Store::open_read_only(&location).await.unwrap().records("e").await.unwrap()
    });
    assert_eq!(records.methods, ["midpoint", "native"]);
    let describe = |result: &regret_shared::record::ResultRecord| {
        let (instance, method) =
            (&records.instances[result.instance], &records.methods[result.method]);
        let (status, regret) = (result.status, result.regret.unwrap());
        format!("{} {} {method} {status} {regret:?} {}", instance.name, instance.size, result.core)
    };
    let mut loaded: Vec<_> = records.results.iter().map(describe).collect();
    loaded.sort();
    let stored = "SELECT instance, size, method, status, regret, core FROM results ORDER BY 1, 3";
    assert_eq!(loaded, sandbox.lines(stored));
}

fn refuses_to_mix_incomparable_results(sandbox: &Sandbox) {
    sandbox.write("e.toml", FILES);
    sandbox.write("in/roads.json", ROADS);
    sandbox.regret("run e.toml").succeeds();
    let row = "SELECT instance, problem, size, density, regret, solution FROM results";
    assert_eq!(sandbox.lines(row), ["roads shortest-path 3 null 3.0 [0,1]"]);

    for (field, changed) in [
        ("seed", format!("{FILES}seed = 2")),
        ("memory_limit", format!("{FILES}memory_limit = 900")),
        ("time_limit", FILES.replace("600", "60")),
    ] {
        sandbox.write("e.toml", &changed);
        sandbox.regret("run e.toml").fails(2, &["e.toml", field, "new `name`"]);
    }
    sandbox.write("e.toml", FILES);
    sandbox.write("in/more.json", ROADS);
    sandbox.write("in/roads.json", &ROADS.replace('9', "8"));
    sandbox.regret("run e.toml").fails(2, &["`roads`", "new `name`"]);
    assert_eq!((sandbox.count("specs"), sandbox.count("tasks")), (1, 1));

    sandbox.write("in/roads.json", &ROADS.replace('\n', "\r\n "));
    sandbox.regret("run e.toml").succeeds();
    assert_eq!(sandbox.count("results"), 2);
}

fn leaves_a_newer_database_untouched(sandbox: &Sandbox) {
    sandbox.write("e.toml", &spec("e", "'native'", "4", 1));
    sandbox.regret("run e.toml").succeeds();
    sandbox.tamper("UPDATE _sqlx_migrations SET version = 999 WHERE version = 1");
    let file = fs::read(&sandbox.database).ok();

    sandbox.write("e.toml", &spec("e", "'native'", "4", 2));
    for command in ["run e.toml", "coordinator --listen 127.0.0.1:0", "sql SELECT(1)"] {
        sandbox.regret(command).fails(2, &["newer release"]);
    }
    assert_eq!(fs::read(&sandbox.database).ok(), file);
    sandbox.tamper("UPDATE _sqlx_migrations SET version = 1 WHERE version = 999");
    assert_eq!(sandbox.count("tasks"), 1);
}

#[test]
fn resumes_after_ctrl_c_and_after_a_kill() {
    let sandbox = Sandbox::sqlite();
    sandbox.write("e.toml", &spec("e", "'c2-b'", "9", 40));
    let mut kept = Vec::new();
    for (how, code) in [(Signal::INT, Some(1)), (Signal::KILL, None)] {
        let run = sandbox.regret("run e.toml --slots 1").start();
        eventually("there is a new result", || sandbox.count("results") > kept.len() as u64);
        kept = sandbox.lines(RESULT_TIMES);
        signal(run.id(), how);
        assert_eq!(run.wait().code, code);
    }
    let ended = sandbox.regret("run e.toml").finishes();
    assert!(ended.stdout.contains("40/40 done, 40 optimal"), "{}", ended.stderr);
    assert!(!ended.stderr.contains(['\r', '\x1b']) && ended.stderr.contains("/40 done"));
    let all = sandbox.lines(RESULT_TIMES);
    assert!(kept.iter().all(|result| all.contains(result)));
}

#[test]
fn leaves_other_experiments_and_dropped_tasks_alone() {
    let sandbox = Sandbox::sqlite();
    for name in ["other", "e"] {
        sandbox.write("e.toml", &endless_spec(name));
        let run = sandbox.regret("run e.toml").start();
        run.solver();
    }
    sandbox.write("e.toml", &spec("e", "'native'", "4", 1));
    let output = sandbox.regret("run e.toml").succeeds();
    assert!(
        output.contains("1 tasks without a result are dropped") && output.contains("e: 1/1 done")
    );
    assert_eq!(sandbox.lines("SELECT state FROM tasks ORDER BY id"), ["queued", "dropped", "done"]);
}

#[test]
fn bad_input_changes_nothing() {
    let sandbox = Sandbox::sqlite();
    let refused = |text: &str, options: &str, mentioning: &[&str]| {
        sandbox.write("e.toml", text);
        sandbox.regret(&format!("run e.toml {options}")).fails(2, mentioning);
        assert!(!sandbox.path("regret.db").exists());
    };
    let valid = spec("e", "'native'", "4", 1);
    refused(&spec("e", "'natvie'", "4", 1), "", &["e.toml", "methods", "natvie"]);
    refused(&format!("outside_methods = ['mine']\n{valid}"), "", &["e.toml", "mine", "--config"]);
    refused(&valid, "--slots 100000", &["--slots"]);
    refused(&valid, "--db mysql://localhost/x", &["postgres://"]);
    refused(&valid, "--db e.toml", &["e.toml", "not a database"]);
    refused(FILES, "", &["e.toml", "files[0]", "no file matches"]);
    sandbox.write("in/roads.json", &ROADS.replace("3, 3, 9", "3, 3"));
    refused(FILES, "", &["roads.json", "upper"]);
    sandbox.write("in/roads.json", ROADS);
    sandbox.write("in/old/roads.json", ROADS);
    refused(&FILES.replace("in/", "in/**/"), "", &["two instances are named `roads`"]);
}

#[test]
fn the_shipped_experiments_cover_the_papers_grid() {
    let names = |text| {
        let spec = Spec::parse("spec", text).unwrap();
        let names: Vec<_> = spec.grid_instances().map(|each| each.name()).collect();
        (names, spec.seed, spec.methods.len())
    };
    let (instances, seed, methods) = names(include_str!("../../../experiments/paper.toml"));
    assert_eq!((instances.len(), methods), (1440, 4));
    assert_eq!(names(include_str!("../../../experiments/paper-native.toml")), (instances, seed, 1));
    assert_eq!(names(include_str!("../../../experiments/demo.toml")).2, 5);
}
