//! What is not a table of observations.

use regret_import::{Hints, Layout};

use crate::{check_refusal, hints, import_with, imported};

const COLUMNS: [[f64; 8]; 4] = [
    [1.31, -2.47, 4.05, 0.62, -1.18, 3.73, 2.29, -0.54],
    [5.12, 2.86, -3.41, 7.07, 0.95, 1.58, -1.26, 4.44],
    [-0.77, 3.19, 2.52, -4.63, 6.08, 0.34, 1.91, 2.75],
    [2.03, 0.48, -1.69, 3.36, 4.81, -2.92, 5.57, 1.14],
];

fn statistics(values: &[f64]) -> [f64; 5] {
    let (sum, count) = (values.iter().sum::<f64>(), values.len() as f64);
    let squares: f64 = values.iter().map(|value| (value - sum / count).powi(2)).sum();
    let extreme = |pick: fn(f64, f64) -> f64| values.iter().copied().reduce(pick).unwrap();
    [sum, sum / count, extreme(f64::min), extreme(f64::max), (squares / (count - 1.0)).sqrt()]
}

fn line(label: &str, values: impl IntoIterator<Item = f64>) -> String {
    values.into_iter().fold(label.into(), |line, value| format!("{line},{value:.2}"))
}

fn lines() -> Vec<String> {
    let day = |day: usize| line(&format!("2025-01-1{day}"), COLUMNS.map(|column| column[day]));
    ["date,a,b,c,d".into()].into_iter().chain((0..8).map(day)).collect()
}

/// Checks that the table is refused, and read with `--no-checks`.
#[track_caller]
fn check(table: &str, expected: &str) {
    check_refusal(&[("days.csv", table)], &Hints::default(), expected);
    assert!(
        import_with(&[("days.csv", table)], &hints(|it| it.skips_checks = true)).is_ok(),
        "{table}"
    );
}

#[test]
fn a_summary_row_is_refused_in_any_position_and_under_any_label() {
    let clean = imported(&[("days.csv", &lines().join("\n"))]).unwrap().named;
    for (kind, name) in ["Total", "All", "min", "Max", "Std. Dev."].into_iter().enumerate() {
        for (label, place) in
            [name, "", "Keskiarvo"].into_iter().flat_map(|it| [1, 4, 9].map(|at| (it, at)))
        {
            let mut lines = lines();
            lines.insert(place, line(label, COLUMNS.map(|column| statistics(&column)[kind])));
            let (table, row) = (lines.join("\n"), (place + 1).to_string());
            check(&table, &format!("--skip-row {row}"));
            let skipped =
                import_with(&[("days.csv", table)], &hints(|it| it.skipped_rows = vec![row]));
            assert_eq!(skipped.unwrap().named, clean);
            if kind < 2 {
                let unlabelled: Vec<_> =
                    lines.iter().map(|line| line.split_once(',').unwrap().1).collect();
                check(&unlabelled.join("\n"), &format!("row {}: this is the", place + 1));
            }
        }
    }
    check("case,a,b\ndry,1,9\nwet,4,3\nicy,9,5\nmax,9,9\n", "\"max\" is the maximum");
    check("day,a,b\n1 Jan,1,2\n2 Jan,3,5\nJan total,4,7\n1 Feb,3,3\n", "\"Jan total\" looks like");
}

#[test]
fn a_summary_column_is_refused_in_any_position() {
    for (kind, name) in [(0, "Total"), (0, "basket"), (1, "Average"), (1, "index fund"), (3, "Max")]
    {
        for place in [1, 3, 5] {
            let with_summary = |(row, line): (usize, &String)| {
                let value =
                    row.checked_sub(1).map(|day| statistics(&COLUMNS.map(|it| it[day]))[kind]);
                let mut cells: Vec<String> = line.split(',').map(String::from).collect();
                cells.insert(place, value.map_or(name.into(), |value| format!("{value:.2}")));
                cells.join(",") + "\n"
            };
            let table: String = lines().iter().enumerate().map(with_summary).collect();
            check(&table, &format!("--skip-column {name:?}"));
        }
    }
    let names = lines().join("\n").replace("a,b,c,d", "Total,Max,ALL,Anna");
    assert!(
        imported(&[("days.csv", &names)]).unwrap().warnings[0]
            .contains("took \"Total\" for an item")
    );
}

