//! `export` and `merge`.

use std::process::Command;
use std::time::Duration;

use serde_json::Value;

use crate::support::{Run, Sandbox, spec};

on_both_databases!(
    a_copy_has_every_row_and_merges_once,
    parts_run_elsewhere_join_and_conflicts_are_refused,
    a_merge_that_a_raised_limit_stops_names_its_remedy,
    a_killed_change_is_made_whole_or_not_at_all,
);

const FILE: &str = r#"{"problem": {"kind": "unconstrained", "items": 2},
                       "uncertainty": {"kind": "interval", "lower": [-1, -3], "upper": [2, 1]}}"#;

fn on(sandbox: &Sandbox, arguments: &str) -> Command {
    let mut command = sandbox.regret(arguments);
    command.env_remove("REGRET_COORDINATOR");
    command
}

/// Every row of the public views, in an order that both databases agree on.
fn contents(sandbox: &Sandbox) -> Vec<Vec<String>> {
    let rows = |view: &str| {
        let mut rows: Vec<String> = sandbox
            .query(&format!("SELECT * FROM {view} WHERE experiment = 'e'"))
            .iter()
            .map(Value::to_string)
            .collect();
        rows.sort();
        rows
    };
    ["results", "superseded_results", "cuts", "metrics"].map(rows).into()
}

fn export(from: &Sandbox, to: &Sandbox) {
    let _ = std::fs::remove_file(to.path("copy.db"));
    on(from, "export e --out").arg(to.path("copy.db")).succeeds();
}

