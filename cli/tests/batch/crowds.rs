//! Many workers that call at once.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use regret_proto::TasksClient;
use regret_proto::v1::report::Event;
use regret_proto::v1::{RegisterRequest, Report, Returned, SyncRequest, Task, WorkerInfo};
use sqlx::{Connection, PgConnection};
use tonic::Code;

use crate::leases::{LONG_LEASE, Puppet, finished, submit};
use crate::support::{Sandbox, block_on, eventually, spec};

on_both_databases!(workers_that_call_at_once_each_get_their_own_answer);

/// Their calls share statements. Some hand tasks back, some serve one experiment, and each call is made twice.
fn workers_that_call_at_once_each_get_their_own_answer(sandbox: &Sandbox) {
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    submit(sandbox, &spec("a", "'native'", "4", 500));
    submit(sandbox, &spec("b", "'native'", "4", 500));
    let work = async |mut client: TasksClient, index: u32| {
        let info = WorkerInfo { name: format!("w{index}"), ..WorkerInfo::default() };
        let experiment = if index.is_multiple_of(3) { "b" } else { "" }.into();
        let request =
            RegisterRequest { info: Some(info), experiment, ..RegisterRequest::default() };
        let worker_id = client.register(request).await.unwrap().get_ref().worker_id;
        let mut reports = Vec::new();
        for sequence in 1.. {
            let call = SyncRequest {
                worker_id,
                sequence,
                reports,
                wanted: 1 + index % 4,
                ..SyncRequest::default()
            };
            let mut twin = client.clone();
            let tasks = match tokio::join!(client.sync(call.clone()), twin.sync(call)) {
                (Ok(response), Err(status)) | (Err(status), Ok(response))
                    if status.code() == Code::Aborted =>
                {
                    response.into_inner().tasks
                }
                other => panic!("{other:?}"),
            };
            if tasks.is_empty() {
                return;
            }
            let report = |task: &Task| {
                let event = match sequence == 1 && index.is_multiple_of(5) {
                    true => Event::Returned(Returned {}),
                    false => finished(&format!("w{index} {} {}", task.experiment, task.instance)),
                };
                Report { lease: task.lease, event: Some(event) }
            };
            reports = tasks.iter().map(report).collect();
        }
    };
    let client = sandbox.connection().tasks();
    block_on(async {
        tokio::task::JoinSet::from_iter((0..60).map(|index| work(client.clone(), index)))
            .join_all()
            .await
    });
    assert_eq!(
        sandbox.count(
            "results WHERE attempt = 1 AND message = worker || ' ' || experiment || ' ' || instance"
        ),
        1000
    );
    assert_eq!(
        sandbox.count(
            "results r JOIN workers w ON w.name = r.worker WHERE only_experiment <> experiment"
        ),
        0
    );
    assert_eq!(
        sandbox.count(
            "workers w WHERE results <> (SELECT count(*) FROM outcomes WHERE worker_id = w.id)"
        ),
        0
    );
}

#[test]
fn calls_beyond_what_the_coordinator_holds_are_turned_away_and_lose_nothing() {
    let sandbox = Sandbox::postgres();
    let _coordinator = sandbox.coordinator(LONG_LEASE);
    submit(&sandbox, &spec("e", "'native'", "4", 12));
    let mut workers =
        Vec::from_iter((0..12).map(|at| Puppet::new(&sandbox.url(), &format!("w{at}"))));
    let tasks = Vec::from_iter(workers.iter_mut().map(|worker| worker.take(1).remove(0)));
    // No call ends while this is held.
    let mut blocker = block_on(PgConnection::connect(&sandbox.database)).unwrap();
    block_on(sqlx::raw_sql("BEGIN; LOCK TABLE outcomes").execute(&mut blocker)).unwrap();
    let (message, is_shedding) = ("x".repeat(1 << 20), AtomicBool::new(false));
    std::thread::scope(|scope| {
        for (worker, task) in workers.iter_mut().zip(&tasks) {
            scope.spawn(|| {
                let report = Report { lease: task.lease, event: Some(finished(&message)) };
                eventually("the call gets through", || {
                    let refusal = worker.try_sync(0, vec![report.clone()]).err();
                    is_shedding.fetch_or(
                        refusal.iter().any(|it| it.message().contains("more calls")),
                        Relaxed,
                    );
                    refusal.inspect(|status| assert_eq!(status.code(), Code::Unavailable)).is_none()
                });
            });
        }
        eventually("a call is turned away", || is_shedding.load(Relaxed));
        block_on(blocker.close()).unwrap();
    });
    assert_eq!(sandbox.count("results WHERE attempt = 1"), 12);
}
