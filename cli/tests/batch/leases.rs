//! The coordinator and its store, driven by workers that say exactly what each test needs.

use std::collections::HashSet;

use regret_proto::v1::report::Event;
use regret_proto::v1::{
    Cut, Lease, Outcome, RegisterRequest, Report, Returned, SubmitRequest, SyncRequest,
    SyncResponse, Task, WorkerInfo,
};
use regret_proto::{Connection, TasksClient};
use tonic::{Code, Status};

use crate::support::{Run, Sandbox, block_on, eventually, spec};

on_both_databases!(
    the_longest_go_first_and_experiments_share,
    a_late_or_repeated_result_makes_no_second_row,
    a_result_without_an_upper_bound_gets_its_regret,
    crashes_end_in_an_error_until_retried,
    a_late_answer_is_no_success_from_any_worker,
    a_worker_that_returns_has_not_lost_its_task,
    a_task_that_is_lost_on_one_node_waits_for_another,
    no_task_waits_for_a_worker_without_room_or_is_blamed_for_an_outage,
    a_barred_worker_that_is_left_alone_ends_the_experiment,
    retry_shuts_out_attempts_that_have_yet_to_report,
    cancelling_revokes_and_keeps_results,
    tasks_go_only_to_fitting_workers,
    a_worker_that_counts_no_work_gets_no_task_with_a_work_limit,
    coordinators_that_share_a_database_lease_each_task_once,
    a_cut_log_may_exceed_four_mebibytes,
);

/// For tests in which no lease may run out by itself.
pub(crate) const LONG_LEASE: &str = "--lease 3600";

pub(crate) struct Puppet {
    client: TasksClient,
    id: i64,
    sequence: i64,
    held: Vec<Lease>,
}

fn connect(url: &str) -> Connection {
    block_on(async { Connection::new(url, None, None).unwrap() })
}

impl Puppet {
    pub(crate) fn new(url: &str, name: &str) -> Self {
        Self::with(url, name, |_, _| {})
    }

    fn with(url: &str, name: &str, adjust: fn(&mut RegisterRequest, &mut WorkerInfo)) -> Self {
        let mut request = RegisterRequest::default();
        let mut info =
            WorkerInfo { name: name.into(), version: "1.0".into(), ..WorkerInfo::default() };
        adjust(&mut request, &mut info);
        request.info = Some(info);
        let mut client = connect(url).tasks();
        let id = block_on(client.register(request)).unwrap().get_ref().worker_id;
        Self { client, id, sequence: 0, held: Vec::new() }
    }

    pub(crate) fn try_sync(
        &mut self,
        wanted: u32,
        reports: Vec<Report>,
    ) -> Result<SyncResponse, Status> {
        for report in &reports {
            if !matches!(report.event, Some(Event::Cut(_))) {
                self.held.retain(|lease| Some(*lease) != report.lease);
            }
        }
        self.sequence += 1;
        let request = SyncRequest {
            worker_id: self.id,
            sequence: self.sequence,
            held: self.held.clone(),
            reports,
            wanted,
            ..SyncRequest::default()
        };
        let response = block_on(self.client.sync(request))?.into_inner();
        self.held.extend(response.tasks.iter().filter_map(|task| task.lease));
        Ok(response)
    }

    pub(crate) fn take(&mut self, wanted: u32) -> Vec<Task> {
        self.try_sync(wanted, Vec::new()).unwrap().tasks
    }

    fn tell(&mut self, task: &Task, events: impl IntoIterator<Item = Event>) {
        let report = |event| Report { lease: task.lease, event: Some(event) };
        self.try_sync(0, events.into_iter().map(report).collect()).unwrap();
    }
}

fn outcome(status: &str, message: &str) -> Outcome {
    Outcome { status: status.into(), message: Some(message.into()), ..Outcome::default() }
}

pub(crate) fn finished(message: &str) -> Event {
    Event::Finished(outcome("optimal", message))
}

fn cut(iteration: u64, adversary: Vec<u32>) -> Event {
    Event::Cut(Cut { iteration, adversary, upper_bound: f64::INFINITY, ..Cut::default() })
}

