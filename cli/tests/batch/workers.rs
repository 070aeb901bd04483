//! Real workers and their solver processes.

use std::fs;

use regret_worker::is_alive;
use rustix::process::Signal;
use serde_json::json;

use crate::support::{Process, Run, Sandbox, endless_spec, eventually, signal, spec};

fn serve(sandbox: &Sandbox, spec: &str) -> Process {
    let coordinator = sandbox.coordinator("--lease 5");
    sandbox.write("e.toml", spec);
    sandbox.regret("submit e.toml").succeeds();
    coordinator
}

/// One task whose first cuts come at once, and which needs far more than its time allows.
fn long_cut_loop(time_limit: u32) -> String {
    let sparse = spec("e", "'c1-n'", "150", 1).replace("0.15", "0.05");
    sparse.replace("600", &time_limit.to_string())
}

fn allowed_cpus(process: u32) -> String {
    let status = fs::read_to_string(format!("/proc/{process}/status")).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:"));
    line.unwrap().trim().to_owned()
}

#[test]
fn a_solver_is_pinned_within_the_mask_and_dies_with_its_worker() {
    let sandbox = Sandbox::sqlite();
    let _coordinator = serve(&sandbox, &endless_spec("e"));
    let mask = allowed_cpus(std::process::id());
    let cpu = mask.rsplit(['-', ',']).next().unwrap();
    let confined = || {
        let mut command = sandbox.command("taskset", &format!("-c {cpu}"));
        command.args([crate::support::REGRET, "worker"]).start()
    };
    let first = confined();
    let solver = first.solver();
    assert_eq!(allowed_cpus(solver), cpu);

    let second = confined().after("other workers hold every core");
    drop(first);
    eventually("the solver has died", || !is_alive(solver));
    assert_eq!(allowed_cpus(second.solver()), cpu);
}

#[test]
fn each_slot_has_one_cpu() {
    let sandbox = Sandbox::sqlite();
    let _coordinator = serve(&sandbox, &endless_spec("e"));
    let worker = sandbox.regret("worker --slots 1").start();
    let cpu: u32 = allowed_cpus(worker.solver()).parse().unwrap();
    assert_eq!(sandbox.status()["workers"][0]["cores"], json!([cpu]));
}

#[test]
fn a_hung_solver_is_killed_and_its_task_keeps_cuts_and_bounds() {
    let sandbox = Sandbox::sqlite();
    let _coordinator = serve(&sandbox, &long_cut_loop(5));
    let worker = sandbox.regret("worker --slots 1").start();
    let solver = worker.solver();
    eventually("cuts arrive", || sandbox.count("cuts") >= 2);
    signal(solver, Signal::STOP);
    eventually("the task has a result", || sandbox.count("results") == 1);
    assert!(!is_alive(solver));

    let result = &sandbox.query("SELECT * FROM results")[0];
    assert_eq!(result["status"], "time_limit");
    assert!(result["message"].as_str().unwrap().contains("the worker stopped"));
    assert_eq!(result["cuts"], sandbox.count("cuts"));
    assert!(result["regret"].as_f64().unwrap() >= result["lower_bound"].as_f64().unwrap());
    assert_eq!(result["upper_bound"], result["regret"]);
    sandbox.regret("verify e").succeeds();

    sandbox.write("f.toml", &spec("f", "'native'", "4", 1));
    assert!(sandbox.regret("submit f.toml --wait").succeeds().contains("1 optimal"));
}

#[test]
fn a_task_that_lost_its_time_to_a_frozen_node_runs_again() {
    let sandbox = Sandbox::sqlite();
    let _coordinator = serve(&sandbox, &long_cut_loop(3));
    let worker = sandbox.regret("worker").start();
    let node = [worker.id(), worker.solver()];
    eventually("the solve has begun", || sandbox.count("cuts") > 0);
    node.iter().for_each(|&id| signal(id, Signal::STOP));
    std::thread::sleep(std::time::Duration::from_secs(3));
    node.iter().for_each(|&id| signal(id, Signal::CONT));
    eventually("the task has a result", || sandbox.count("results") == 1);
    assert_eq!(sandbox.count("results WHERE status = 'time_limit' AND attempt > 1"), 1);
}

