//! Long and transposed tables, headers of several lines, and gaps.

use regret_import::{Hints, Layout, Role};
use regret_solver::Uncertainty;

use crate::{ARCS, MODEL, check_refusal, check_with, hints, import_with, imported};

const LONG: &str = "date,road,minutes\n2025-01-06,A1,20.5\n2025-01-06,B9,60\n2025-01-06,A3,1100\n\
                    2025-01-07,A3,90\n2025-01-07,A1,25\n2025-01-07,B9,70.25\n";
const TRANSPOSED: &str = "road,2025-01-06,2025-01-07\nA1,20.5,25\nB9,60,70.25\nA3,1100,90\n";

fn check_layout(table: &str, layout: Layout) {
    for structure in [("arcs.csv", ARCS), ("model.lp", MODEL)] {
        check_with(&[structure, ("times.csv", table)], &Hints::default());
    }
    check_with(&[("times.csv", table)], &hints(|it| it.layout = Some(layout)));
    check_refusal(&[("times.csv", table)], &Hints::default(), "--layout");
}

#[test]
fn a_long_table_is_read_where_names_or_the_flag_show_it() {
    for table in [
        LONG,
        &format!("when,what,what\n{LONG}"),
        ",day,variable,value\n0,1,A1,20.5\n1,2,A1,25\n2,1,B9,60\n3,2,B9,70.25\n4,1,A3,1100\n5,2,A3,90\n",
        "variable,value\nA1,20.5\nA1,25\nB9,60\nB9,70.25\nA3,1100\nA3,90\n",
        "what;when;how long\nA1;Mon;20,5\nB9;Mon;60\nA3;Mon;1100\nA1;Tue;25\nB9;Tue;70,25\nA3;Tue;90\n",
        "lanes,arc,date,hour,time\n2,A1,20250106,7,20.5\n1,B9,20250106,7,60\n3,A3,20250106,7,1100\n\
         2,A1,20250106,8,25\n1,B9,20250106,8,70.25\n3,A3,20250106,8,90\n",
    ] {
        check_layout(table, Layout::Long);
    }
    let by_ends = "u,v,scenario,cost\nKöln,Bonn,wet,20.5\nBonn,Mainz,wet,60\nKöln,Mainz,wet,1100\n\
                   Köln,Bonn,dry,25\nBonn,Mainz,dry,70.25\nKöln,Mainz,dry,90\n";
    check_with(&[("arcs.csv", ARCS), ("times.csv", by_ends)], &Hints::default());
}

#[test]
fn a_long_table_s_faults_are_named() {
    let refuses = |table: &str, expected| {
        check_refusal(&[("arcs.csv", ARCS), ("times.csv", table)], &Hints::default(), expected);
    };
    refuses(
        &LONG.replace("07,A3", "06,A3"),
        "row 5: \"A3\" has a number for this observation in row 4",
    );
    refuses(
        &LONG.replace("2025-01-07,A1,25\n", ""),
        "row 6: this observation has no row for item \"A1\"; --missing",
    );
    refuses(&LONG.replace("07,A3", "07,A4"), "row 5, column 2 (\"road\"): \"A4\" names no item");

    let two =
        LONG.replace("minutes", "open,close").replace(",A1,", ",A1,1,").replace("6,B9,", "6,B9,2,");
    let two = two.replace("7,B9,", "7,B9,2.5,").replace(",A3,", ",A3,3,");
    refuses(&two, "add --column value=HEADING");
    check_with(
        &[("times.csv", &two)],
        &hints(|it| it.columns = vec![(Role::Value, "Close".into())]),
    );
}

