//! Directions and parallel arcs in a table of arcs.

use regret_import::{Hints, Imported, Layout, Role};
use regret_solver::{Options, Uncertainty, solve};

use crate::{check_refusal, hints, import_with, imported};

/// Such as `1>2 3=1`, for an arc and a two-way street.
fn streets(read: &Imported) -> String {
    let (problem, nodes) =
        (read.named.instance.of_items().unwrap().problem(), &read.named.node_names);
    let street = |(arc, &(tail, head)): (usize, &(usize, usize))| {
        format!("{}{}{}", nodes[tail], if problem.is_two_way(arc) { '=' } else { '>' }, nodes[head])
    };
    Vec::from_iter(problem.network().unwrap().arcs.iter().enumerate().map(street)).join(" ")
}

fn with_column(heading: &str, cells: [&str; 3]) -> String {
    format!("from,to,cost,{heading}\n1,2,5,{}\n2,4,6,{}\n4,1,20,{}\n", cells[0], cells[1], cells[2])
}

#[test]
fn a_column_of_directions_is_read() {
    for (heading, cells, expected) in [
        ("directed", ["true", "TRUE", "false"], "1>2 2>4 4=1"),
        ("directed", ["1", "1", "1"], "1>2 2>4 4>1"),
        ("oneway", ["yes", "", "-1"], "1>2 2=4 1>4"),
        ("One Way", ["no", "no", "no"], "1=2 2=4 4=1"),
        ("oneway", ["F", "B", "T"], "1>2 2=4 1>4"),
        ("dir_flag", ["1", "0", "-1"], "1>2 2=4 1>4"),
        ("bidirectional", ["0", "1", "0"], "1>2 2=4 4>1"),
        ("Richtung", ["forward", "both", "backward"], "1>2 2=4 1>4"),
        ("direction", ["N", "E", "SW"], "1>2 2>4 4>1"),
        ("DIR_TRAVEL", ["F", "B", "T"], "1>2 2=4 1>4"),
        ("flow", ["inDirection", "bothDirections", "inOppositeDirection"], "1>2 2=4 1>4"),
        ("oneway_fare", ["12.5", "3", "7"], "1>2 2>4 4>1"),
        ("cost_r", ["5", "6", "20"], "1>2 2>4 4>1"),
        ("closed", ["no", "no", "no"], "1>2 2>4 4>1"),
    ] {
        let read = imported(&[("net.csv", &with_column(heading, cells))]).unwrap();
        assert_eq!((&*streets(&read), read.warnings), (expected, vec![]), "{heading} {cells:?}");
    }
}

#[test]
fn one_that_has_two_meanings_is_refused_until_a_flag_settles_it() {
    for (heading, cells, expected) in [
        ("direction", ["1", "0", "1"], "-1 backward, add --column oneway=\"direction\""),
        ("direction", ["1.0", "0.0", "-1.0"], "tools differ on their meaning"),
        ("traffic", ["forward", "forward", "backward"], "tools differ on their meaning"),
        ("oneway", ["", "", "N"], "\"N\" is no direction"),
        ("closed", ["", "x", ""], "this may close"),
        ("cost_return", ["5", "0", "7"], "0 may be free or closed"),
        ("reverse_cost", ["5", "#N/A", "7"], "a formula has failed"),
        ("oneway", ["T", "F", "T"], "row 2, column 4 (\"oneway\"): \"T\" is no direction"),
        ("oneway", ["yes", "alternating", "no"], "\"alternating\" is no direction"),
        ("directed", ["true", "", "false"], "\"\" is no direction"),
        ("is_open", ["true", "false", "true"], "row 3, column 4 (\"is_open\"): this may close"),
        ("reverse_time", ["5", "6", "7"], "this seems to be for the way back"),
    ] {
        let files = [("net.csv", &*with_column(heading, cells))];
        check_refusal(&files, &Hints::default(), expected);
        let skipped = import_with(&files, &hints(|it| it.skipped_columns = vec![heading.into()]));
        assert_eq!(streets(&skipped.unwrap()), "1>2 2>4 4>1");
    }
    let foreign = [("net.csv", &*with_column("Einbahn", ["ja", "nein", "ja"]))];
    assert!(imported(&foreign).unwrap().warnings[0].contains("add --column oneway=\"Einbahn"));
    for (heading, cells) in
        [("TRAFDIR", ["W", "T", "A"]), ("oneway:bicycle", ["no"; 3]), ("access", ["", "no", ""])]
    {
        let read = imported(&[("net.csv", &with_column(heading, cells))]).unwrap();
        assert!(streets(&read) == "1>2 2>4 4>1" && read.warnings[0].contains(heading));
    }
    let told = hints(|it| it.columns = vec![(Role::OneWay, "Einbahn".into())]);
    assert_eq!(streets(&import_with(&foreign, &told).unwrap()), "1>2 2=4 4>1");
    let typo = hints(|it| it.skipped_columns = vec!["onewy".into()]);
    check_refusal(&foreign, &typo, "--skip-column \"onewy\": no table has such a column");
}

