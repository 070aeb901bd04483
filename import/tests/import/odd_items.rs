//! An item unlike the others is questioned, by its numbers.

use crate::{hints, import_with, imported};

const DAYS: usize = 24;

type Column<'a> = &'a dyn Fn(usize) -> f64;

fn table(odd: impl Fn(usize) -> f64, usual: f64) -> String {
    let cost =
        |day: usize, item: usize| usual + ((day * day * (item + 2) + 5 * item) % 17) as f64 * 1.25;
    let row = |day| format!("{},{},{},{}\n", cost(day, 0), odd(day), cost(day, 1), cost(day, 3));
    format!("a,odd,b,c\n{}", String::from_iter((0..DAYS).map(row)))
}

#[test]
fn a_column_that_counts_or_is_far_off_gets_a_warning() {
    let noise = |day: usize| (day * day % 13) as f64;
    let cases: [(Column<'_>, f64, &str); 13] = [
        (&|day| day as f64 + 5.0, 10.0, "count or cycle"),
        (&|day| 60.0 - day as f64, 10.0, "count or cycle"),
        (&|day| ((day + 3) % 7 + 1) as f64, 10.0, "count or cycle"),
        (&|day| (day / 2) as f64, 10.0, "count or cycle"),
        (&|day| (day / 6) as f64 + 1.0, 10.0, "count or cycle"),
        (&|day| (day as f64 / 0.12).round() / 100.0 + 20.0, 10.0, "count or cycle"),
        (&|day| (day + day / 5 * 2) as f64 + 3.0, 10.0, "count or cycle"),
        (&|day| (day % 12) as f64 / 2.0, 10.0, "count or cycle"),
        (&|day| [22.0, 14.0, 30.0, 6.0][day % 4], 10.0, "count or cycle"),
        (&|day| 5e6 + 1e5 * noise(day), 10.0, "far larger"),
        (&|day| 0.01 + 0.001 * noise(day), 10.0, "far smaller"),
        (&|day| -3.5 - noise(day), 10.0, "signs are unlike"),
        (&|day| 35.5 + noise(day), -9.0, "signs are unlike"),
    ];
    for (odd, usual, expected) in cases {
        let files = [("days.csv", &*table(odd, usual))];
        let read = imported(&files).unwrap();
        let [warning] = &read.warnings[..] else { panic!("{files:?}: {:?}", read.warnings) };
        assert!(warning.contains("took \"odd\"") && warning.contains(expected), "{warning}");
        assert_eq!(Vec::from_iter(read.named.doubts.iter().map(|doubt| doubt.0)), [1]);
        let unchecked = import_with(&files, &hints(|it| it.skips_checks = true)).unwrap();
        assert!(unchecked.warnings.is_empty() && unchecked.named.doubts.is_empty());
    }
    for ordinary in [&noise as Column<'_>, &|_| 0.0, &|_| 15.0, &|_| 1e6] {
        assert_eq!(imported(&[("days.csv", &table(ordinary, 10.0))]).unwrap().warnings, [""; 0]);
    }
}

#[test]
fn so_do_fields_crossed_with_items_and_a_column_of_placeholders() {
    let fields = "Price,Close,Close,Open,Open\nTicker,A,B,A,B\n2025-03-03,9.5,4,9.1,4.5\n2025-03-04,8,5.5,9,4\n";
    let warnings = imported(&[("days.csv", fields)]).unwrap().warnings;
    assert!(warnings[0].contains("each pair of \"Close\", \"Open\" and \"A\", \"B\""));
    for table in ["oats,hops,rye\n1,tbd,2\n4,tbd,3\n", "oats,hops,rye\n1,2:30,2\n4,3:10,3\n"] {
        let warnings = imported(&[("days.csv", table)]).unwrap().warnings;
        assert!(warnings[0].contains("column 2 (\"hops\") is no item"));
    }
    assert!(imported(&[("days.csv", "oats,hops\n1,2.5*\n4,3.1*\n")]).is_err());
}