#[test]
fn matrices_and_statistics_are_refused() {
    for table in [
        ",a,b\na,4,1\nb,1,9\n",
        "a,b,c\n4.125,1.031,-0.522\n1.031,9.207,2.118\n-0.522,2.118,3.414\n",
        ",0,1,2\n0,1,0.3,-0.2\n1,0.3,1,0.5\n2,-0.2,0.5,1\n",
    ] {
        check(table, "covariance or correlation matrix");
    }
    check_refusal(&[("days.csv", ",a,b\na,1,\nb,0.3,1\n")], &Hints::default(), "--covariance");
    let long = hints(|it| it.layout = Some(Layout::Long));
    check_refusal(
        &[("days.csv", "item,other,value\na,a,4\na,b,1\nb,a,1\nb,b,9\n")],
        &long,
        "--covariance",
    );
    for table in [
        ",a,b\ncount,12,12\nmean,1.5,2\nstd,3,2.5\nmin,-4,-3\n25%,0,1\n50%,1,2\n75%,3,4\nmax,6,7\n",
        "name,mean,sd\na,1.5,3\nb,2,2.5\n",
        "item,lower,upper\na,1.5,3\nb,2,2.5\n",
    ] {
        check(table, "summary statistics");
    }
}

#[test]
fn a_code_far_outside_its_column_is_refused() {
    for code in ["-99.99", "-999", "9999", "-99", "999.9"] {
        let table = lines().join("\n").replace("-4.63", code);
        check(&table, &format!("row 5, column 4 (\"c\"): {code} looks like the code"));
    }
    check(
        "a,b\n1.5,-99.99\n2.5,-99.99\n-3,-99.99\n0.5,-99.99\n4,-99.99\n",
        "--missing-value=-99.99",
    );
    let doubtful = imported(&[("days.csv", "a,b\n4,1\n9,2\n-1,5\n15,1\n6,3\n")]).unwrap();
    assert!(doubtful.warnings[0].contains("row 4, column 1 (\"a\"): -1 looks like"));
}

#[test]
fn scenarios_that_people_make_up_are_ordinary() {
    for table in [
        "yield,wheat,corn,beets\ngood,3,3.6,24\naverage,2.5,3,20\nbad,2,2.4,16\n",
        "yield,wheat,corn,beets\ngood,3,3.6,24\nbad,2,2.4,16\naverage,2.5,3,20\n",
        "a,b,c\n10,1,1\n1,10,1\n1,1,10\n",
        "fails,a,b,c\na,9,2,3\nb,1,9,3\nc,1,2,9\nnone,1,2,3\n",
        "scenario,a,b,c\na,9,1,1\nb,1,9,1\nc,1,1,9\n",
        "case,a,b,c\nbase,10.5,20.5,7.5\ns1,12.5,22.5,8.5\ns2,8.5,18.5,6.5\ns3,11.5,19.5,9.5\ns4,9.5,21.5,5.5\n",
        "a,b,c\n1,2,3\n2,4,6\n3,6,9\n4,8,12\n5,10,15\n",
        "a,b,forbidden\n1,2,9999\n3,1,9999\n2,2,9999\n4,5,9999\n",
        "date,period,a,b\n2025-01-06,am,1,2\n2025-01-06,pm,3,1\n2025-01-07,am,2,2\n2025-01-07,pm,5,4\n",
    ] {
        let read =
            imported(&[("days.csv", table)]).unwrap_or_else(|error| panic!("{table}{error}"));
        assert!(read.warnings.is_empty(), "{table}");
    }
}
