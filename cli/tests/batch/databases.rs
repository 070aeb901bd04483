//! The database as sites have it: a file that colleagues read, and a server with roles and a pooler.

use std::fs;
use std::time::Duration;

use regret_worker::is_alive;
use rustix::process::Signal;
use sqlx::{Connection, PgConnection, SqliteConnection};

use crate::support::{Postgres, Run, Sandbox, block_on, endless_spec, eventually, signal, spec};

const READING: [&str; 4] =
    ["sql SELECT(count(*))FROM\"results\"", "status", "verify e", "report e"];

fn run(sandbox: &Sandbox, instances: u32) {
    sandbox.write("e.toml", &spec("e", "'native'", "4", instances));
    sandbox.regret("run e.toml").succeeds();
}

#[track_caller]
fn assert_one_plain_file(sandbox: &Sandbox) {
    assert_eq!(sandbox.database_files(), ["regret.db"]);
    assert_eq!(fs::read(&sandbox.database).unwrap()[18..20], [1, 1], "it is in WAL mode");
}

#[test]
fn every_clean_end_leaves_one_file_and_reading_makes_none() {
    let sandbox = Sandbox::sqlite();
    run(&sandbox, 1);
    assert_one_plain_file(&sandbox);
    for command in READING.iter().chain(&["cancel e", "retry e"]) {
        sandbox.regret(command).env_remove("REGRET_COORDINATOR").succeeds();
        assert_one_plain_file(&sandbox);
    }

    let coordinator = sandbox.coordinator("");
    sandbox.write("f.toml", &endless_spec("f"));
    sandbox.regret("submit f.toml").succeeds();
    let _watcher = sandbox.regret("status --watch --db regret.db").start();
    sandbox.regret("retry f --db regret.db").succeeds();
    assert!(sandbox.path("regret.db-wal").exists());
    signal(coordinator.id(), Signal::TERM);
    assert_eq!(coordinator.wait().code, Some(0));
    assert_one_plain_file(&sandbox);
}

#[test]
fn an_open_read_transaction_delays_a_start_but_not_a_run() {
    let sandbox = Sandbox::sqlite();
    run(&sandbox, 1);
    let mut reader = block_on(SqliteConnection::connect(&sandbox.database)).unwrap();
    let mut execute = |sql| block_on(sqlx::raw_sql(sql).execute(&mut reader)).unwrap();
    execute("BEGIN; SELECT * FROM results");
    let coordinator =
        sandbox.regret("coordinator --listen 127.0.0.1:0").start().after("waiting for it");
    execute("COMMIT");
    let _coordinator = coordinator.after("serving");

    execute("BEGIN; SELECT * FROM results");
    run(&sandbox, 50);
    assert_eq!(sandbox.count("results"), 50);
}

#[test]
fn a_long_write_to_sqlite_is_no_outage() {
    let sandbox = Sandbox::sqlite();
    let coordinator = sandbox.coordinator("--lease 1");
    let worker = sandbox.regret("worker --exit-when-idle 4").start().after("solving");
    let mut writer = block_on(SqliteConnection::connect(&sandbox.database)).unwrap();
    block_on(sqlx::raw_sql("BEGIN IMMEDIATE").execute(&mut writer)).unwrap();
    std::thread::sleep(Duration::from_secs(8));
    block_on(writer.close()).unwrap();

    sandbox.write("e.toml", &spec("e", "'native'", "4", 2));
    sandbox.regret("submit e.toml --wait").succeeds();
    let logs = coordinator.log() + &worker.log();
    assert!(!logs.contains("WARN") && !logs.contains("ERROR"), "{logs}");
}

