//! A row for each scenario and a column for each option, as textbooks print them, and rules on it.

use std::fs;

use regret_import::{Costs, FeasibleSet, Hints, Imported, Rules, import};
use regret_shared::fitted_set::FittedSet;

use crate::hints;

fn read(table: &str, rules: &str, hints: &Hints) -> Result<Imported, String> {
    let folder = tempfile::tempdir().unwrap();
    let [path, lp] = ["t.csv", "r.lp"].map(|name| folder.path().join(name));
    fs::write(&path, table).and_then(|()| fs::write(&lp, rules)).unwrap();
    let rules =
        Rules { files: Vec::from_iter((!rules.is_empty()).then_some(lp)), ..Rules::default() };
    let costs = Costs::Observations { table: path, set: FittedSet::Finite };
    let imported = import(&FeasibleSet::Choose(1..=1), &costs, hints);
    imported.and_then(|it| it.with_rules(&rules, hints)).map_err(|fault| fault.to_string())
}

#[test]
fn scenarios_keep_their_names_however_they_are_written() {
    let skipping = hints(|it| it.skipped_columns = vec!["Demand".into()]);
    for (table, hints, names) in [
        (
            ",A,B\nBest,1,2\nAverage,4,3\nWorst case,9,5",
            &Hints::default(),
            ["Best", "Average", "Worst case"],
        ),
        ("Scenario,A,B\nBase,1,2\n2030,4,3\n1.5,9,5", &Hints::default(), ["Base", "2030", "1.5"]),
        ("Growth,A,B\n-1%,1,2\n2%,4,3\n4%,9,5", &Hints::default(), ["-1%", "2%", "4%"]),
        (
            "No,Future,A,B\n1,dry,1,2\n2,wet,4,3\n3,hot,9,5",
            &Hints::default(),
            ["dry", "wet", "hot"],
        ),
        ("Options,Low,Mid,High\nA,1,4,9\nB,2,3,5", &Hints::default(), ["Low", "Mid", "High"]),
        ("Demand,A,B\n10,1,2\n20,4,3\n30,9,5", &skipping, ["Demand 10", "Demand 20", "Demand 30"]),
    ] {
        let Imported { named, warnings, .. } = read(table, "", hints).unwrap();
        assert_eq!(named.instance.finite_set().unwrap(), [[1.0, 2.0], [4.0, 3.0], [9.0, 5.0]]);
        assert_eq!((&named.scenario_names, warnings.len()), (&names.map(String::from).into(), 0));
    }
}

#[test]
fn an_option_whose_name_could_head_scenarios_stays_an_option() {
    let named = read("Futures,Spot\n4,2\n1,3\n9,5", "", &Hints::default()).unwrap().named;
    assert_eq!(named.item_names.unwrap(), ["Futures", "Spot"]);
}

#[test]
fn what_is_no_option_or_no_scenario_is_refused_or_questioned() {
    for (table, finding) in [
        ("s,Probability (%),A,B\na,20,1,2\nb,50,4,3\nc,30,9,5", "these are probabilities"),
        ("s,P(s),A,B\na,0.2,1,2\nb,0.5,4,3\nc,0.3,9,5", "these are probabilities"),
        ("s,A,B,C,Best\na,10,20,30,10\nb,24,22,25,22\nc,30,30,20,20", "of other items"),
        ("Demand,A,B\n10,1,2\n20,4,3\n30,9,5", "as if they named the scenarios"),
        ("s,A,B\na,1,2\nb,9,5\nMax regret,4,1", "took \"Max regret\" for a scenario"),
    ] {
        let said = read(table, "", &Hints::default())
            .map_or_else(|fault| fault, |it| it.warnings.concat());
        assert!(said.contains(finding), "{table}: {said}");
    }
}

#[test]
fn rules_are_read_as_people_write_them() {
    let read = |rules| read("s,Big plant,B\na,1,2\nb,4,3", rules, &Hints::default());
    for rules in [
        "Big_plant - B <= 0",
        "one: Big_plant − B ≤ 0\nEnd\n",
        "st\n big_plant - B =< 0 \\ not > 0\nend",
    ] {
        let named = read(rules).unwrap().named;
        let [rule] = named.instance.rules() else { panic!("{rules}") };
        assert_eq!((&rule.terms[..], rule.upper), (&[(0, 1.0), (1, -1.0)][..], 0.0));
    }
    for (rules, cause) in
        [("a: B <= 1\nb: B>0", "line 2: write <= or >="), ("Big plant >= 1", "write _ for a space")]
    {
        let refusal = read(rules).err().unwrap();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
