//! The manual's examples do what it says.

use crate::Shell;

fn blocks<'a>(page: &'a str, fence: &'a str) -> impl Iterator<Item = &'a str> {
    page.split(fence).skip(1).filter_map(|rest| rest.split("```").next())
}

/// Without the time that the solve took.
fn timeless(output: &str) -> String {
    let line = |line: &str| match line.split_once(" after ").zip(line.split_once(" s: ")) {
        Some(((before, _), (_, after))) => format!("{before} {after}\n"),
        None => format!("{line}\n"),
    };
    output.lines().map(line).collect()
}

#[test]
fn your_own_problem_runs_as_shown() {
    let shell = Shell::new(&[
        ("roads.csv", include_str!("../../../examples/tables/roads.csv")),
        ("minutes.csv", include_str!("../../../examples/tables/minutes.csv")),
    ]);
    let page = include_str!("../../../docs/your-own-problem.md");
    let steps = blocks(page, "```console").flat_map(|block| block.split("\n$ ").skip(1));
    let steps: Vec<_> = steps.map(|step| step.split_once('\n').unwrap_or((step, ""))).collect();
    assert!(steps.len() > 5);
    for (command, shown) in steps {
        let output = shell.ok(&format!("({command}) 2>&1"));
        assert_eq!(timeless(&output), timeless(shown), "{command}");
    }
}

#[test]
fn the_instance_in_the_reference_solves() {
    let page = include_str!("../../../docs/files.md");
    let shell = Shell::new(&[("i.json", blocks(page, "```json").next().unwrap())]);
    let answer = shell.json("regret solve i.json --json --threads 2");
    assert_eq!(answer["solution"], serde_json::json!([0, 1]));
    assert!((answer["regret"].as_f64().unwrap() - (13_f64.sqrt() - 1.0)).abs() < 1e-9);
}
