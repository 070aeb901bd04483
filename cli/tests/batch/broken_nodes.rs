//! Failures that are a worker's doing, and tasks that take their worker down.

use crate::support::{Process, Run, Sandbox, eventually};

on_both_databases!(
    a_broken_node_is_taken_off_its_method,
    a_late_sound_node_mends_a_broken_one_s_errors,
    a_method_that_is_broken_everywhere_ends,
    a_lethal_task_ends_as_an_error_and_spares_its_neighbours,
);

const SOUND: &str = r#"sleep 0.05; REGRET solve "$1" --json"#;
const CRASHING: &str = "echo no licence; exit 1";
const REFUSING: &str = r#"echo '{"status": "error", "message": "no licence"}'"#;
const TASKS: u32 = 30;

fn join(sandbox: &Sandbox, name: &str, script: &str) -> Process {
    sandbox.declare(name, script);
    let options = format!("--name {name} --config {name}/worker.toml --core-locks {name}/cores");
    let worker = sandbox.regret(&format!("worker --slots 1 {options}")).start();
    eventually("it has joined", || sandbox.status()["workers"].to_string().contains(name));
    worker
}

fn run_to_the_end(sandbox: &Sandbox) -> Vec<String> {
    sandbox.write_outside_spec("6", TASKS, "time_limit = 600");
    sandbox.regret("submit e.toml --wait").succeeds();
    sandbox.lines("SELECT status, count(*) FROM results GROUP BY status")
}

fn a_broken_node_is_taken_off_its_method(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator("");
    let crew = [("sound", SOUND), ("crashing", CRASHING), ("refusing", REFUSING)];
    let _workers = crew.map(|(name, script)| join(sandbox, name, script));
    assert_eq!(run_to_the_end(sandbox), [format!("optimal {TASKS}")]);

    let status = sandbox.regret("status").succeeds();
    for name in ["crashing", "refusing"] {
        let line =
            status.lines().find(|line| line.starts_with(&format!("{name} is taken off `mine`")));
        assert!(line.is_some_and(|line| line.ends_with("no licence")), "{status}");
    }
    assert!(!status.contains("sound is taken off"));
    sandbox.regret("retry e").succeeds();
    assert!(!sandbox.regret("status").succeeds().contains("taken off"));
}

fn a_late_sound_node_mends_a_broken_one_s_errors(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator("");
    let _broken = [("crashing", CRASHING), ("refusing", REFUSING)]
        .map(|(name, script)| join(sandbox, name, script));
    assert_eq!(run_to_the_end(sandbox), [format!("error {TASKS}")]);
    let _sound = join(sandbox, "sound", SOUND);
    eventually("all are solved", || {
        sandbox.count("results WHERE status = 'optimal'") == u64::from(TASKS)
    });
}

fn a_method_that_is_broken_everywhere_ends(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator("");
    let _workers = [("first", CRASHING), ("second", CRASHING)]
        .map(|(name, script)| join(sandbox, name, script));
    assert_eq!(run_to_the_end(sandbox), [format!("error {TASKS}")]);
    assert_eq!(sandbox.count("tasks WHERE failed_on LIKE '%,%' AND crashes = 3"), u64::from(TASKS));
    assert!(!sandbox.regret("status").succeeds().contains("taken off"));
}

fn a_lethal_task_ends_as_an_error_and_spares_its_neighbours(sandbox: &Sandbox) {
    // The worker is the parent of the solver process.
    let script = r#"grep -Eq '"items": ?7' "$1" && kill -9 $(cut -d' ' -f4 /proc/$PPID/stat)
                    sleep 0.5; REGRET solve "$1" --json"#;
    sandbox.declare("own", script);
    sandbox.write_outside_spec("7, 6, 5", 1, "time_limit = 600");
    let run = || sandbox.regret("run e.toml --config own/worker.toml").finishes().code;
    assert_eq!([(); 5].map(|()| run()), [None, None, None, None, Some(0)]);
    assert_eq!(
        sandbox.lines("SELECT status FROM results ORDER BY size"),
        ["optimal", "optimal", "error"]
    );
    assert_eq!(sandbox.count("results WHERE message LIKE '4 workers vanished%'"), 1);
    assert!(
        sandbox.regret("retry e").env_remove("REGRET_COORDINATOR").succeeds().contains("1 tasks")
    );
    assert_eq!(sandbox.count("tasks WHERE state = 'queued' AND losses = 0"), 1);
}
