//! `regret backtest`

use serde_json::json;

use crate::Shell;

const BACKTEST: &str = "regret backtest --observations days.csv --choose 1";

fn days() -> Shell {
    Shell::new(&[(
        "days.csv",
        &format!("<b>tunnel,bridge\n{}", "30,5\n0,5\n0,5\n0,5\n0,5\n0,5\n0,5\n0,5\n".repeat(3)),
    )])
}

#[test]
fn the_json_has_an_object_for_each_choice() {
    let choices = days().json(&format!(
        "{BACKTEST} --set finite,ellipsoid --radius 2,0 --radius 2 --folds 3 --json"
    ));
    let fields = ["set", "radius", "mean_cost", "mean_regret", "worst_regret", "proven"];
    let lines: Vec<_> =
        choices.as_array().unwrap().iter().map(|it| fields.map(|field| &it[field])).collect();
    let expected = json!([
        ["midpoint", null, 3.75, 3.125, 25.0, 3],
        ["finite", null, 5.0, 4.375, 5.0, 3],
        ["ellipsoid", 0.0, 3.75, 3.125, 25.0, 3],
        // An ellipsoid adds as much to either of two items' regrets.
        ["ellipsoid", 2.0, 3.75, 3.125, 25.0, 3],
    ]);
    assert_eq!(json!(lines), expected);
}

#[test]
fn the_page_keeps_names_as_text() {
    let shell = days();
    assert!(shell.ok(&format!("{BACKTEST} --sense maximize --out site")).contains("mean profit"));
    let page = shell.ok("cat site/index.html");
    assert!(
        page.contains("&lt;b&gt;tunnel") && page.contains(&shell.ok("cat site/backtest.svg")),
        "{page}"
    );
}

#[test]
fn a_walk_writes_the_regret_of_each_row_that_it_has_judged() {
    let shell = days();
    let choices = shell.json(&format!(
        "{BACKTEST} --set finite --walk-forward 15,4 --score mean --out site --json"
    ));
    assert_eq!(
        json!([&choices[0]["score"], &choices[1]["score"]]),
        json!([25.0 / 9.0, 40.0 / 9.0])
    );
    assert_eq!(
        shell.ok("sed -n '1,3p; $=' site/rows.csv"),
        "row,midpoint,finite\nrow 17,0,5\nrow 18,25,0\n10\n"
    );
}

#[test]
fn bad_flags_are_refused() {
    for (flags, expected) in [
        ("--folds 25", "24 observations cannot be cut into 25 folds"),
        ("--radius 1,-2", "a radius must be a number from 0, not -2"),
        ("--radius 1 --set interval", "only an ellipsoid"),
        ("--set box", "axis-ellipsoid"),
        ("--walk-forward 24,1", "leaves none to judge"),
        ("--walk-forward 12", "such as 60,5"),
        ("--walk-forward 12,2 --folds 3", "cannot be used with"),
        ("--score q101", "percentile"),
        ("--max-changes 1", "needs a current solution"),
    ] {
        days().refuses(&format!("{BACKTEST} {flags}"), expected);
    }
}
