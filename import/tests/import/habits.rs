//! Tables that pandas, R and people write, in which one thing looks like another.

use regret_import::{Hints, Layout};
use regret_solver::Uncertainty;

use crate::{MODEL, check_refusal, hints, import_with, imported};

const NUMBERED: &str = "arc,from,to\n1,1,2\n2,2,4\n3,1,4\n";
const UNNAMED: &str = "from,to\n1,2\n2,4\n1,4\n";

#[track_caller]
fn check(files: &[(&str, &str)], hints: &Hints, expected: &[&[f64]]) {
    let read = import_with(files, hints).unwrap_or_else(|error| panic!("{files:?}: {error}"));
    let scenarios = expected.iter().map(|&costs| costs.into()).collect();
    assert_eq!(
        *read.named.instance.of_items().unwrap().uncertainty(),
        Uncertainty::Finite { scenarios },
        "{files:?}"
    );
}

#[test]
fn numbers_as_names_do_not_make_a_row_of_costs_the_header() {
    for (arcs, days) in [
        (NUMBERED, "day,arc,cost\n1,2,3\n1,1,2\n1,3,7\n2,1,4\n2,2,8\n2,3,9\n"),
        (NUMBERED, "arc,mon,tue\n1,2,4\n2,3,8\n3,7,9\n"),
        (NUMBERED, "arc,1,2\n1,2,4\n2,3,8\n3,7,9\n"),
        (NUMBERED, "day,3,2,1\n1,7,3,2\n2,9,8,4\n"),
        (UNNAMED, "from,1,2,1\nto,2,4,4\ndate\n2025-01-06,2,3,7\n2025-01-07,4,8,9\n"),
        (UNNAMED, ",from,to,mon,tue\n4,1,2,2,4\n9,2,4,3,8\n12,1,4,7,9\n"),
        (
            UNNAMED,
            "day,u,v,time,length\n1,1,2,2,5\n1,2,4,3,6\n1,1,4,7,9\n2,1,2,4,5\n2,2,4,8,6\n2,1,4,9,9\n",
        ),
        ("from,to\n1,2.000\n2,4\n1.000000e+00,4\n", "1->2,2->4,1->4\n2,3,7\n4,8,9\n"),
    ] {
        check(
            &[("net.csv", arcs), ("days.csv", days)],
            &Hints::default(),
            &[&[2.0, 3.0, 7.0], &[4.0, 8.0, 9.0]],
        );
    }
}

#[test]
fn a_long_table_may_be_the_network_too() {
    let table = "from,to,day,time\n1,2,1,2\n2,4,1,3\n1,4,1,7\n1,2,2,4\n2,4,2,8\n1,4,2,9\n";
    check(&[("trips.csv", table)], &Hints::default(), &[&[2.0, 3.0, 7.0], &[4.0, 8.0, 9.0]]);
    let turned = "day,from,to,time\n1,Köln,Mainz,2\n2,Mainz,Köln,4\n";
    check(
        &[("streets.csv", "from,to\nKöln,Mainz\n"), ("days.csv", turned)],
        &Hints::default(),
        &[&[2.0], &[4.0]],
    );
}

#[test]
fn a_long_table_s_labels_may_be_fractions_or_merged_cells() {
    for table in [
        "period,name,value\n2024.01,A,1\n2024.02,A,2\n2024.02,B,12\n2024.01,B,11\n",
        "Date,,0\n2024-01-01,A,1\n,B,11\n2024-01-02,B,12\n,A,2\n",
    ] {
        let long = hints(|it| it.layout = Some(Layout::Long));
        check(&[("days.csv", table)], &long, &[&[1.0, 11.0], &[2.0, 12.0]]);
    }
}