#[test]
fn a_street_that_has_a_row_for_each_direction_stays_two_arcs() {
    let listed = "u,v,oneway,length\n1,2,False,5\n2,1,False,5\n2,4,True,6\n";
    assert_eq!(streets(&imported(&[("net.csv", listed)]).unwrap()), "1>2 2>1 2>4");
    let unclear = listed.replace("True", "False");
    check_refusal(
        &[("net.csv", &unclear)],
        &Hints::default(),
        "row 4, column 3 (\"oneway\"): most",
    );
}

#[test]
fn a_street_has_a_cost_for_each_direction_if_the_table_has() {
    let arcs = ("net.csv", "from,to,oneway\n2,1,no\n2,4,yes\n");
    for (days, expected) in [
        ("1->2,2->4\n5,6\n7,8\n", "2=1 2>4"),
        ("1->2,2->1,2->4\n5,9,6\n7,3,8\n", "2>1 1>2 2>4"),
        ("day,from,to,time\n1,1,2,5\n1,2,1,9\n1,2,4,6\n2,1,2,7\n2,2,1,3\n2,2,4,8\n", "2>1 1>2 2>4"),
    ] {
        assert_eq!(streets(&imported(&[arcs, ("days.csv", days)]).unwrap()), expected);
    }
}

#[test]
fn reverse_costs_open_and_close_directions() {
    let ways = "source,target,cost,reverse_cost\n1,2,60,50\n2,4,55,-1\n3,4,-30,30\n1,3,-1,-1\n";
    let read = imported(&[("net.csv", ways)]).unwrap();
    assert_eq!(streets(&read), "1>2 2>1 2>4 4>3");
    let (lower, upper) = (vec![30.0, 25.0, 27.5, 15.0], vec![90.0, 75.0, 82.5, 45.0]);
    assert_eq!(
        *read.named.instance.of_items().unwrap().uncertainty(),
        Uncertainty::Interval { lower, upper }
    );

    let ranges = "from,to,lower,upper\n1,2,8,9\n2,4,8,9\n3,4,1,1\n1,3,1,1\n";
    let uneven = "row 2, column 4 (\"reverse_cost\"): the way back has a cost of its own";
    check_refusal(&[("net.csv", ways), ("ranges.csv", ranges)], &Hints::default(), uneven);
    let days = "day,u,v,cost,reverse_cost\n1,1,4,5,5\n2,1,4,6,9\n";
    check_refusal(&[("trips.csv", days)], &Hints::default(), "row 3, column 5");
    let read =
        imported(&[("net.csv", &ways.replace("50", "60.0")), ("ranges.csv", ranges)]).unwrap();
    assert_eq!(streets(&read), "1=2 2>4 4>3 1>1");

    let streets = "from,to,cost,reverse_cost\nKöln,Mainz,2,3\n";
    check_refusal(&[("streets.csv", streets)], &Hints::default(), "leave out --two-way");
    let gain = imported(&[("net.csv", "from,to,cost\n1,4,-1\n")]).unwrap();
    assert!(gain.warnings[0].contains("row 2 has a negative cost"));
}