pub(crate) fn submit(sandbox: &Sandbox, spec: &str) {
    sandbox.write("e.toml", spec);
    sandbox.regret("submit e.toml").succeeds();
}

fn the_longest_go_first_and_experiments_share(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    submit(sandbox, &spec("large", "'native', 'c1-a'", "30, 70, 50", 1));
    let mut worker = Puppet::new(&sandbox.url(), "w");
    let label = |task: &Task| {
        let size = task.instance.split('-').nth(1).unwrap();
        format!("{} {} {size}", task.experiment, task.method)
    };
    let mut next = |count| worker.take(count).iter().map(label).collect::<Vec<_>>();
    assert_eq!(next(2), ["large c1-a 70", "large c1-a 50"]);

    submit(sandbox, &spec("small", "'native'", "4", 5));
    assert_eq!(next(1), ["small native 4"]);
    assert_eq!(next(1), ["small native 4"]);
    assert_eq!(next(1), ["large c1-a 30"]);
    let progress = &sandbox.status()["experiments"][0];
    assert_eq!((&progress["running"], &progress["queued"]), (&3.into(), &3.into()));
    assert!(progress["seconds_left"].as_f64().unwrap() > 0.0);
}

#[test]
fn a_report_that_can_never_be_stored_fails_only_its_own_call() {
    let sandbox = Sandbox::postgres();
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    submit(&sandbox, &spec("e", "'native'", "4", 12));
    sandbox.tamper("ALTER TABLE outcomes ADD CHECK (message <> '0')");
    let together = std::sync::Barrier::new(12);
    let report = |name: String| {
        let mut worker = Puppet::new(&sandbox.url(), &name);
        let lease = worker.take(1)[0].lease;
        move || {
            let mut deliver = || {
                let reports = vec![Report { lease, event: Some(finished(&name)) }];
                worker.try_sync(0, reports).err().map(|status| status.code())
            };
            // A call that was stored before its group failed is told to repeat itself.
            match deliver() {
                Some(Code::Aborted) => deliver(),
                refusal => refusal,
            }
        }
    };
    let calls: Vec<_> = (0..12).map(|index| report(index.to_string())).collect();
    std::thread::scope(|scope| {
        for (index, mut call) in calls.into_iter().enumerate() {
            let together = &together;
            scope.spawn(move || {
                together.wait();
                assert_eq!(call(), (index == 0).then_some(Code::InvalidArgument));
            });
        }
    });
    assert_eq!(sandbox.count("results"), 11);
}

fn a_late_or_repeated_result_makes_no_second_row(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator("--lease 1");
    submit(sandbox, &spec("e", "'c2-b'", "4", 1));
    let mut silent = Puppet::new(&sandbox.url(), "silent");
    let first = silent.take(1).remove(0);
    silent.tell(&first, [cut(1, vec![1]), cut(2, vec![2])]);

    let mut heir = Puppet::new(&sandbox.url(), "heir");
    let mut tasks = Vec::new();
    eventually("the task goes out again", || {
        tasks = heir.take(1);
        !tasks.is_empty()
    });
    for message in ["in time", "repeated"] {
        heir.tell(&tasks[0], [cut(1, vec![3]), finished(message)]);
    }
    silent.tell(&first, [cut(3, vec![4]), finished("late")]);
    assert_eq!(sandbox.lines("SELECT worker, attempt, message FROM results"), ["heir 2 in time"]);
    assert_eq!(sandbox.lines("SELECT iteration, upper_bound, adversary FROM cuts"), ["1 null [3]"]);

    heir.sequence = 0;
    assert_eq!(heir.try_sync(0, Vec::new()).unwrap_err().code(), Code::Aborted);
    heir.id = -1;
    assert_eq!(heir.try_sync(0, Vec::new()).unwrap_err().code(), Code::NotFound);
}

