//! Tables of arcs, and TNTP and DIMACS files.

use regret_import::{Hints, Role};
use regret_solver::{Options, Problem, solve};

use crate::{ARCS, RANGES, TIMES, check_refusal, check_with, hints, imported};

const BY_ENDS: &str = "1->2,2->4,1->4\n20.5,60,1100\n25,70.25,90\n";
const TNTP: &str = "<NUMBER OF ZONES> 2\n<FIRST THRU NODE> 1\n<NUMBER OF LINKS> 3\n<END OF METADATA>\n\n\
                    ~ init term capacity length time ;\n 1 2 900 1 2 ;\n\t2\t4\t900\t1\t2\t;\n1 4 900 1 10;\n";
const DIMACS: &str = "c roads\np sp 4 3\na 1 2 2\nc more\na 2 4 2\na 1 4 10\n";

#[test]
fn ends_and_bounds_have_synonyms() {
    for header in
        ["u,v", "Source,Target", "from_node,to_node", "Node 1,Node 2", "origin,to", "tail,head"]
    {
        check_with(
            &[("net.csv", &*format!("{header}\n1,2\n2,4\n1,4\n")), ("times.csv", BY_ENDS)],
            &Hints::default(),
        );
    }
    for header in ["id,min,max", "Ticker,Low,High", "what,lower_bound,upper_bound", ",lb,ub"] {
        check_with(
            &[("ranges.csv", RANGES.replace("name,lower,upper", header))],
            &Hints::default(),
        );
    }
    let twice =
        [("net.csv", "u,v,source,target\n1,2,2,1\n2,4,4,2\n1,4,4,1\n"), ("times.csv", BY_ENDS)];
    check_refusal(&twice, &Hints::default(), "add --column from=HEADING");
    check_with(
        &twice,
        &hints(|it| it.columns = vec![(Role::From, "u".into()), (Role::To, "V".into())]),
    );
    let typo = hints(|it| it.columns = vec![(Role::From, "von".into())]);
    check_refusal(&[("arcs.csv", ARCS), ("times.csv", TIMES)], &typo, "--column from: no table");
}

#[test]
fn a_node_saved_as_a_float_is_the_same_node() {
    for (arcs, nodes) in
        [("1,2.0\n2,4.0\n1,4\n", "1 2 4"), ("1.0,2.0\n2.0,4.0\n1.0,4.0\n", "1.0 2.0 4.0")]
    {
        let files = [("net.csv", &*format!("from,to\n{arcs}")), ("times.csv", BY_ENDS)];
        check_with(&files, &Hints::default());
        assert_eq!(imported(&files).unwrap().named.node_names.join(" "), nodes);
    }
}

#[test]
fn arcs_whose_names_repeat_or_are_blank_go_by_their_ends() {
    let arcs = "u,v,name,edge_id\n1,2,High St,e1\n2,4,High St,e2\n1,4,,e3\n";
    for header in ["1->2,2->4,1->4", "1-2,2_4,\"(1, 4)\"", "e1,e2,e3"] {
        let times = BY_ENDS.replace("1->2,2->4,1->4", header);
        check_with(&[("net.csv", arcs), ("times.csv", &times)], &Hints::default());
    }
    let times = BY_ENDS.replace("1->2", "High St");
    check_refusal(
        &[("net.csv", arcs), ("times.csv", &times)],
        &Hints::default(),
        "more than one item",
    );

    let both = "u,v,name,min,max\n1,4,Quay,20.5,25\n1,4,Quay,60,70.25\n1,4,,90,1100\n";
    assert!(
        check_with(&[("both.csv", both)], &Hints::default()).contains("as \"1->4 (2)\" in row 3")
    );
}

#[test]
fn a_two_way_street_is_one_item_by_either_direction() {
    let times = TIMES.replace("A1,B9,A3", "Bonn->Köln,Bonn-Mainz,A3");
    let files = [("streets.csv", ARCS), ("times.csv", &times)];
    check_with(&files, &Hints::default());
    let named = imported(&files).unwrap().named;
    assert!(matches!(named.instance.of_items().unwrap().problem(), Problem::TwoWayPath(_)));
    assert_eq!(solve(named.instance.of_items().unwrap(), &Options::default()).regret, Some(5.25));

    let twice = [("streets.csv", "from,to,cost\nKöln,Mainz,2\nMainz,Köln,2\n")];
    assert!(imported(&twice).unwrap().warnings[0].contains("row 3 reverses an earlier row"));
}

#[test]
fn tntp_and_dimacs_files_give_arcs_and_their_costs() {
    let regret = |file: (&str, &str)| {
        imported(&[file]).unwrap().named.instance.solve(&Options::default(), &mut |_| {}).regret
    };
    for file in [("net.tntp", TNTP), ("net.txt", TNTP), ("net.gr", DIMACS), ("net.txt", DIMACS)] {
        assert_eq!(check_with(&[file, ("times.csv", BY_ENDS)], &Hints::default()), "");
        assert_eq!(regret(file), Some(1.0));
    }
    assert_eq!(regret(("net.tntp", &TNTP.replace("length time", "free_flow_time x"))), Some(0.5));
    // Node 2 is then a zone, which leaves one route.
    assert_eq!(regret(("net.tntp", &TNTP.replace("NODE> 1", "NODE> 3"))), Some(0.0));
    for (name, text, expected) in [
        (
            "net.tntp",
            TNTP.replace("LINKS> 3", "LINKS> 4"),
            "line 3: this announces 4 arcs, but the file has 3",
        ),
        ("net.tntp", TNTP.replace("1 4 900", "x 4 900"), "line 9: \"x\" is not a whole number"),
        ("net.gr", DIMACS.replace("a 2 4 2", "a 2 4 2 7"), "line 5: expected"),
        ("net.gr", DIMACS.replace("a 2 4 2", "a 2 4 two"), "row 5, column 3 (\"cost\"): \"two\""),
        ("net.gr", DIMACS.replace("p sp 4 3", ""), "\"p sp NODES ARCS\" is missing"),
    ] {
        check_refusal(&[(name, &text)], &Hints::default(), expected);
    }
}