#[test]
fn crashes_count_against_a_task_and_sigterm_does_not() {
    let sandbox = Sandbox::sqlite();
    let _coordinator = serve(&sandbox, &endless_spec("e"));
    let worker = sandbox.regret("worker").start();
    worker.solver();
    signal(worker.id(), Signal::TERM);
    assert_eq!(worker.wait().code, Some(0));
    assert_eq!(sandbox.lines("SELECT state, crashes, losses FROM tasks"), ["queued 0 0"]);

    let worker = sandbox.regret("worker").start();
    for how in [Signal::TERM, Signal::KILL, Signal::KILL, Signal::KILL] {
        let solver = worker.solver();
        signal(solver, how);
        eventually("the solver has died", || !is_alive(solver));
    }
    eventually("the task has failed", || sandbox.count("results") == 1);
    let result = &sandbox.lines("SELECT status, attempt, message FROM results")[0];
    assert!(result.starts_with("error 5") && result.contains("SIGKILL"), "{result}");
}

#[test]
fn cancelling_stops_the_solver() {
    let sandbox = Sandbox::sqlite();
    let _coordinator = serve(&sandbox, &endless_spec("e"));
    let worker = sandbox.regret("worker").start();
    let solver = worker.solver();
    sandbox.regret("cancel e").succeeds();
    eventually("the solver has died", || !is_alive(solver));
    assert_eq!(sandbox.count("results"), 0);
}

#[test]
fn a_task_over_its_memory_limit_says_so() {
    let sandbox = Sandbox::sqlite();
    for (name, mebibytes, status) in [("tight", 1, "memory_limit"), ("ample", 2000, "optimal")] {
        let text = format!("memory_limit = {mebibytes}\n{}", spec(name, "'native'", "4", 2));
        sandbox.write("e.toml", &text);
        sandbox.regret("run e.toml").succeeds();
        let statuses = format!("SELECT status FROM results WHERE experiment = '{name}'");
        assert_eq!(sandbox.lines(&statuses), [status; 2]);
    }
}

#[test]
fn a_worker_may_come_first_and_leave_when_idle() {
    let sandbox = Sandbox::sqlite();
    drop(serve(&sandbox, &spec("e", "'native'", "4", 3)));
    let worker = sandbox.regret("worker --name early --exit-when-idle 0").start();
    let worker = worker.after("trying again");
    let _coordinator = sandbox.coordinator("");
    assert_eq!(worker.wait().code, Some(0));
    assert_eq!(sandbox.lines("SELECT worker FROM results"), ["early"; 3]);
    assert_eq!(sandbox.status()["workers"], json!([]));
}

#[test]
fn a_worker_starts_afresh_with_another_database() {
    let sandbox = Sandbox::sqlite();
    let coordinator = serve(&sandbox, &endless_spec("e"));
    let worker = sandbox.regret("worker --slots 1").start();
    worker.solver();
    drop(coordinator);
    // The new database's first task has the id and attempt of the one that still runs.
    let _coordinator = sandbox.coordinator("--db other.db");
    sandbox.write("f.toml", &spec("f", "'native'", "4", 1));
    assert!(sandbox.regret("submit f.toml --wait").succeeds().contains("1 optimal"));
}

#[test]
fn a_worker_without_a_core_leaves_once_no_task_waits() {
    let sandbox = Sandbox::sqlite();
    let _coordinator = serve(&sandbox, &endless_spec("e"));
    let _holder = sandbox.regret("worker --experiment other").start().after("solving");
    let waiting = sandbox.regret("worker --exit-when-idle 0").start().after("waiting for one");
    std::thread::sleep(std::time::Duration::from_secs(1));
    assert!(is_alive(waiting.id()));
    sandbox.regret("cancel e").succeeds();
    assert_eq!(waiting.wait().code, Some(0));
}

#[test]
fn core_locks_outlast_the_cleaning_of_their_directory() {
    let sandbox = Sandbox::sqlite();
    let holder = sandbox.regret("worker").start().after("solving");
    let locks =
        || Vec::from_iter(fs::read_dir(sandbox.path("cores")).into_iter().flatten().flatten());
    let (count, lock) = (locks().len(), fs::File::open(locks()[0].path()).unwrap());
    lock.set_modified(std::time::UNIX_EPOCH).unwrap();
    eventually("the date is renewed", || {
        lock.metadata().unwrap().modified().unwrap() > std::time::UNIX_EPOCH
    });

    let clean = || {
        fs::rename(sandbox.path("cores"), tempfile::tempdir_in(sandbox.path("")).unwrap()).unwrap()
    };
    clean();
    eventually("the locks are back", || locks().len() == count);
    sandbox.regret("worker").start().after("other workers hold every core");

    // If another worker is quicker, the two must not share a core.
    signal(holder.id(), Signal::STOP);
    clean();
    let _usurper = sandbox.regret("worker").start().after("solving");
    signal(holder.id(), Signal::CONT);
    assert_eq!(holder.after("another worker has taken it").wait().code, Some(1));
}