fn a_result_without_an_upper_bound_gets_its_regret(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    submit(sandbox, &spec("e", "'c2-b'", "4", 3));
    let mut worker = Puppet::new(&sandbox.url(), "w");
    let bounds = [("a", Some(2.5), None), ("b", None, Some(3.5)), ("c", None, None)];
    for (task, (message, regret, upper_bound)) in worker.take(3).iter().zip(bounds) {
        let result = Outcome { regret, upper_bound, ..outcome("time_limit", message) };
        worker.tell(task, [Event::Finished(result)]);
    }
    let stored = sandbox.lines("SELECT regret, upper_bound FROM results ORDER BY message");
    assert_eq!(stored, ["2.5 2.5", "null 3.5", "null null"]);
}

fn crashes_end_in_an_error_until_retried(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    submit(sandbox, &spec("e", "'c2-b'", "4", 1));
    let mut worker = Puppet::new(&sandbox.url(), "w");
    let task = worker.take(1).remove(0);
    worker.tell(&task, [Event::Returned(Returned {})]);
    // Five leases that lapse count as attempts, but not as crashes.
    for _ in 0..5 {
        worker.take(1).remove(0);
        worker.held.clear();
    }
    let mut task = task;
    for _ in 0..3 {
        task = worker.take(1).remove(0);
        worker.tell(&task, [cut(1, vec![]), Event::Crashed(outcome("error", "bang\0"))]);
    }
    let result = "SELECT status, attempt, message FROM results";
    assert_eq!(sandbox.lines(result), ["error 8 bang\u{fffd}"]);

    assert_eq!(sandbox.regret("retry e").succeeds(), "e: 1 tasks queued again\n");
    worker.tell(&task, [finished("from before the retry")]);
    assert_eq!((sandbox.count("results"), sandbox.count("cuts")), (0, 0));
    let task = worker.take(1).remove(0);
    worker.tell(&task, [finished("fine")]);
    assert_eq!(sandbox.lines(result), ["optimal 9 fine"]);
    assert_eq!(sandbox.regret("retry e").succeeds(), "e: 0 tasks queued again\n");
}

fn a_late_answer_is_no_success_from_any_worker(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    submit(sandbox, &spec("e", "'c2-b'", "4", 2));
    let mut worker = Puppet::new(&sandbox.url(), "w");
    for (task, seconds) in worker.take(2).iter().zip([600.0, 600.5]) {
        worker.tell(
            task,
            [Event::Finished(Outcome { seconds, regret: Some(2.5), ..outcome("optimal", "") })],
        );
    }
    let stored = sandbox.lines("SELECT status, regret FROM results ORDER BY seconds");
    assert_eq!(stored, ["optimal 2.5", "time_limit 2.5"]);
}

fn a_worker_that_returns_has_not_lost_its_task(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator("--lease 1");
    submit(sandbox, &spec("e", "'c2-b'", "4", 1));
    let mut worker = Puppet::new(&sandbox.url(), "w");
    worker.take(1);
    for _ in 0..2 {
        eventually("it is given up", || sandbox.count("tasks WHERE state = 'queued'") == 1);
        assert_eq!(sandbox.lines("SELECT losses FROM tasks"), ["1"]);
        assert_eq!(worker.try_sync(0, Vec::new()).unwrap().revoked, []);
    }
}

fn a_task_that_is_lost_on_one_node_waits_for_another(sandbox: &Sandbox) {
    let coordinator = sandbox.coordinator("--lease 1");
    submit(sandbox, &spec("e", "'c2-b'", "4", 1));
    for _ in 0..2 {
        Puppet::new(&sandbox.url(), "small").take(1).remove(0);
        eventually("it is given up", || sandbox.count("tasks WHERE state = 'queued'") == 1);
    }
    drop(coordinator);
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    let [mut small, mut large] = ["small", "large"].map(|name| Puppet::new(&sandbox.url(), name));
    assert_eq!([large.take(0), small.take(1), large.take(1)].map(|tasks| tasks.len()), [0, 0, 1]);
}

