//! `retry`, `delete`, `show` and `--raise-limit`, each on a database and through a coordinator.

use std::process::Command;

use serde_json::Value;

use crate::support::{Process, Run, Sandbox, eventually, spec};

on_both_databases!(
    retry_supersedes_what_its_filters_choose,
    delete_removes_tasks_or_the_experiment,
    show_gives_attempts_and_output_as_text,
    a_raised_limit_reruns_only_what_hit_the_old_one,
    a_task_that_runs_during_a_raise_keeps_its_limit,
    a_work_limit_can_be_raised_and_travels_with_its_results,
);

const RUN: &str = "run e.toml --config own/worker.toml";

/// A command on the database, and the same through the coordinator.
fn both_ways(sandbox: &Sandbox, arguments: &str) -> [Command; 2] {
    let mut direct = sandbox.regret(arguments);
    direct.env_remove("REGRET_COORDINATOR");
    [direct, sandbox.regret(arguments)]
}

/// Twelve results.
fn finished(sandbox: &Sandbox) -> Process {
    sandbox.write("e.toml", &spec("e", "'c2-b', 'native'", "6, 7", 3));
    sandbox.regret("run e.toml").succeeds();
    sandbox.coordinator("")
}

fn retry_supersedes_what_its_filters_choose(sandbox: &Sandbox) {
    let _coordinator = finished(sandbox);
    let chosen = "WHERE method = 'c2-b' AND size = 6 ORDER BY attempt, instance";
    let mut replaced = Vec::new();
    for mut retry in
        both_ways(sandbox, "retry e --method c2-b --instance *-6-* --status optimal --status error")
    {
        replaced.extend(sandbox.query(&format!("SELECT * FROM results {chosen}")));
        assert_eq!(retry.succeeds(), "e: 3 tasks queued again\n");
        assert_eq!(sandbox.query(&format!("SELECT * FROM superseded_results {chosen}")), replaced);
        assert_eq!(
            (
                sandbox.count("results"),
                sandbox.count("cuts WHERE method = 'c2-b' AND instance LIKE '%-6-%'")
            ),
            (9, 0)
        );
        sandbox.regret("worker --name second --exit-when-idle 0").succeeds();
    }
    assert_eq!((sandbox.count("results"), sandbox.count("results WHERE attempt = 3")), (12, 3));

    for (filter, cause) in [
        ("--method c2b", "c2b"),
        ("--instance x*", "x*"),
        ("--worker w", "--worker"),
        ("--status fine", "cancelled or any"),
    ] {
        both_ways(sandbox, &format!("retry e {filter}"))
            .iter_mut()
            .for_each(|it| it.fails(2, &[cause]));
    }
    assert!(
        sandbox.regret("retry e --method native").finishes().stderr.contains("no task matches")
    );
    assert!(sandbox.regret("retry e --worker second --status any").succeeds().contains(" 3 tasks"));
    sandbox.regret("cancel e").succeeds();
    assert!(sandbox.regret("submit e.toml").succeeds().contains("3 tasks that were cancelled"));
}

fn delete_removes_tasks_or_the_experiment(sandbox: &Sandbox) {
    let _coordinator = finished(sandbox);
    sandbox.write("f.toml", &spec("f", "'native'", "4", 1));
    sandbox.regret("run f.toml").succeeds();
    sandbox.regret("retry e --method native --instance *-6-* --status any").succeeds();
    for mut unconfirmed in both_ways(sandbox, "delete e --method native") {
        unconfirmed.fails(2, &["6 tasks and 3 results", "nothing was deleted"]);
    }
    let script = format!("echo y | '{}' delete e --method native", crate::support::REGRET);
    assert_eq!(
        sandbox.command("sh", "-c").arg(script).succeeds(),
        "e: deleted 6 tasks and 3 results\n"
    );
    assert_eq!((sandbox.count("results"), sandbox.count("superseded_results")), (7, 0));
    sandbox.regret("report e").succeeds();
    let summary = std::fs::read_to_string(sandbox.path("reports/e/tables/summary.csv")).unwrap();
    assert!(summary.contains("c2-b,6,6") && !summary.contains("native"), "{summary}");
    assert!(sandbox.regret("delete e --status error --yes").succeeds().contains("no task matches"));

    let [mut direct, _] = both_ways(sandbox, "delete e --yes");
    direct.succeeds();
    let left =
        ["experiments", "specs", "instances", "tasks", "results"].map(|table| sandbox.count(table));
    assert_eq!(left, [1; 5]);
    // A late report must find no heir to its task.
    sandbox.regret("delete f --yes").succeeds();
    sandbox.regret("submit f.toml").succeeds();
    assert_eq!(sandbox.count("tasks WHERE id > 13"), 1);
}

