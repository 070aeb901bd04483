//! The figures and tables show the right numbers.

use regret_shared::record::ExperimentRecords;
use regret_solver::Status::{Error, Numerical, Optimal, TimeLimit};

use crate::fixture::{Written, busy, finish, one_cell, planned};

/// Of four instances, c2-b solves two and native three. Nobody solves the last.
fn small(name: &str) -> ExperimentRecords {
    let mut records = planned(name, &["c2-b", "native"], &one_cell(4));
    finish(&mut records, (0, 0), Optimal, 1.0).cuts = 2;
    finish(&mut records, (1, 0), Optimal, 7.0).master_seconds = 5.25;
    finish(&mut records, (2, 0), Numerical, 0.5);
    finish(&mut records, (3, 0), TimeLimit, 100.5).cuts = 20;
    finish(&mut records, (0, 1), Optimal, 3.0);
    finish(&mut records, (1, 1), Optimal, 1.0);
    finish(&mut records, (2, 1), Optimal, 7.0);
    records
}

#[test]
fn a_numerical_failure_is_a_time_out_and_an_unfinished_task_is_neither() {
    let report = Written::new(&[small("small")]);
    let counts = ["Method", "Instances", "Solved", "Time-out", "Unfinished", "Fastest"];
    assert_eq!(report.table("summary", &counts), ["c2-b,4,2,2,0,1", "native,4,3,0,1,2"]);
    // (2 · 8 · 101 · 101)^¼ − 1 and (4 · 2 · 8)^⅓ − 1.
    assert_eq!(report.table("summary", &["Geometric mean (s) Shift 1 s"]), ["19.1", "3"]);
    let cuts = ["Instances", "c2-b Cuts", "c2-b Opt", "native Opt", "native Unfinished"];
    assert_eq!(report.table("cuts-unconstrained", &cuts), ["4,7.5,2,3,1"]);
    // The mean of 25, 50, 25 and 25 %.
    assert_eq!(report.table("shares-unconstrained", &["c2-b Main", "c2-b SUB"]), ["31.25,68.75"]);
    assert!(report.read("index.html").contains("no result yet for 1 of 8 tasks"));
}

#[test]
fn open_results_show_how_far_they_are_from_a_proof() {
    let mut records = small("small");
    let bounded = finish(&mut records, (3, 1), TimeLimit, 100.0);
    (bounded.regret, bounded.upper_bound) = (None, Some(20.0));
    let failed = &mut records.results[2];
    (failed.regret, failed.upper_bound) = (None, None);
    let report = Written::new(&[records]);
    let gaps = report.table("gaps", &["Method", "Open", "No bound", "Gap (%) mean"]);
    assert_eq!(gaps, ["c2-b,2,1,50", "native,1,0,75"]);
    assert_eq!(
        report.table("open-results", &["Method", "Lower bound", "Upper bound", "Gap (%)"]),
        ["native,5,20,75", "c2-b,5,10,50", "c2-b,5,,"]
    );
}

/// Each line's steps, as fractions of the frame's width and height.
fn steps(svg: &str) -> Vec<Vec<(f64, f64)>> {
    let paths = svg.split("class=\"data\" d=\"M").skip(1);
    let line = |path: &str| {
        let path = path.split('"').next().unwrap();
        let numbers: Vec<f64> = path.split([' ', 'H', 'V']).map(|it| it.parse().unwrap()).collect();
        let [left, bottom, corners @ .., right] = &numbers[..] else { panic!("{path}") };
        let corner = |at: &[f64]| ((at[0] - left) / (right - left), (bottom - at[1]) / 240.0);
        corners.chunks(2).map(corner).collect()
    };
    paths.map(line).collect()
}

/// `expected` has each line's values on a log axis from 1 to `end`, each worth one instance in four.
fn check_profile(svg: &str, end: f64, expected: [&[f64]; 2]) {
    let lines = steps(svg);
    assert_eq!(lines.len(), expected.len());
    for (line, values) in lines.iter().zip(expected) {
        assert_eq!(line.len(), values.chunk_by(|a, b| a == b).count());
        for &(x, y) in line {
            let reached = values.iter().filter(|value| value.log(end) < x + 0.003);
            assert!(values.iter().any(|value| (value.log(end) - x).abs() < 0.003), "{line:?}");
            assert_eq!(y, reached.count() as f64 / 4.0, "{line:?}");
        }
    }
}

