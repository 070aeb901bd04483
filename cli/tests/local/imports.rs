//! The flags of `import`, and what it and `solve` say.

use serde_json::json;

use crate::Shell;

const PROFITS: &str = "oats,rye,hops\n4,5,0\n4,1,9\n4,6,0\n";
const IMPORT: &str = "regret import --observations p.csv --set finite --out i.json";

#[test]
fn a_count_and_a_sense_spare_a_model() {
    let shell = Shell::new(&[("p.csv", PROFITS)]);
    for (flags, choice, sense, solution) in [
        ("--choose 1 --sense maximize", "exactly 1 of", "maximizing profits", json!([0])),
        ("--choose 2..9", "2 to 3 of", "minimizing costs", json!([1, 2])),
        ("--sense maximize", "any of", "maximizing profits", json!([0, 1, 2])),
    ] {
        let told = shell.run(&format!("{IMPORT} {flags}")).stderr;
        assert!(
            told.starts_with(&format!("Choose       {choice} the items\nSense        {sense}\n")),
            "{told}"
        );
        assert!(
            told.contains("3: oats, rye, hops\nNumbers      3 observations, from 0 to 9"),
            "{told}"
        );
        assert_eq!(shell.json("regret solve i.json --json")["solution"], solution);
        assert!(shell.ok("regret solve i.json").contains(sense));
    }
    for (flags, expected) in [
        ("--choose 4", "4 cannot be chosen from 3 items"),
        ("--choose 2..1", "a rising range"),
        ("--column side=left", "the roles are from, to"),
        ("--spread 5", "cannot be used with"),
        ("--two-way", "--arcs"),
    ] {
        shell.refuses(&format!("{IMPORT} {flags}"), expected);
    }
    shell.refuses("regret import --spread 5 --out i.json", "needs the numbers of --model");
}

/// The lines under a label of the answer, as one would copy them.
fn printed(words: &str, label: &str) -> String {
    let mut lines = words.lines().skip_while(|line| !line.starts_with(label));
    let first = &lines.next().unwrap()[label.len()..];
    [first]
        .into_iter()
        .chain(lines.take_while(|line| line.starts_with(' ')))
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn eval_takes_a_solution_as_solve_prints_it() {
    let long = format!("{},1", "x".repeat(90));
    let names = ["x(1,1)", "a", "b", "a, b", "a,b", "say \"\"no\"\"", "[1,2", &long, "none"];
    for chosen in [0b0_1110_1001, 0b0_0000_0110, 0b0_0001_0000, 0b1_0000_0000] {
        let cost = |item: usize| if chosen >> item & 1 == 1 { -2 } else { 1 };
        let row = |(item, name)| format!("\"{name}\",{},{}\n", cost(item), cost(item) + 1);
        let rows: String = names.iter().enumerate().map(row).collect();
        let shell = Shell::new(&[("r.csv", &format!("name,lower,upper\n{rows}"))]);
        shell.ok("regret import --intervals r.csv --out i.json");
        let list = printed(&shell.ok("regret solve i.json"), "Items");
        let evaluated = shell.json(&format!("regret eval i.json --json --solution '{list}'"));
        assert_eq!(
            evaluated["solution"],
            shell.json("regret solve i.json --json")["solution"],
            "{list}"
        );
    }
}

#[test]
fn two_way_streets_are_driven_in_either_direction() {
    let spec =
        "name = 'streets'\nmethods = ['native', 'c2-b']\ntime_limit = 60\nfiles = ['i.json']";
    let streets = "u,v,min,max\nb,s,1,2\nt,b,1,2\ns,t,3,9\n";
    let shell = Shell::new(&[("s.csv", streets), ("e.toml", spec)]);
    shell.ok(
        "regret import --arcs s.csv --intervals s.csv --two-way --source s --target t --out i.json",
    );
    let words = shell.ok("regret solve i.json");
    assert!(
        words.contains("Regret       1\nRoute        s -> b -> t\nArcs         b->s, t->b\n"),
        "{words}"
    );
    for label in ["Route", "Arcs"] {
        let list = printed(&words, label);
        assert_eq!(
            shell.json(&format!("regret eval i.json --json --solution '{list}'"))["regret"],
            1.0
        );
    }
    shell.ok("regret run e.toml && regret verify streets");
    let rows =
        shell.json("regret sql --format json 'SELECT DISTINCT problem, regret FROM results'");
    assert_eq!(rows, json!([{"problem": "two-way-path", "regret": 1.0}]));
}

#[test]
fn tables_and_models_give_the_first_release_s_instances() {
    let shell = Shell::new(&[
        ("roads.csv", include_str!("../../../examples/tables/roads.csv")),
        ("minutes.csv", include_str!("../../../examples/tables/minutes.csv")),
        ("pick.lp", include_str!("../../../import/tests/fixtures/models/highspy.lp")),
        ("pick.mps", include_str!("../../../import/tests/fixtures/models/highspy.mps")),
    ]);
    shell.ok(&format!(
        "sh -e {}/tests/fixtures/first-release/imports.sh",
        env!("CARGO_MANIFEST_DIR")
    ));
    assert_eq!(
        // The names of rows and scenarios are no part of an instance's hash.
        shell.ok("sed -i -E '/^  \"(row|scenario)_names\"/d' *.json && sha256sum *.json"),
        include_str!("../fixtures/first-release/imports.sha256")
    );
}

#[test]
fn an_answer_that_rests_on_a_doubtful_item_says_so() {
    let rows: String = (1..=12)
        .map(|period| format!("{period},{},{}\n", 90 + period * 7 % 11, 95 - period * 5 % 13))
        .collect();
    let shell = Shell::new(&[("grid.csv", &format!("slot,north,south\n{rows}"))]);
    let import = "regret import --choose 1 --observations grid.csv --set ellipsoid --out grid.json";
    assert!(shell.run(import).stderr.contains("warning: grid.csv: took \"slot\" for an item"));
    for line in ["solve grid.json --json", "eval grid.json --solution north"] {
        let warning =
            "warning: this answer rests on \"slot\", which may be no item: its numbers count";
        assert!(shell.run(&format!("regret {line}")).stderr.contains(warning), "{line}");
    }
    shell.ok(&format!("{import} --sense maximize"));
    assert_eq!(shell.run("regret solve grid.json").stderr, "");
}

#[test]
fn a_violated_row_is_named_with_its_sum_and_its_side() {
    let model = "Maximize\n 3 a + 2 b\nSubject To\n budget: 5 a + 4 b <= 7\nBinary\n a b\nEnd\n";
    let shell = Shell::new(&[("m.lp", model)]);
    shell.ok("regret import --model m.lp --spread 10 --out m.json");
    shell.refuses(
        "regret eval m.json --solution a,b",
        "violate row \"budget\": its sum is 9, and must be at most 7",
    );
}

#[test]
fn one_way_and_two_way_streets_mix() {
    let links = "from,to,directed,length\nA,B,true,600\nB,D,true,550\nC,A,false,200\nC,D,false,300\nD,A,true,1\n";
    let shell = Shell::new(&[("links.csv", links)]);
    shell.ok("regret import --arcs links.csv --source A --target D --spread 10 --out trip.json");
    assert_eq!(printed(&shell.ok("regret solve trip.json"), "Route").trim(), "A -> C -> D");
    assert_eq!(
        shell.json("regret eval trip.json --solution 'A -> B -> D' --json")["regret"],
        815.0
    );
    shell.refuses("regret eval trip.json --solution 'D->A'", "not a simple path");
}
