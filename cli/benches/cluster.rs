//! The figures of docs/cluster.md. They need a quiet machine with two cores.
//!
//! `cargo bench --workspace --bench cluster` takes them all. Name some after `--` (`slots`,
//! `overhead`, `crowd`, `crowd-postgres`), and add `small` to try them at a tenth of the size.

#[allow(dead_code, unused_imports)]
#[path = "../tests/batch/support/mod.rs"]
mod support;

use std::time::{Duration, Instant};

use regret_proto::Connection;
use regret_proto::v1::report::Event;
use regret_proto::v1::{
    Cut, Lease, Outcome, RegisterRequest, Report, Solution, SyncRequest, WorkerInfo, WorstCase,
};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use support::{Run, Sandbox, block_on, spec};

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let shrink = if words.iter().any(|word| word == "small") { 10 } else { 1 };
    let wanted = |name: &str| words.iter().any(|w| w == name) || words.iter().all(|w| w == "small");
    if wanted("slots") {
        slots(300 / shrink);
    }
    if wanted("overhead") {
        overhead(100_000 / shrink);
    }
    if wanted("crowd") {
        crowd("SQLite", &Sandbox::sqlite(), shrink);
    }
    if wanted("crowd-postgres") {
        crowd("Postgres", &Sandbox::postgres(), shrink);
    }
}

/// The wall time of a whole `regret run`, report included, and the time that it spent solving.
fn timed_run(spec: &str, slots: u32, tasks: u32) -> (f64, f64) {
    let sandbox = Sandbox::sqlite();
    sandbox.write("e.toml", spec);
    let started = Instant::now();
    let ended = sandbox.regret(&format!("run e.toml --slots {slots}")).output().unwrap();
    let wall = started.elapsed().as_secs_f64();
    assert!(ended.status.success(), "{ended:?}");
    assert_eq!(sandbox.count("results WHERE status = 'optimal'"), u64::from(tasks));
    (wall, sandbox.lines("SELECT sum(seconds) FROM results")[0].parse().unwrap())
}

fn slots(tasks: u32) {
    let spec = spec("slots", "'c2-b'", "10", tasks);
    let [(one, solving_one), (two, solving_two)] = [1, 2].map(|n| timed_run(&spec, n, tasks));
    println!(
        "slots: {tasks} tasks take {one:.2} s on one slot and {two:.2} s on two: {:.2}x \
         (the solves add up to {solving_one:.2} s and {solving_two:.2} s)",
        one / two
    );
}

fn overhead(tasks: u32) {
    let (wall, solving) = timed_run(&spec("overhead", "'native'", "1", tasks), 1, tasks);
    println!(
        "overhead: {tasks} tasks take {wall:.2} s on one slot, {solving:.2} s of it solving: \
         {:.3} ms a task",
        1e3 * (wall - solving) / f64::from(tasks)
    );
}

fn crowd(database: &str, sandbox: &Sandbox, shrink: u32) {
    let (workers, tasks) = (1000 / shrink, 1_000_000 / shrink);
    let length = Duration::from_secs(60) / shrink;
    let maximum = getrlimit(Resource::Nofile).maximum;
    setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }).unwrap();
    let coordinator = sandbox.coordinator("");
    let methods = "'c1-a', 'c1-b', 'c2-a', 'c2-b'";
    sandbox.write("e.toml", &spec("crowd", methods, "30", tasks / 4));
    let started = Instant::now();
    sandbox.regret("submit e.toml").succeeds();
    let submitting = started.elapsed();

    let mut waits = block_on(async {
        let mut crowd = tokio::task::JoinSet::new();
        for index in 0..workers {
            crowd.spawn(simulate(sandbox.url(), TASK_TIME * index / workers, length));
        }
        crowd.join_all().await.concat()
    });
    waits.sort();
    let started = Instant::now();
    let status = sandbox.status();
    let counting = started.elapsed();
    let results = waits.len() - workers as usize;
    assert_eq!(status["workers"].as_array().unwrap().len(), workers as usize);
    assert_eq!(status["experiments"][0]["done"], results);
    assert_eq!(sandbox.count("results WHERE attempt > 1"), 0);

    let memory = std::fs::read_to_string(format!("/proc/{}/status", coordinator.id())).unwrap();
    let peak = memory.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    let kibibytes: f64 = peak.trim().trim_end_matches(" kB").parse().unwrap();
    println!(
        "crowd on {database}: {tasks} tasks queued in {submitting:.1?}; {workers} workers \
         delivered {results} results in {length:?}; a call took {:.1?} in the median and {:.1?} \
         at the 99th percentile; status took {counting:.1?}; the coordinator peaked at {:.0} MB",
        waits[waits.len() / 2],
        waits[waits.len() * 99 / 100],
        kibibytes * 1024.0 / 1e6,
    );
}

const TASK_TIME: Duration = Duration::from_secs(2);

/// A worker with a connection of its own, which finishes a task every [`TASK_TIME`].
/// Gives how long each of its calls took.
async fn simulate(url: String, delay: Duration, length: Duration) -> Vec<Duration> {
    tokio::time::sleep(delay).await;
    let mut client = Connection::new(&url, None, None).unwrap().tasks();
    let info = WorkerInfo { name: "simulated".into(), cores: vec![0], ..WorkerInfo::default() };
    let request = RegisterRequest { info: Some(info), ..RegisterRequest::default() };
    let worker_id = client.register(request).await.unwrap().get_ref().worker_id;

    let (joined, mut waits, mut reports) = (Instant::now(), Vec::new(), Vec::new());
    while joined.elapsed() < length {
        let sequence = waits.len() as i64 + 1;
        let call =
            SyncRequest { worker_id, sequence, reports, wanted: 1, ..SyncRequest::default() };
        let called = Instant::now();
        let response = client.sync(call).await.unwrap().into_inner();
        waits.push(called.elapsed());
        reports = typical_reports(response.tasks[0].lease);
        tokio::time::sleep(TASK_TIME).await;
    }
    waits
}

/// Three cuts and a result with its witness, of the size that 30 items give.
fn typical_reports(lease: Option<Lease>) -> Vec<Report> {
    let items: Vec<u32> = (0..30).step_by(2).collect();
    let costs = (0..30).map(|item| f64::from(item).sin()).collect();
    let cut = |iteration| Event::Cut(Cut { iteration, adversary: items.clone(), ..Cut::default() });
    let result = Event::Finished(Outcome {
        status: "feasible".into(),
        solution: Some(Solution { items: items.clone(), ..Default::default() }),
        worst_case: Some(WorstCase { solution: items.clone(), costs, ..Default::default() }),
        ..Outcome::default()
    });
    let events = (1..=3).map(cut).chain([result]);
    events.map(|event| Report { lease, event: Some(event) }).collect()
}
