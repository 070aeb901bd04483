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
        shell.ok("sha256sum *.json"),
        include_str!("../fixtures/first-release/imports.sha256")
    );
}
