//! What an outside program starts is counted and ended, under a cgroup and under a subreaper.

use std::fs;

use regret_worker::is_alive;
use rustix::process::Signal;

use crate::support::{Process, Run, Sandbox, children, eventually, signal};

/// Without the flag, a cgroup is used where the tests have one.
const MODES: [&str; 2] = ["", "--no-cgroup"];
/// Leaves a busy process without its parent, in a session of its own.
const RUNAWAY: &str = "(setsid sh -c 'echo $$ >> runaways; while :; do :; done' &)
                       until [ -s runaways ]; do sleep 0.05; done";

fn start(script: &str, limits: &str, mode: &str) -> (Sandbox, Process) {
    let sandbox = Sandbox::sqlite();
    sandbox.declare("own", script);
    sandbox.write_outside_spec("6", 1, limits);
    let run = sandbox.regret(&format!("run e.toml --config own/worker.toml {mode}")).start();
    (sandbox, run)
}

fn runaways(sandbox: &Sandbox) -> Vec<u32> {
    let ids = fs::read_to_string(sandbox.path("own/runaways")).unwrap_or_default();
    ids.lines().map(|id| id.parse().unwrap()).collect()
}

fn scratch_directories(sandbox: &Sandbox) -> usize {
    let names = fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().file_name());
    names.filter(|name| name.to_string_lossy().starts_with("regret-task-")).count()
}

#[test]
fn a_runaway_ends_with_its_task_and_its_time_counts() {
    // It waits for ten clock ticks of the runaway's, however busy the machine is.
    let wait =
        "until [ $(cut -d' ' -f14 /proc/$(tail -n 1 runaways)/stat) -ge 10 ]; do sleep 0.2; done";
    for mode in MODES {
        for (ending, limit, status) in [
            ("REGRET solve \"$1\" --json", 600, "optimal"),
            ("sleep 600", 2, "time_limit"),
            ("kill -9 $PPID; sleep 600", 600, "error"),
            ("kill 0", 600, "error"),
        ] {
            let script = format!("{RUNAWAY}; {wait}; {ending}");
            let (sandbox, run) = start(&script, &format!("time_limit = {limit}"), mode);
            let log = run.wait().stderr;
            assert!(log.contains(if mode.is_empty() {
                "held by a"
            } else {
                "held by a subreaper"
            }));
            assert!(!runaways(&sandbox).into_iter().any(is_alive), "{mode} {ending}");
            assert_eq!(sandbox.lines("SELECT status FROM results"), [status]);
            assert!(status == "error" || sandbox.count("results WHERE cpu_seconds >= 0.09") == 1);
            assert_eq!(scratch_directories(&sandbox), 0);
        }
    }
}

#[test]
fn a_killed_worker_leaves_nothing_behind() {
    for mode in MODES {
        let (sandbox, run) = start(&format!("{RUNAWAY}; sleep 600"), "time_limit = 600", mode);
        eventually("the runaway runs", || !runaways(&sandbox).is_empty());
        assert_eq!(scratch_directories(&sandbox), 1);
        drop(run);
        eventually("all is gone", || {
            !is_alive(runaways(&sandbox)[0]) && scratch_directories(&sandbox) == 0
        });
    }
}

#[test]
fn the_next_worker_removes_the_scratch_of_a_dead_one_only() {
    let (sandbox, run) = start("touch started; exec sleep 600", "time_limit = 600", "");
    eventually("the program runs", || sandbox.path("own/started").exists());
    let next = || sandbox.regret("worker --core-locks others").start().after("trying again");
    next();
    assert_eq!(scratch_directories(&sandbox), 1);

    // Stopped, the worker cannot clear up after its solver process.
    let solver = run.solver();
    signal(run.id(), Signal::STOP);
    signal(solver, Signal::KILL);
    drop(run);
    assert_eq!(scratch_directories(&sandbox), 1);
    next();
    assert_eq!(scratch_directories(&sandbox), 0);
}

#[test]
fn shared_pages_count_once_and_a_runaway_s_own_count_too() {
    let fill = "x=$(head -c 20000000 /dev/zero | tr '\\0' x)";
    let twelve = |work: &str| format!("for i in $(seq 12); do {work} done");
    let shared = format!("{fill}; {}; wait; REGRET solve \"$1\" --json", twelve("(sleep 1; :) &"));
    let own = format!("{}; sleep 600", twelve("(setsid sh hog.sh &);"));
    for mode in MODES {
        for (script, status) in [(&shared, "optimal"), (&own, "memory_limit")] {
            let script = format!("cat > hog.sh <<'END'\n{fill}; sleep 600; :\nEND\n{script}");
            let (sandbox, run) = start(&script, "time_limit = 600\nmemory_limit = 150", mode);
            run.wait();
            assert_eq!(sandbox.lines("SELECT status FROM results"), [status], "{mode}");
        }
    }
}

#[test]
fn children_that_a_daemon_did_not_start_are_reaped() {
    let sandbox = Sandbox::sqlite();
    for command in ["coordinator --listen 127.0.0.1:0", "worker"] {
        let script =
            format!("sleep 1 & echo started >&2; exec '{}' {command}", crate::support::REGRET);
        let daemon = sandbox.command("sh", "-c").arg(script).start().after("started");
        eventually("no zombie is left", || children(daemon.id()).is_empty());
        assert!(is_alive(daemon.id()));
    }
}