fn no_task_waits_for_a_worker_without_room_or_is_blamed_for_an_outage(sandbox: &Sandbox) {
    let coordinator = sandbox.coordinator("--lease 5");
    submit(sandbox, &spec("e", "'c2-b'", "4", 1));
    let [mut full, mut sound] = ["full", "sound"].map(|name| Puppet::new(&sandbox.url(), name));
    let request = SyncRequest {
        worker_id: full.id,
        sequence: 1,
        is_out_of_room: true,
        ..SyncRequest::default()
    };
    block_on(full.client.sync(request)).unwrap();
    assert!(sandbox.regret("status").succeeds().contains("full waits for room"));
    let task = sound.take(1).remove(0);
    sound.tell(&task, [Event::Crashed(outcome("error", "bang"))]);
    assert_eq!(sound.take(1).len(), 1);

    drop(coordinator);
    std::thread::sleep(std::time::Duration::from_millis(500));
    let _coordinator = sandbox.coordinator("--lease 1");
    eventually("it is given up", || sandbox.count("tasks WHERE state = 'queued'") == 1);
    assert_eq!(sandbox.lines("SELECT losses FROM tasks"), ["0"]);
}

fn a_barred_worker_that_is_left_alone_ends_the_experiment(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    submit(sandbox, &spec("e", "'c2-b'", "4", 1));
    let mut worker = Puppet::new(&sandbox.url(), "w");
    let barred = "(worker_id, method, failures, solved_elsewhere, cause, failed_at)";
    sandbox.tamper(&format!(
        "INSERT INTO streaks {barred} VALUES ({}, 'c2-b', 9, 9, '', 0)",
        worker.id
    ));
    let task = worker.take(1).remove(0);
    worker.tell(&task, [Event::Finished(outcome("error", "too large"))]);
    assert_eq!(sandbox.lines("SELECT message FROM results"), ["too large"]);
}

fn retry_shuts_out_attempts_that_have_yet_to_report(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    submit(sandbox, &spec("e", "'c2-b'", "4", 3));
    let mut worker = Puppet::new(&sandbox.url(), "w");
    let tasks = worker.take(2);
    worker.held.pop();
    worker.take(0);
    let ended = sandbox.regret("retry e --status any").finishes();
    assert!(
        ended.stdout.contains("1 tasks") && ended.stderr.contains("1 matching tasks are running")
    );
    assert!(sandbox.regret("retry e --status running").succeeds().contains("1 tasks"));
    tasks.iter().for_each(|task| worker.tell(task, [finished("of the old program")]));
    assert_eq!(sandbox.count("results"), 0);
}

fn cancelling_revokes_and_keeps_results(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    let text = spec("e", "'native'", "4", 3);
    submit(sandbox, &text);
    let mut worker = Puppet::new(&sandbox.url(), "w");
    let tasks = worker.take(2);
    worker.tell(&tasks[0], [finished("")]);
    let waiting = sandbox.regret("submit e.toml --wait").start().after("1/3 done");
    assert_eq!(worker.try_sync(0, Vec::new()).unwrap().revoked, []);

    assert_eq!(sandbox.regret("cancel e").succeeds(), "e: 2 tasks cancelled\n");
    assert_eq!(waiting.wait().code, Some(1));
    let response = worker.try_sync(5, Vec::new()).unwrap();
    assert_eq!((response.tasks, response.revoked), (vec![], vec![tasks[1].lease.unwrap()]));
    sandbox.regret("cancel f").fails(2, &["no experiment is named `f`"]);

    worker.held.clear();
    submit(sandbox, &text);
    assert_eq!((worker.take(5).len(), sandbox.count("results")), (2, 1));
}

