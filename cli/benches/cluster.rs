//! The figures of docs/cluster.md. They need a quiet machine with two cores.
//!
//! `cargo bench --workspace --bench cluster` takes them all. Name some after `--` (`slots`,
//! `overhead`, `crowd`, `files`, and those two with `-postgres`), and add `small` to try them at a tenth of the size.

#[allow(dead_code, unused_imports)]
#[path = "../tests/batch/support/mod.rs"]
mod support;

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use regret_proto::v1::report::Event;
use regret_proto::v1::{
    Cut, Lease, Outcome, RegisterRequest, Report, Solution, SyncRequest, SyncResponse, WorkerInfo,
    WorstCase,
};
use regret_proto::{Backoff, Connection, TasksClient, is_transient};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use support::{Process, Run, Sandbox, spec};
use tokio::task::JoinSet;
use tokio::time::sleep;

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
    if wanted("files") {
        files("SQLite", &Sandbox::sqlite(), shrink);
    }
    if wanted("files-postgres") {
        files("Postgres", &Sandbox::postgres(), shrink);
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

/// 2 GiB of files, half of it in one, for two workers that each solve all of them.
fn files(database: &str, sandbox: &Sandbox, shrink: u32) {
    let mut bytes = 0;
    for (index, scenarios) in [46_600].into_iter().chain([5_850; 8]).enumerate() {
        let cost = |at: u32| format!("-1.{:016}e-7", u64::from(at) * 7_919 + index as u64 + 1);
        let scenario = |row: u32| {
            format!("[{}]", Vec::from_iter((0..1000).map(|at| cost(1000 * row + at))).join(","))
        };
        let scenarios = Vec::from_iter((0..scenarios / shrink).map(scenario)).join(",");
        let text = format!(
            r#"{{"problem": {{"kind": "unconstrained", "items": 1000}},
                "uncertainty": {{"kind": "finite", "scenarios": [{scenarios}]}}}}"#
        );
        bytes += text.len();
        sandbox.write(&format!("{index}.json"), &text);
    }
    sandbox.write(
        "e.toml",
        "name = 'e'\nmethods = ['midpoint']\nrepeats = 2\ntime_limit = 600\nfiles = ['*.json']",
    );
    let (coordinator, started) = (sandbox.coordinator(""), Instant::now());
    assert!(sandbox.regret("submit e.toml").status().unwrap().success());
    let (submitting, started, sent) = (started.elapsed(), Instant::now(), loopback_bytes());
    for mut worker in
        [(); 2].map(|()| sandbox.regret("worker --slots 1 --exit-when-idle 0").spawn().unwrap())
    {
        assert!(worker.wait().unwrap().success());
    }
    assert_eq!(sandbox.count("results WHERE status = 'feasible'"), 18);
    println!(
        "files on {database}: {:.2} GiB are submitted in {submitting:.1?}, and solved twice in {:.1?} with \
         {:.2} GiB on loopback; the coordinator peaks at {:.0} MB",
        bytes as f64 / f64::from(1 << 30),
        started.elapsed(),
        (loopback_bytes() - sent) / f64::from(1 << 30),
        peak_megabytes(&coordinator),
    );
}

fn loopback_bytes() -> f64 {
    std::fs::read_to_string("/sys/class/net/lo/statistics/tx_bytes")
        .unwrap()
        .trim()
        .parse()
        .unwrap()
}

fn crowd(database: &str, sandbox: &Sandbox, shrink: u32) {
    let (workers, tasks) = (10_000 / shrink, 1_000_000 / shrink);
    let maximum = getrlimit(Resource::Nofile).maximum;
    setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }).unwrap();
    let coordinator = sandbox.coordinator("");
    let methods = "'c1-a', 'c1-b', 'c2-a', 'c2-b'";
    sandbox.write("e.toml", &spec("crowd", methods, "30", tasks / 4));
    let started = Instant::now();
    sandbox.regret("submit e.toml").succeeds();
    println!("crowd on {database}: {tasks} tasks are queued in {:.1?}", started.elapsed());

    // One thread, so that the crowd leaves the coordinator a core.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let length = Duration::from_secs(60) / shrink;
    let crowd = runtime.block_on(async {
        let end = Instant::now() + length;
        let simulate = |index| Simulated::work(sandbox.url(), TASK_TIME * index / workers, end);
        JoinSet::from_iter((0..workers).map(simulate)).join_all().await
    });
    let mut waits = Vec::from_iter(crowd.iter().flat_map(|worker| &worker.waits).copied());
    waits.sort();
    // Each one's first call brings none.
    let results = waits.len() - workers as usize;
    println!(
        "  {workers} workers deliver {:.0} results a second; a call takes {:.2?} in the median and \
         {:.2?} at the 99th percentile; the coordinator peaks at {:.0} MB",
        results as f64 / length.as_secs_f64(),
        waits[waits.len() / 2],
        waits[waits.len() * 99 / 100],
        peak_megabytes(&coordinator),
    );

    assert!(!coordinator.log().contains("fell silent"));
    drop(coordinator);
    std::thread::sleep(OUTAGE / shrink);
    let (coordinator, started) = (sandbox.coordinator(""), Instant::now());
    runtime.block_on(async {
        let away = Arc::new(AtomicU32::new(workers));
        JoinSet::from_iter(crowd.into_iter().map(|worker| worker.come_back(away.clone())))
            .join_all()
            .await
    });
    let (returning, started) = (started.elapsed(), Instant::now());
    let (status, counting) = (sandbox.status(), started.elapsed());
    println!(
        "  after an outage all are back in {returning:.1?}; status takes {counting:.1?}; \
         the coordinator peaks at {:.0} MB",
        peak_megabytes(&coordinator)
    );
    assert_eq!(status["workers"].as_array().unwrap().len(), workers as usize);
    assert_eq!(status["experiments"][0]["done"], results + workers as usize);
    assert!(!coordinator.log().contains("fell silent"));
    assert_eq!(sandbox.count("tasks WHERE attempt > 1"), 0);
}