fn show_gives_attempts_and_output_as_text(sandbox: &Sandbox) {
    let script = r#"[ -e tried ] || { touch tried; echo first try >&2; exit 1; }
                    printf '<b>start\033[2J\177\n'; seq 100000; echo end; exec sleep 600"#;
    sandbox.declare("own", script);
    sandbox.write_outside_spec("6", 1, "time_limit = 1");
    sandbox.regret(RUN).succeeds();
    let _coordinator = sandbox.coordinator("");
    let instance = "unconstrained-6-0.15-medium-0";
    for mut show in both_ways(sandbox, &format!("show e {instance} mine --json")) {
        let json = show.succeeds();
        assert!(!json.trim_end().contains(char::is_control));
        let task: Value = serde_json::from_str(&json).unwrap();
        let (failed, result) = (&task["attempts"][0], &task["result"]);
        assert_eq!((&failed["fate"], &failed["stderr"]), (&"failed".into(), &"first try\n".into()));
        assert_eq!((&result["status"], &result["attempt"]), (&"time_limit".into(), &2.into()));
        let output = result["stdout"].as_str().unwrap();
        assert!(output.starts_with("<b>start\u{1b}") && output.ends_with("100000\nend\n"));
        assert!(output.contains(" bytes left out]") && output.len() < 8300);
    }
    let text = sandbox.regret(&format!("show e {instance} mine")).succeeds();
    assert!(text.contains("<b>start") && text.contains("first try") && !text.contains('\u{1b}'));

    let get = |path: &str| {
        sandbox
            .command("curl", "-sf -w %{content_type}")
            .arg(format!("{}/{path}", sandbox.url()))
            .succeeds()
    };
    let page = get("");
    let link = page[page.find("task?").unwrap()..].split('"').next().unwrap().replace("&amp;", "&");
    assert_eq!(get(&link), text + "text/plain; charset=utf-8");
    for (task, cause) in [
        ("x mine".to_owned(), "no instance"),
        (format!("{instance} x"), "no method"),
        (format!("{instance} mine --repeat 2"), "no repeat"),
    ] {
        both_ways(sandbox, &format!("show e {task}"))
            .iter_mut()
            .for_each(|it| it.fails(2, &[cause]));
    }
}

/// Gives up on seven items unless it has 700 s.
const IMPATIENT: &str = r#"grep -Eq '"items": ?7' "$1" && [ $2 -lt 700 ] && exec echo '{"status": "time_limit"}'
                           REGRET solve "$1" --json"#;
const LIMITS: &str = "size, status, time_limit, memory_limit, attempt";

fn a_raised_limit_reruns_only_what_hit_the_old_one(sandbox: &Sandbox) {
    sandbox.declare("own", IMPATIENT);
    sandbox.write_outside_spec("6, 7", 1, "time_limit = 600\nmemory_limit = 900");
    sandbox.regret(RUN).succeeds();
    let raise = format!("{RUN} --raise-limit");
    sandbox.write_outside_spec("6, 7", 1, "time_limit = 500");
    sandbox.regret(&raise).fails(2, &["time_limit", "new `name`"]);
    sandbox.write_outside_spec("6, 7", 1, "time_limit = 600");
    assert!(!sandbox.regret(&raise).succeeds().contains("queued again"));

    sandbox.write_outside_spec("6, 7", 1, "time_limit = 700");
    sandbox.regret(RUN).fails(2, &["--raise-limit"]);
    assert!(sandbox.regret(&raise).succeeds().contains("1 tasks that hit the old limit"));
    let rows = |view| sandbox.lines(&format!("SELECT {LIMITS} FROM {view} ORDER BY size"));
    assert_eq!(rows("results"), ["6 optimal 600.0 900 1", "7 optimal 700.0 null 2"]);
    assert_eq!(rows("superseded_results"), ["7 time_limit 600.0 900 1"]);
}

fn a_task_that_runs_during_a_raise_keeps_its_limit(sandbox: &Sandbox) {
    sandbox.declare("own", &format!("until [ -e go ]; do sleep 0.05; done\n{IMPATIENT}"));
    let _coordinator = sandbox.coordinator("");
    let _worker = sandbox.regret("worker --config own/worker.toml").start();
    sandbox.write_outside_spec("7", 1, "time_limit = 600");
    sandbox.regret("submit e.toml").succeeds();
    eventually("it runs", || sandbox.count("tasks WHERE state = 'leased'") == 1);
    sandbox.write_outside_spec("7", 1, "time_limit = 700");
    sandbox.regret("submit e.toml --raise-limit").succeeds();
    sandbox.write("own/go", "");
    sandbox.regret("submit e.toml --wait").succeeds();
    let rows = |view| sandbox.lines(&format!("SELECT {LIMITS} FROM {view}"));
    assert_eq!(
        [rows("superseded_results"), rows("results")].concat(),
        ["7 time_limit 600.0 null 1", "7 optimal 700.0 null 2"]
    );
}

fn a_work_limit_can_be_raised_and_travels_with_its_results(sandbox: &Sandbox) {
    let write = |limits: &str| {
        sandbox.write("e.toml", &format!("{limits}\n{}", spec("e", "'c1-n'", "12", 1)));
    };
    write("work_limit = 0.0001\ngap = 0.5");
    sandbox.regret("run e.toml").succeeds();
    write("work_limit = 500\ngap = 0.4");
    sandbox.regret("run e.toml --raise-limit").fails(2, &["gap: it is 0.4 here and was 0.5"]);
    write("work_limit = 500\ngap = 0.5");
    sandbox.regret("run e.toml").fails(2, &["work_limit", "--raise-limit"]);
    sandbox.regret("run e.toml --raise-limit").succeeds();

    sandbox.regret("export e --out copy.db").succeeds();
    sandbox.regret("delete e --yes").env_remove("REGRET_COORDINATOR").succeeds();
    assert_eq!(sandbox.count("work_limits"), 0);
    sandbox.regret("merge copy.db").succeeds();
    let rows = |view| {
        let sql = format!("SELECT status, work_limit, gap_limit FROM {view} WHERE work >= 0.0001");
        sandbox.lines(&sql)
    };
    assert_eq!(rows("superseded_results"), ["work_limit 0.0001 0.5"]);
    assert_eq!(rows("results"), ["gap_limit 500.0 0.5"]);
}