#[test]
fn workers_work_and_wait_while_postgres_stores_a_submission() {
    let sandbox = Sandbox::postgres();
    let _coordinator = sandbox.coordinator("--lease 5");
    for name in ["first", "second"] {
        sandbox.write(&format!("{name}.toml"), &spec(name, "'native'", "4", 5));
    }
    sandbox.regret("submit first.toml").succeeds();
    // This holds the second submission half-way, for as long as the test likes.
    let mut blocker = block_on(PgConnection::connect(&sandbox.database)).unwrap();
    block_on(sqlx::raw_sql("BEGIN; LOCK TABLE specs").execute(&mut blocker)).unwrap();
    let submission = sandbox.regret("submit second.toml").start();
    eventually("it waits", || {
        sandbox.count("pg_locks WHERE relation = to_regclass('specs') AND NOT granted") == 1
    });

    let worker = sandbox.regret("worker --exit-when-idle 0").start();
    eventually("the first is done", || sandbox.count("results") == 5);
    std::thread::sleep(Duration::from_secs(2));
    assert!(is_alive(worker.id()));
    block_on(blocker.close()).unwrap();
    assert_eq!((submission.wait().code, worker.wait().code), (Some(0), Some(0)));
    assert_eq!(sandbox.count("results"), 10);
}

#[test]
fn roles_need_only_the_rights_of_their_work() {
    let sandbox = Sandbox::postgres();
    run(&sandbox, 1);
    sandbox.tamper(
        "REVOKE ALL ON SCHEMA public FROM PUBLIC; GRANT USAGE ON SCHEMA public TO PUBLIC;
         CREATE ROLE viewer LOGIN; GRANT SELECT ON results, cuts TO viewer;
         CREATE ROLE reader LOGIN; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;
         CREATE ROLE writer LOGIN; GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO writer",
    );
    sandbox.regret_as("viewer", READING[0]).succeeds();
    for command in READING {
        sandbox.regret_as("reader", command).succeeds();
    }
    sandbox.write("e.toml", &spec("e", "'native'", "4", 3));
    sandbox.regret_as("reader", "retry e").fails(1, &["permission denied"]);
    for command in ["run e.toml", "cancel e", "retry e"] {
        sandbox.regret_as("writer", command).succeeds();
    }
    assert_eq!(sandbox.count("results"), 3);
}

#[test]
fn everything_works_through_pgbouncer() {
    let server = Postgres::new();
    let mut sandbox = Sandbox::on(&server);
    let (_pooler, port) = server.start_pooler();
    sandbox.database += &format!("&port={port}");
    run(&sandbox, 100);
    run(&sandbox, 200);
    for command in READING.iter().chain(&["cancel e", "retry e"]) {
        sandbox.regret(command).env_remove("REGRET_COORDINATOR").succeeds();
    }
    assert_eq!(sandbox.count("results WHERE status = 'optimal'"), 200);
    assert_eq!(
        sandbox.count("pg_prepared_statements")
            + sandbox.count("pg_locks WHERE locktype = 'advisory'"),
        0
    );
}

#[test]
fn libpq_s_ways_to_name_a_database_lead_to_it() {
    let sandbox = Sandbox::postgres();
    run(&sandbox, 1);
    let (name, socket) =
        sandbox.database.split_once("localhost/").unwrap().1.split_once("?host=").unwrap();
    let status = |database: &str| {
        let mut command = sandbox.regret("status --db");
        command.arg(database).finishes()
    };
    for database in [
        format!("postgresql://regret@/{name}?host={socket}"),
        format!("postgresql://regret:a#b?c@{}:5432/{name}", socket.replace('/', "%2F")),
        format!("postgresql+psycopg://?user=regret&dbname={name}&host={socket}&connect_timeout=60"),
        format!("host={socket} dbname='{name}' user = regret password=x keepalives=1"),
    ] {
        let ended = status(&database);
        assert_eq!((ended.code, &*ended.stderr), (Some(0), ""), "{database}");
    }
    for (database, cause) in [
        ("postgres://a,b/db", "several hosts"),
        ("postgres:/db", "postgres://"),
        (&format!("{}&channel_binding=require", sandbox.database), "`channel_binding`"),
    ] {
        let ended = status(database);
        assert!(ended.code == Some(2) && ended.stderr.contains(cause), "{}", ended.stderr);
    }
}