fn peak_megabytes(process: &Process) -> f64 {
    let memory = std::fs::read_to_string(format!("/proc/{}/status", process.id())).unwrap();
    let peak = memory.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    peak.trim().trim_end_matches(" kB").parse::<f64>().unwrap() * 1024.0 / 1e6
}

const TASK_TIME: Duration = Duration::from_secs(2);
/// Longer than a lease.
const OUTAGE: Duration = Duration::from_secs(25);
/// What a worker has gathered meanwhile, of 500 items each: 50 kB.
const BACKLOG_CUTS: u64 = 50;
/// A real worker's between heartbeats, and at most after a failed call.
const PAUSE: Duration = Duration::from_secs(4);

/// A worker with a connection of its own and one slot.
struct Simulated {
    client: TasksClient,
    call: SyncRequest,
    lease: Option<Lease>,
    /// How long each `Sync` took.
    waits: Vec<Duration>,
}

impl Simulated {
    /// Finishes a task every [`TASK_TIME`], and is left with one.
    async fn work(url: String, delay: Duration, end: Instant) -> Self {
        sleep(delay).await;
        let mut client = Connection::new(&url, None, None).unwrap().tasks();
        let info =
            WorkerInfo { name: format!("{delay:?}"), cores: vec![0], ..WorkerInfo::default() };
        let request = RegisterRequest { info: Some(info), ..RegisterRequest::default() };
        let worker_id = client.register(request).await.unwrap().get_ref().worker_id;
        let call = SyncRequest { worker_id, wanted: 1, ..SyncRequest::default() };
        let mut worker = Self { client, call, lease: None, waits: Vec::new() };
        loop {
            let called = Instant::now();
            worker.lease = worker.sync().await.tasks[0].lease;
            worker.waits.push(called.elapsed());
            if Instant::now() + TASK_TIME > end {
                return worker;
            }
            sleep(TASK_TIME).await;
            worker.call.reports = reports(worker.lease, 3, 15);
        }
    }

    /// Delivers its backlog, and sends heartbeats until none is `away`.
    async fn come_back(mut self, away: Arc<AtomicU32>) {
        self.call.reports = reports(self.lease, BACKLOG_CUTS, 500);
        self.call.held = Vec::from_iter(self.sync().await.tasks[0].lease);
        (self.call.reports, self.call.wanted) = (Vec::new(), 0);
        away.fetch_sub(1, Relaxed);
        let mut heard = Instant::now();
        while away.load(Relaxed) > 0 {
            sleep(PAUSE / 8).await;
            if heard.elapsed() >= PAUSE {
                assert_eq!(self.sync().await.revoked, []);
                heard = Instant::now();
            }
        }
    }

    /// Calls until it gets through, with a real worker's pauses.
    async fn sync(&mut self) -> SyncResponse {
        let mut backoff = Backoff::default();
        loop {
            self.call.sequence += 1;
            match self.client.sync(self.call.clone()).await {
                Ok(response) => return response.into_inner(),
                Err(status) => assert!(is_transient(&status), "{status}"),
            }
            sleep(backoff.next_pause(PAUSE)).await;
        }
    }
}

/// Some cuts, and a result with its witness of the size that 30 items give.
fn reports(lease: Option<Lease>, cuts: u64, items_per_cut: u32) -> Vec<Report> {
    let items: Vec<u32> = (0..30).step_by(2).collect();
    let costs = (0..30).map(|item| f64::from(item).sin()).collect();
    let adversary = || (0..items_per_cut).map(|item| 2 * item).collect();
    let cut = |iteration| Event::Cut(Cut { iteration, adversary: adversary(), ..Cut::default() });
    let result = Event::Finished(Outcome {
        status: "feasible".into(),
        solution: Some(Solution { items: items.clone(), ..Default::default() }),
        worst_case: Some(WorstCase { solution: items, costs, ..Default::default() }),
        ..Outcome::default()
    });
    let events = (1..=cuts).map(cut).chain([result]);
    events.map(|event| Report { lease, event: Some(event) }).collect()
}