#[test]
fn profiles_keep_unsolved_and_unfinished_instances_in_their_totals() {
    let report = Written::new(&[small("small")]);
    let solved = report.read("figures/solved-unconstrained-all-instances.svg");
    check_profile(&solved, 100.0, [&[1.0, 7.0], &[1.0, 3.0, 7.0]]);
    assert!(solved.contains("(3 solved, 1 unfinished)"));
    check_profile(
        &report.read("figures/ratios-unconstrained.svg"),
        10.0,
        [&[1.0, 7.0], &[1.0, 1.0, 3.0]],
    );
}

#[test]
fn perprof_gets_every_instance() {
    let expected = "---\nalgname: \"native\"\nsuccess: c\nfree_format: true\n---\n\
        unconstrained-10-0.05-small-0 c 3\nunconstrained-10-0.05-small-1 c 1\n\
        unconstrained-10-0.05-small-2 c 7\nunconstrained-10-0.05-small-3 d 100\n";
    assert_eq!(Written::new(&[small("small")]).read("perprof/native.txt"), expected);
}

#[test]
fn the_paper_s_grid_gives_every_figure_and_table_of_the_paper() {
    let mut records = busy("paper");
    records.spec.time_limit = 900.0;
    let report = Written::new(&[records]);
    let classes = [
        "all-instances",
        "small-deviation",
        "medium-deviation",
        "large-deviation",
        "density-5",
        "density-15",
        "density-25",
    ];
    for (problem, last_class) in [
        ("unconstrained", "C2-B,large,25,2,80,100,"),
        ("shortest-path", "C2-B,large,25,5.2,66,-23.077,"),
    ] {
        for class in classes {
            let figure = report.read(&format!("figures/solved-{problem}-{class}.svg"));
            let total = if class == classes[0] { 720 } else { 240 };
            assert!(figure.contains(&format!("{total} instances")), "{class}");
        }
        for table in ["cuts", "shares"] {
            assert_eq!(report.table(&format!("{table}-{problem}"), &["Instances"]), ["80"; 9]);
        }
        let headings = [
            "In the paper",
            "Deviation",
            "Density (%)",
            "Cuts paper",
            "Paper's Opt",
            "Cuts difference (%)",
            "Differs in",
        ];
        assert_eq!(report.table(&format!("published-{problem}"), &headings)[35], last_class);
    }
    assert!(report.read("index.html").contains("the time limit are the paper"));
}

#[test]
fn a_smaller_grid_is_said_to_differ_from_the_paper_s() {
    let report = Written::new(&[small("small")]);
    let headings =
        ["Method", "Cuts ours", "Cuts paper", "Our Opt", "Our of", "Paper's Opt", "Differs in"];
    assert_eq!(
        report.table("published-unconstrained", &headings),
        [
            "c2-b,7.5,13.6,2,4,50,sizes, instances per size, time limit",
            "native,,13.6,3,4,50,sizes, instances per size, time limit, unfinished tasks",
        ]
    );
    assert!(report.read("index.html").contains("Our time limit: 100 s"));
}

#[test]
fn experiments_are_compared_on_the_instances_that_they_share() {
    let mut after = planned("after", &["native"], &one_cell(3));
    finish(&mut after, (0, 0), Optimal, 1.5);
    finish(&mut after, (1, 0), Optimal, 0.125);
    finish(&mut after, (2, 0), Error, 0.0);
    let report = Written::new(&[small("before"), after]);
    let headings = ["Method", "Solved before", "Solved after", "Speed-up mean", "Speed-up least"];
    assert_eq!(report.table("changes", &headings), ["native,3,2,4,2"]);
    assert_eq!(
        report.table("summary", &["Method", "Instances"]),
        ["before: c2-b,3", "before: native,3", "after: native,3"]
    );
    assert!(report.read("index.html").contains("the 3 of 4 instances"));
}

#[test]
fn another_seed_makes_other_instances() {
    let mut other = small("other");
    other.spec.seed = 2;
    for result in &mut other.results {
        (result.regret, result.lower_bound, result.upper_bound) = (Some(20.0), 20.0, Some(20.0));
    }
    let report = Written::new(&[small("one"), other]);
    assert_eq!(report.table("audit", &["Check"]), ["Failed tasks"; 2]);
    assert!(report.read("index.html").contains("No instance is in all"));
    assert!(!report.path("figures/ratios-unconstrained.svg").exists());
}