fn a_copy_has_every_row_and_merges_once(sandbox: &Sandbox) {
    sandbox.write("other.toml", &spec("other", "'native'", "4", 2));
    sandbox.regret("run other.toml").succeeds();
    sandbox.declare("own", r#"echo '{"solution": [0], "metrics": {"moves": 0.1}}'"#);
    sandbox.write("two.json", FILE);
    let head = "files = ['two.json']\nrepeats = 2\nvariant = [{ name = 'v', method = 'mine' }]";
    sandbox.write("e.toml", &format!("{head}\n{}", spec("e", "'c2-b'", "7", 2)));
    sandbox.regret("run e.toml --config own/worker.toml").succeeds();
    on(sandbox, "retry e --instance two --status any").succeeds();
    sandbox.regret("run e.toml --config own/worker.toml").succeeds();
    on(sandbox, "retry e --method v --instance *-1 --status any").succeeds();
    let original = contents(sandbox);
    assert!(original.iter().all(|rows| !rows.is_empty()));

    let copy = Sandbox::sqlite();
    on(sandbox, "export e --out").arg(&copy.database).succeeds();
    on(sandbox, "export e --out").arg(&copy.database).fails(2, &["exists"]);
    assert_eq!((contents(&copy), copy.count("experiments")), (original.clone(), 1));
    assert_eq!(copy.database_files(), ["regret.db"]);

    on(sandbox, "delete e --yes").succeeds();
    for added in ["12 new tasks, 10 new results", "0 new tasks, 0 new results"] {
        assert_eq!(on(sandbox, "merge").arg(&copy.database).succeeds(), format!("e: {added}\n"));
        assert_eq!((contents(sandbox), sandbox.count("specs")), (original.clone(), 2));
    }
    for place in [sandbox, &copy] {
        assert!(on(place, "verify e").succeeds().ends_with("10, faults: 0\n"));
        on(place, "report e").succeeds();
    }
    assert!(
        sandbox.regret("run e.toml --config own/worker.toml").succeeds().contains("12/12 done")
    );
}

fn parts_run_elsewhere_join_and_conflicts_are_refused(sandbox: &Sandbox) {
    let run = |place: &Sandbox, text: &str| {
        place.write("e.toml", text);
        place.regret("run e.toml").succeeds();
    };
    let part = |sizes| spec("e", "'c2-b'", sizes, 2);
    let node = Sandbox::sqlite();
    run(sandbox, &part("6"));
    run(&node, &part("7"));
    export(&node, sandbox);
    on(sandbox, "merge copy.db").succeeds();
    assert_eq!(sandbox.count("results"), 4);

    // What one side has run again replaces the other's, and an older copy does not bring it back.
    on(&node, "retry e --instance *-0 --status any").succeeds();
    run(&node, &part("7"));
    assert!(
        on(sandbox, "merge")
            .arg(&node.database)
            .succeeds()
            .contains("1 results here were superseded")
    );
    let merged = contents(sandbox);
    assert_eq!(
        (sandbox.count("results WHERE attempt = 2"), sandbox.count("superseded_results")),
        (1, 1)
    );
    on(sandbox, "merge copy.db").succeeds();
    assert_eq!(contents(sandbox), merged);

    for (text, cause) in [
        (part("5, 6"), "another result"),
        (part("5").replace("seed = 1", "seed = 2"), "`seed`"),
        (part("5").replace("600", "60"), "`time_limit`"),
    ] {
        let rival = Sandbox::sqlite();
        run(&rival, &spec("harmless", "'native'", "4", 1));
        run(&rival, &text);
        on(sandbox, "merge").arg(&rival.database).fails(2, &["nothing was merged", cause]);
        assert_eq!(
            (contents(sandbox), sandbox.count("experiments"), sandbox.count("instances")),
            (merged.clone(), 1, 4)
        );
    }
    on(sandbox, "merge e.toml").fails(2, &["not a database"]);
    on(sandbox, "merge absent.db").fails(2, &["absent.db"]);
}

fn a_merge_that_a_raised_limit_stops_names_its_remedy(sandbox: &Sandbox) {
    let node = Sandbox::sqlite();
    let run = |place: &Sandbox, size, limit| {
        place.write("e.toml", &spec("e", "'native'", size, 1).replace("600", limit));
        place.regret("run e.toml --raise-limit").succeeds();
    };
    let merge = || {
        let mut command = on(sandbox, "merge");
        command.arg(&node.database);
        command
    };
    run(&node, "5", "60");
    run(sandbox, "4", "70");
    merge().fails(2, &["70 here and 60 in the file", "--raise-limit and the file as --db"]);
    run(&node, "5", "70");
    merge().succeeds();

    run(&node, "6", "80");
    merge().fails(2, &["here with the higher limits and --raise-limit"]);
    run(sandbox, "4", "80");
    merge().succeeds();
    assert_eq!(
        sandbox.lines("SELECT time_limit FROM results ORDER BY size"),
        ["70.0", "60.0", "80.0"]
    );
}

fn a_killed_change_is_made_whole_or_not_at_all(sandbox: &Sandbox) {
    const ALL: u64 = 10_000;
    sandbox.write("e.toml", &spec("e", "'native'", "1", ALL as u32));
    sandbox.regret("run e.toml").succeeds();
    // Kills the command later each time, until it gets through.
    let kill_until = |arguments: &str, is_done: &dyn Fn() -> bool| {
        let mut delay = Duration::from_millis(20);
        while !is_done() {
            assert!(delay < Duration::from_secs(180), "{arguments} never ends");
            let _process = on(sandbox, arguments).start();
            std::thread::sleep(delay);
            delay *= 2;
        }
    };
    let is_now = |after: [u64; 2], before: [u64; 2]| {
        let counts =
            "SELECT (SELECT count(*) FROM results) AS now, count(*) FROM superseded_results";
        let counts = sandbox.lines(counts).remove(0);
        let [after, before] = [after, before].map(|[now, past]| format!("{now} {past}"));
        assert!(counts == after || counts == before, "{counts}");
        counts == after
    };
    kill_until("export e --out copy.db", &|| sandbox.path("copy.db").exists());
    kill_until("retry e --status any", &|| is_now([0, ALL], [ALL, 0]));
    kill_until("delete e --yes", &|| is_now([0, 0], [0, ALL]));
    kill_until("merge copy.db", &|| is_now([ALL, 0], [0, 0]));
}