#[test]
fn two_columns_must_agree_unless_one_is_named() {
    let gmns = "from,to,cost,directed,dir_flag\n1,2,5,true,1\n4,2,6,true,-1\n4,1,9,false,0\n";
    assert_eq!(streets(&imported(&[("net.csv", gmns)]).unwrap()), "1>2 2>4 4=1");
    let files = [("net.csv", &*gmns.replace("false", "true"))];
    check_refusal(&files, &Hints::default(), "this gives other directions than column 4");
    let told = hints(|it| it.columns = vec![(Role::OneWay, "dir_flag".into())]);
    assert_eq!(streets(&import_with(&files, &told).unwrap()), "1>2 2>4 4=1");
}

#[test]
fn directions_are_not_lost_among_the_costs() {
    let long = "day,from,to,closed,time\n1,1,4,0,5\n2,1,4,1,6\n";
    check_refusal(&[("trips.csv", long)], &Hints::default(), "row 3, column 4 (\"closed\")");
    let ranges = ("ranges.csv", "from,to,oneway,lower,upper\n4,1,no,1,2\n");
    check_refusal(&[("net.csv", "from,to\n4,1\n"), ranges], &Hints::default(), "move this column");
    let turned = ("net.csv", "from,to,oneway\n4,1,-1\n1,4,-1\n");
    let read = imported(&[turned, ("days.csv", "4->1,1->4\n1,50\n2,60\n")]).unwrap();
    assert!(read.warnings[0].contains("row 2 leads backward, so costs must call it \"1->4\""));
}

#[test]
fn an_infinite_cost_leaves_its_arc_out() {
    let read = imported(&[("net.csv", "from,to,cost\n1,4,inf\n1,2,3\n2,4,3\n")]).unwrap();
    assert_eq!(streets(&read), "1>2 2>4");
    assert!(read.notes[0].contains("left out 1 arc"));
}

#[test]
fn a_key_tells_parallel_arcs_apart() {
    let arcs = ("net.csv", "u,v,key\n1,4,1\n1,4,0\n1,2,0\n");
    let long =
        "day,u,v,key,time\n1,1,4,1,2\n1,1,4,0,9\n1,1,2,0,5\n2,1,4,0,8\n2,1,2,0,6\n2,1,4,1,3\n";
    for files in [
        &[arcs, ("ranges.csv", "u,v,key,lower,upper\n1,2,0,5,6\n1,4,0.0,8,9\n1,4,1,2,3\n")][..],
        &[arcs, ("days.csv", "\"(1, 4, 0)\",1_2_0,\"(1, 4, 1)\"\n9,5,2\n8,6,3\n")],
        &[arcs, ("days.csv", long)],
        &[("trips.csv", long)],
        &[("trips.csv", &long.replace("day", "run_id"))],
    ] {
        let named = imported(files).unwrap_or_else(|error| panic!("{error}")).named;
        let answer = solve(named.instance.of_items().unwrap(), &Options::default());
        assert_eq!((named.instance.items(), answer.solution), (3, Some(vec![0])), "{files:?}");
    }
    // No advice to drop the gaps that such a column would make.
    let dropping =
        hints(|it| (it.drops_gaps, it.columns) = (true, vec![(Role::Value, "time".into())]));
    check_refusal(&[("trips.csv", &long.replace("key", "lane"))], &dropping, "give each a name");
    let gathered = "from,to,key,value\n1,4,1,2\n1,2,1,5\n1,4,2,3\n1,2,2,6\n";
    let read = import_with(&[("trips.csv", gathered)], &hints(|it| it.layout = Some(Layout::Long)));
    assert_eq!(streets(&read.unwrap()), "1>4 1>2");
}