fn tasks_go_only_to_fitting_workers(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    let url = sandbox.url();
    submit(sandbox, &format!("outside_methods = ['mine']\n{}", spec("e", "'native'", "4", 2)));
    let methods = |tasks: Vec<Task>| tasks.into_iter().map(|task| task.method).collect::<Vec<_>>();
    assert_eq!(methods(Puppet::new(&url, "plain").take(1)), ["native"]);

    let mut newer = Puppet::with(&url, "newer", |_, info| info.version = "2.0".into());
    let response = newer.try_sync(9, Vec::new()).unwrap();
    let reason = response.refusal.unwrap();
    assert!(response.tasks.is_empty() && reason.contains("1.0") && reason.contains("2.0"));
    assert!(sandbox.regret("status").succeeds().contains(&format!("newer is refused: {reason}")));

    let mut allowed = Puppet::with(&url, "allowed", |request, info| {
        info.version = "2.0".into();
        request.allow_mixed_versions = true;
    });
    assert_eq!(methods(allowed.take(9)), ["native"]);
    let mut offering =
        Puppet::with(&url, "own", |_, info| info.outside_methods.push("mine".into()));
    assert_eq!(methods(offering.take(9)), ["mine", "mine"]);
}

fn coordinators_that_share_a_database_lease_each_task_once(sandbox: &Sandbox) {
    let addresses = [sandbox.address.clone(), sandbox.address.replace(":7470", ":7471")];
    // Started together, they also race to create the tables.
    let start =
        |address| sandbox.regret(&format!("coordinator --listen {address} {LONG_LEASE}")).start();
    let _coordinators = addresses.each_ref().map(start).map(|each| each.after("serving"));
    submit(sandbox, &spec("e", "'native'", "4", 300));

    let drain = |address: &str| {
        let mut worker = Puppet::new(address, "w");
        let (mut leases, mut reports) = (Vec::new(), Vec::new());
        loop {
            let tasks = worker.try_sync(3, reports).unwrap().tasks;
            if tasks.is_empty() {
                return leases;
            }
            leases.extend(tasks.iter().map(|task| task.lease.unwrap().task_id));
            assert!(leases.len() <= 300, "the queue never empties");
            let report = |task: &Task| Report { lease: task.lease, event: Some(finished("")) };
            reports = tasks.iter().map(report).collect();
        }
    };
    let leases: Vec<i64> = std::thread::scope(|scope| {
        let addresses = &addresses;
        let spawn = |index: usize| scope.spawn(move || drain(&addresses[index % 2]));
        let workers: [_; 24] = std::array::from_fn(spawn);
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    assert_eq!((leases.len(), leases.iter().collect::<HashSet<_>>().len()), (300, 300));
    assert_eq!(sandbox.count("results"), 300);
}

fn a_cut_log_may_exceed_four_mebibytes(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    submit(sandbox, &spec("e", "'c1-b'", "4", 1));
    let mut worker = Puppet::new(&sandbox.url(), "w");
    let task = worker.take(1).remove(0);
    worker.tell(&task, (1..=1001).map(|iteration| cut(iteration, vec![u32::MAX; 1000])));
    assert_eq!(sandbox.count("cuts"), 1001);
}

#[test]
fn the_coordinator_checks_what_any_client_sends() {
    let sandbox = Sandbox::sqlite();
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    let mut client = connect(&sandbox.url()).experiments();
    // It reads no path that a client names.
    let reads_a_path = format!("files = ['e.json']\n{}", spec("e", "'native'", "4", 1));
    for spec in [spec("e", "'rm'", "4", 1), reads_a_path] {
        let refusal = block_on(client.submit(SubmitRequest { spec, ..SubmitRequest::default() }));
        assert_eq!(refusal.unwrap_err().code(), Code::InvalidArgument);
    }
    assert_eq!(sandbox.count("experiments"), 0);

    let report = Report { lease: None, event: Some(Event::Finished(outcome("great", ""))) };
    let refusal = Puppet::new(&sandbox.url(), "w").try_sync(0, vec![report]);
    assert_eq!(refusal.unwrap_err().code(), Code::InvalidArgument);
}

fn a_worker_that_counts_no_work_gets_no_task_with_a_work_limit(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    submit(sandbox, &format!("work_limit = 1\n{}", spec("e", "'native'", "5", 1)));
    let offer = Puppet::new(&sandbox.url(), "old").try_sync(1, Vec::new()).unwrap();
    assert!(offer.tasks.is_empty() && offer.refusal.unwrap().contains("needs a newer worker"));
}
