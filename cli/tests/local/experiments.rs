//! `generate`, `report` and `verify`, on the database of a real run.

use sqlx::{Connection, SqliteConnection};

use crate::Shell;

const SPEC: &str = "name = 'first'\nmethods = ['c2-n', 'native']\ntime_limit = 600\n[[grid]]\n\
    problem = 'shortest-path'\nsizes = [3]\ndensities = [0.25]\ndeviations = ['large']\ninstances = 3\n";
const INSTANCE: &str = "shortest-path-3-0.25-large-1";

fn after_a_run() -> Shell {
    let shell =
        Shell::new(&[("first.toml", SPEC), ("second.toml", &SPEC.replace("first", "second"))]);
    shell.ok("regret run first.toml --slots 1");
    shell
}

#[test]
fn generate_writes_the_instances_that_a_run_solves() {
    let shell = after_a_run();
    assert_eq!(shell.ok("regret generate first.toml --out new/files"), "new/files: 3 instances\n");
    let query = format!(
        "SELECT instance_hash, regret FROM results WHERE instance = '{INSTANCE}' AND method = 'native'"
    );
    let stored = &shell.json(&format!("regret sql --format json \"{query}\""))[0];
    let file = format!("new/files/{INSTANCE}.json");
    assert_eq!(shell.ok(&format!("sha256sum {file}"))[..64], stored["instance_hash"]);
    assert_eq!(shell.json(&format!("regret solve {file} --json"))["regret"], stored["regret"]);
}

#[test]
fn names_without_ascii_letters_get_folders_of_their_own() {
    let shell = Shell::new(&[
        ("a.toml", &SPEC.replace("first", "опыт")),
        ("b.toml", &SPEC.replace("first", "тест")),
    ]);
    shell.ok("regret run a.toml --slots 1");
    shell.ok("regret run b.toml --slots 1");
    assert_eq!(shell.ok("ls reports").lines().count(), 2);
}

#[test]
fn a_report_compares_experiments_and_traces_a_chosen_instance() {
    let shell = after_a_run();
    shell.ok("regret run second.toml --slots 1");
    let page = shell.ok(&format!("regret report first second --instance {INSTANCE}"));
    assert_eq!(page, "reports/first-vs-second/index.html\n");
    let changes = shell.ok("cat reports/first-vs-second/tables/changes.csv");
    assert!(changes.contains("\nnative,first,second,3,3,3,"), "{changes}");
    let bounds = shell.ok(&format!("cat reports/first-vs-second/figures/bounds-{INSTANCE}.svg"));
    assert!(bounds.contains("first: c2-n"));

    shell.refuses("regret report third", "third");
    shell.refuses("regret report first first", "named twice");
    shell.refuses("regret report first --instance none", "no instance \"none\"");
    shell.refuses("regret report first --db none.db", "none.db");
}

#[tokio::test]
async fn verify_exits_with_1_once_a_result_was_changed() {
    let shell = after_a_run();
    assert_eq!(shell.ok("regret verify first"), "results: 6, witnesses checked: 6, faults: 0\n");

    let url = format!("sqlite://{}", shell.path("regret.db").display());
    let mut database = SqliteConnection::connect(&url).await.unwrap();
    let change = "UPDATE outcomes SET regret = regret + 1, lower_bound = lower_bound + 1";
    sqlx::query(change).execute(&mut database).await.unwrap();
    database.close().await.unwrap();

    let ended = shell.run("regret verify first");
    assert_eq!(ended.code, 1);
    assert!(ended.stdout.contains(&format!("{INSTANCE}: native: regret: is ")), "{}", ended.stdout);
}