#[test]
fn a_transposed_table_is_read_where_names_or_the_flag_show_it() {
    for table in [
        TRANSPOSED,
        ",0,1\nA1,20.5,25\nB9,60,70.25\nA3,1100,90\n",
        "name,Jan,Feb\nA1,20.5,25\nB9,60,70.25\nA3,1100,90\n",
        ",item,kind,wet,dry\n0,A1,toll,20.5,25\n1,B9,free,60,70.25\n2,A3,toll,1100,90\n",
    ] {
        check_layout(table, Layout::Transposed);
    }
    let weights = TRANSPOSED.replace("2025-01-06", "weight");
    let files = [("model.lp", MODEL), ("times.csv", &weights)];
    check_refusal(&files, &Hints::default(), "column 2 (\"weight\"): this does not look like");
    let headless = [("model.lp", MODEL), ("times.csv", TRANSPOSED.split_once('\n').unwrap().1)];
    check_refusal(&headless, &Hints::default(), "a header must come first");
}

#[test]
fn a_header_may_have_several_lines_or_numbers() {
    let body = "2025-01-06,20.5,60,1100\n2025-01-07,25,70.25,90\n";
    for (header, names) in [
        ("Price,Close,Close,Close\nTicker,A1,B9,A3\nDate,,,\n", "A1 B9 A3"),
        ("Ticker,A1,B9,A3\nPrice,Close,Close,Close\nDate,,,\n", "A1 B9 A3"),
        ("day,A1,B9,A3\n,min,min,min\n", "A1 B9 A3"),
        (",north,north,south\n,A1,B9,A3\n", "A1 B9 A3"),
        (",x,x,y\n,a,b,a\n", "x a x b y a"),
        ("Price,Close,Close,Close\nTicker,7203,6758,9984\nDate,,,\n", "7203 6758 9984"),
        ("Date,1,2,3\n", "1 2 3"),
        ("When,10,20,30\n", "10 20 30"),
    ] {
        let table = format!("{header}{body}");
        check_with(&[("times.csv", &*table)], &Hints::default());
        let named = imported(&[("times.csv", &table)]).unwrap().named;
        assert_eq!(named.item_names.unwrap().join(" "), names);
        if names.starts_with("A1") {
            check_with(&[("arcs.csv", ARCS), ("times.csv", &table)], &Hints::default());
        }
    }
    for table in [
        ",0,1,2\n0,20.5,60,1100\n1,25,70.25,90\n",
        "0,1,2\n20.5,60.0,1100.0\n25.0,70.25,90.0\n",
        "A1\tB9\tA3\nwet\t20.5\t60\t1100\ndry\t25\t70.25\t90\n",
    ] {
        check_with(&[("times.csv", table)], &Hints::default());
    }
}

#[test]
fn observations_with_gaps_are_dropped_only_on_request() {
    let told =
        hints(|it| (it.drops_gaps, it.missing_values) = (true, vec!["-7".into(), "x".into()]));
    for gap in ["", "NA", "nan", "#N/A", "-7.0", "x"] {
        let wide = format!(
            "day,A1,B9,A3\n1,{gap},{gap},{gap}\n2,20.5,60,1100\n3,1,{gap},1\n4,25,70.25,90\n"
        );
        let long = format!(
            "{LONG}2025-01-08,A1,1\n2025-01-09,A1,1\n2025-01-09,A3,1\n2025-01-09,B9,{gap}\n"
        );
        for table in [wide, long] {
            let files = [("arcs.csv", ARCS), ("times.csv", &table)];
            assert!(check_with(&files, &told).contains("left out 2 of 4 observations"));
            let refusing = Hints { drops_gaps: false, ..told.clone() };
            check_refusal(&files, &refusing, "--missing drop-rows");
        }
    }
    check_refusal(&[("times.csv", "a,b\n1,\n,2\n")], &told, "none is left");
}

#[test]
fn percentages_are_fractions() {
    let named = import_with(&[("days.csv", "a;b\n1,1 %;0\n-250%;0,07%\n")], &Hints::default())
        .unwrap()
        .named;
    let scenarios = vec![vec![0.011, 0.0], vec![-2.5, 0.0007]];
    assert_eq!(
        *named.instance.of_items().unwrap().uncertainty(),
        Uncertainty::Finite { scenarios }
    );
}