#[test]
fn another_layout_is_not_taken_for_a_wide_one() {
    for (table, layout) in [
        ("Date,,0\n2024-01-01,A,1.5\n2024-01-01,B,2.5\n2024-01-02,A,3.5\n2024-01-02,B,1\n", "long"),
        (
            "scenario,store,value\n1,101,3.5\n2,101,4.5\n3,101,2.2\n1,102,6.1\n2,102,1.5\n3,102,7\n",
            "long",
        ),
        ("date,firm,price,volume\nMon,A,1,5\nMon,B,2,6\nTue,A,3,7\nTue,B,4,8\n", "long"),
        ("item,2021,2022,2023\n101,3.5,4.1,2.2\n102,6.1,1.5,7.2\n", "transposed"),
        ("id,2021,2022,2023\n101,3.5,4.1,2.2\n102,6.1,1.5,7.2\n", "transposed"),
        ("from,to,t1,t2\n1,2,3.5,4\n2,3,6,1\n", "transposed"),
        ("name,s1,s2,s3\nA,3.5,4.1,2.2\nB,6.1,1.5,7.2\n", "transposed"),
        (",FY2023,FY2024\nA,3.5,4.1\nB,6.1,1.5\n", "transposed"),
        (",X2024.01.01,X2024.01.02\nA,3.5,4.1\nB,6.1,1.5\n", "transposed"),
    ] {
        check_refusal(&[("days.csv", table)], &Hints::default(), &format!("--layout {layout}"));
    }
}

#[test]
fn a_wide_table_is_not_taken_for_anything_else() {
    for table in [
        "date,Madrid,Paris\n2024-01-01,5,2\n2024-01-02,5,4\n2024-01-03,7,1\n",
        "Road,Rail\n5,2\n5,4\n7,1\n",
        "scenario,A,B\nexpected,5,2\nshock1,5,4\nshock2,7,1\n",
        "scenario,A,B\nstrike 1,5,2\nstrike 2,5,4\ntotal blackout,7,1\n",
        "scenario,A,B\n-10%,5,2\n+10%,5,4\n+20%,7,1\n",
        "Date,ALL,MU\n2024-01-01,5,2\n2024-01-02,5,4\n2024-01-03,7,1\n",
        "date,product,A,B\n2024-01-01,oil,5,2\n2024-01-02,oil,5,4\n2024-01-03,oil,7,1\n",
        ",A,B\n7,5,2\n0,5,4\n3,7,1\n",
        "Price,Close,Close\nTicker,A,B\ntrading_day\n2024-01-01,5,2\n2024-01-02,5,4\n2024-01-03,7,1\n",
        ",ret,ret\n,101,102\n2024-01-01,5,2\n2024-01-02,5,4\n2024-01-03,7,1\n",
        "A,B\nmin,min\n5,2\n5,4\n7,1\n",
    ] {
        check(&[("days.csv", table)], &Hints::default(), &[&[5.0, 2.0], &[5.0, 4.0], &[7.0, 1.0]]);
    }
    let merged = ",north,,south\n,a,b,a,b\nMon,1,2,3,4\nTue,4,3,2,9\nWed,1,1,1,1\n";
    let names = imported(&[("days.csv", merged)]).unwrap().named.item_names.unwrap();
    assert_eq!(names, ["north a", "north b", "south a", "south b"]);
}

#[test]
fn what_is_no_observation_does_not_slip_through() {
    for header in ["ticker,expected_return,volatility", "name,mean_cost,std_cost", "name,toll,am"] {
        let table = format!("{header}\nA1,1,2\nB9,3,4\nA3,5,7\n");
        check_refusal(
            &[("model.lp", MODEL), ("days.csv", &table)],
            &Hints::default(),
            "--no-checks",
        );
    }
    let dropping = hints(|it| it.drops_gaps = true);
    for (table, expected) in [
        (
            "Date,A,B\nMon,1.5,2.1\nTue,4.2,\nWed,5.3,3.3\nThu,2.8,6.4\n,13.8,11.8\n",
            "row 6: this looks like a summary",
        ),
        (
            "case,A,B\ndry,1.5,2.1\nwet,4.5,\nicy,5.3,3.3\nAverage,3.77,2.7\n",
            "\"Average\" looks like a summary",
        ),
        (
            "wk,A,B\na,9.66,11.72\nb,9.5,9.01\nc,6.06,8.48\nAll,8.8,9.83\n",
            "\"All\" looks like a summary",
        ),
        ("Year,Month,A,B\n2023,12,1.5,2\n2024,1,4,3.5\n2024,2,2,7\n", "--skip-column \"Month\""),
        ("year,A,B\n2024,1.5,2\n2023,4,3.5\n2022,2,7\n", "look like dates"),
        ("case,prob,A,B\ndry,0.5,3,2\nwet,0.33,4,9\nicy,0.17,8,7\n", "are probabilities"),
        (
            "A,B\n30,30\n5.1,7.3\n1.2,2.2\n2.5,3.1\n4.4,5.9\n5,7\n6.1,8.8\n7.9,12.6\n",
            "holds summary statistics",
        ),
        ("scenario,A,B\nbase,inf,inf\nhigh,3,4\nlow,1,2\n", "\"inf\" is not a number"),
        ("A,B\n1.2%,0.5%\n-0.4%,-99.99%\n0.8%,1.1%\n2.0%,-0.7%\n", "--missing-value=-99.99"),
    ] {
        check_refusal(&[("days.csv", table)], &dropping, expected);
    }
    let subtotal = "name,lower,upper\nA,1,2\nB,3,4\nTotal,4,6\nC,1,1\n";
    check_refusal(&[("ranges.csv", subtotal)], &Hints::default(), "--skip-row 4");
    let odd = imported(&[("days.csv", "date,A\nMon,1\nTue,3\nWed,4\nbeta,2.5\n")]).unwrap();
    assert!(odd.warnings[0].contains("took \"beta\" for an observation"));
    let hours = imported(&[("days.csv", "hour,A,B\n23,5,1\n0,3,9\n1,4,7\n")]).unwrap();
    assert!(hours.warnings[0].contains("took \"hour\" for an item"));
}

#[test]
fn the_flags_that_a_refusal_names_help() {
    let told = hints(|it| {
        (it.skipped_rows, it.skipped_columns) = (vec!["All".into()], vec!["All".into()])
    });
    check(
        &[("days.csv", "day,A,B,All\nMon,1,2,3\nTue,4,5,9\nAll,5,7,12\n")],
        &told,
        &[&[1.0, 2.0], &[4.0, 5.0]],
    );
    let told = hints(|it| (it.drops_gaps, it.missing_values) = (true, vec!["-99.99".into()]));
    check(&[("days.csv", "A\n1%\n-99.99%\n")], &told, &[&[0.01]]);
}

#[test]
fn remarks_below_a_table_are_skipped_and_nothing_else_is() {
    let table = ",A,B\n202401,5,2\n202402,5,4\n202403,7,1\n";
    for footer in [
        "\nCopyright 2024 A. Person\n",
        "Source: a survey, by post\n",
        ",,\nAll in per cent\nof 2020\n",
    ] {
        let expected: &[&[f64]] = &[&[5.0, 2.0], &[5.0, 4.0], &[7.0, 1.0]];
        check(&[("days.csv", &format!("{table}{footer}"))], &Hints::default(), expected);
    }
    let second = format!("{table}\n Annual returns of all\n,A,B\n2024,6,3\n");
    check_refusal(&[("days.csv", &second)], &Hints::default(), "row 6, column 1: this is no date");
    for rest in ["\nNew York depot,TBD,\n", "# 2 diesel,,\n"] {
        let ranges = format!("name,lower,upper\nA,1,2\nB,3,4\n{rest}");
        check_refusal(&[("ranges.csv", &ranges)], &Hints::default(), "column 2");
    }
    let unpriced = "name,lower,upper\nA,1,2\nB,3,4\nStoke on Trent\n";
    check_refusal(&[("ranges.csv", unpriced)], &Hints::default(), "row 4, column 2");
}
