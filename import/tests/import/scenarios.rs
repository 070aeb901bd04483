//! Scenario models from files, tables and SMPS.

use std::fs;
use std::path::PathBuf;

use regret_import::{
    Futures, Hints, Imported, ModelSource, Planning, TableSource, Weights, import_scenarios,
};
use regret_shared::any_instance::AnyInstance;
use regret_shared::experiment::instance_hash;
use regret_solver::{Criterion, Options, ScenarioModels};

/// Papers are bought at 1, and sold at 3 as far as there is demand.
const STAND: &str = "Maximize\n obj: - buy[a] + 3 sell\nSubject To\n stock: sell - buy[a] <= 0\n demand: sell <= 10\nEnd\n";
const DAYS: &str = "day,demand,sell\nrain,10,3\nsun,40,3\n";

/// Goes by the files' names: a table `days`, a table `odds`, a core, or else models.
fn read(files: &[(&str, &str)], decide: &[&str], criterion: &str) -> Result<Imported, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    for (name, text) in files {
        fs::create_dir_all(path(name).parent().unwrap()).unwrap();
        fs::write(path(name), text).unwrap();
    }
    let with = |part: &str| {
        Vec::from_iter(files.iter().filter(|it| it.0.contains(part)).map(|it| path(it.0)))
    };
    let models: Vec<PathBuf> = [with(".lp"), with(".mps")].concat();
    let futures = match (with("days").pop(), with(".cor").pop()) {
        (Some(table), _) => {
            Futures::Table(ModelSource::File(models[0].clone()), TableSource::File(table))
        }
        (_, Some(core)) => Futures::Smps(core),
        _ => Futures::of_files(&models),
    };
    let weights = with("odds").pop().map_or(Weights::Own, Weights::File);
    let (decide, criterion) =
        (decide.iter().map(|&it| it.into()).collect(), criterion.parse().unwrap());
    let imported =
        import_scenarios(Planning { futures, decide, weights, criterion }, &Hints::default());
    imported
        .map_err(|fault| fault.to_string().replace(&format!("{}/", folder.path().display()), ""))
}

fn models(imported: &Imported) -> &ScenarioModels {
    let AnyInstance::Scenarios(models) = &imported.named.instance else {
        panic!("no scenario models")
    };
    models
}

/// Each scenario's name, weight and best value.
fn outline(imported: &Imported) -> Vec<(String, f64, f64)> {
    let answer = models(imported).solve(&Options::default(), &mut |_| {});
    answer.scenarios.into_iter().map(|row| (row.name, row.weight, row.best.unwrap())).collect()
}

fn rain_and_sun(weights: [f64; 2]) -> Vec<(String, f64, f64)> {
    vec![("rain".into(), weights[0], 20.0), ("sun".into(), weights[1], 80.0)]
}

#[test]
fn files_and_a_table_give_one_instance_whatever_the_scenarios_are_called() {
    let sun = STAND.replace("10", "40");
    let of_files = read(&[("rain.lp", STAND), ("sun.lp", &sun)], &["buy*"], "worst").unwrap();
    assert_eq!(outline(&of_files), rain_and_sun([0.5; 2]));
    assert_eq!(of_files.named.item_names.as_deref().unwrap(), ["buy[a]"]);
    assert_eq!(
        Vec::from_iter(models(&of_files).scenarios().iter().map(|it| it.changes.len())),
        [0, 1]
    );
    for (days, decide) in [
        (DAYS, "buy[a]"),
        ("Forecasts\n\n;DEMAND;cost:sell\r\nwet;10,0;3\r\ndry;40,0;3\r\n", "buy[*]"),
        ("case\trhs:demand\n1\t10\n2\t40\n", "[b]uy???"),
    ] {
        let of_table =
            read(&[("stand.lp", STAND), ("days.csv", days)], &[decide], "worst").unwrap();
        assert_eq!(instance_hash(&of_table.named), instance_hash(&of_files.named), "{days}");
    }
    let in_folders = read(&[("rain/m.lp", STAND), ("sun/m.lp", &sun)], &["buy*"], "worst").unwrap();
    assert!(models(&in_folders).scenarios()[1].name.ends_with("sun/m"));
}

#[test]
fn variables_and_rows_are_matched_by_name_and_may_come_and_go() {
    let reordered = "Maximize\n obj: 3 sell - buy[a]\nSubject To\n demand: sell <= 10\n stock: sell - buy[a] <= 0\nEnd\n";
    let other = "Maximize\n obj: 2 export - buy[a] + 5\nSubject To\n stock: 2 export - buy[a] <= 0\n export >= 1\nBounds\n export <= 3.5\nGeneral\n export\nEnd\n";
    let files = [
        ("a.lp", STAND),
        ("b.lp", reordered),
        ("c.lp", &other.replace("2 export - buy[a] + 5", "4 export - buy[a] + 5")),
    ];
    let imported = read(&files, &["buy*"], "worst").unwrap();
    assert_eq!(models(&imported).scenarios()[1].changes, []);
    assert_eq!(Vec::from_iter(outline(&imported).into_iter().map(|it| it.2)), [20.0, 20.0, 11.0]);
}

#[test]
fn weights_go_by_name() {
    for odds in [
        "name,weight\nSun,0.25\nrain,0.75\n",
        "sun,25%\nrain,75%\n",
        "weight,name\n0.25,sun\n0.75,rain\n",
        "day,note,probability\nrain,x,0.75\nsun,y,0.25\n",
    ] {
        let imported =
            read(&[("m.lp", STAND), ("days.csv", DAYS), ("odds.csv", odds)], &["buy*"], "mean")
                .unwrap();
        assert_eq!(outline(&imported), rain_and_sun([0.75, 0.25]), "{odds}");
        assert_eq!(models(&imported).criterion(), Criterion::Mean);
    }
    let own = read(
        &[("m.lp", STAND), ("days.csv", "day,demand,probability\nrain,10,0.75\nsun,40,0.25")],
        &["buy*"],
        "mean",
    )
    .unwrap();
    assert_eq!(outline(&own), rain_and_sun([0.75, 0.25]));
    assert!(own.notes[0].contains("for the weights"));
}

#[test]
fn a_heading_may_have_the_name_from_before_pyomo_wrote_it_and_a_turned_row_is_questioned() {
    let model = STAND.replace("demand: sell <= 10", "c_l_demand(Milton_Keynes)_: - sell >= -10");
    let read = |days| read(&[("m.lp", &model), ("days.csv", days)], &["buy*"], "worst");
    assert_eq!(
        outline(&read(",demand[Milton Keynes]\nrain,-10\nsun,-40").unwrap()),
        rain_and_sun([0.5; 2])
    );
    let turned = read(",sell\nrain,-3\nsun,-4").unwrap();
    assert!(
        turned.warnings[0].contains("opposite sign of the model's own 3"),
        "{:?}",
        turned.warnings
    );
}

#[test]
fn a_heading_gives_the_right_hand_side_as_it_is_written() {
    let model = STAND.replace("sell <= 10", "sell - 5 <= 5");
    let days = "day,demand\nrain,5\nsun,35";
    let imported = read(&[("m.lp", &model), ("days.csv", days)], &["buy*"], "worst").unwrap();
    assert_eq!(outline(&imported), rain_and_sun([0.5; 2]));
}

#[test]
fn an_integer_may_reach_a_bound_that_it_misses_by_rounding() {
    let model = STAND.replace("End", "Bounds\n sell <= 2.9999999999999996\nGeneral\n sell\nEnd");
    assert_eq!(outline(&read(&[("a.lp", &model)], &["buy*"], "worst").unwrap())[0].2, 6.0);
}

#[test]
fn numbered_variables_are_questioned_if_the_models_differ_in_shape() {
    let model = |costs, row| format!("min\n x1: {costs}\nst\n {row}: x2 + x3 >= 1\nend");
    let pair = |row, costs| {
        read(&[("a.lp", &model("x2 + x3", row)), ("b.lp", &model(costs, row))], &["x2"], "worst")
    };
    assert_eq!(pair("c_l_x4_", "2 x2 + x3").unwrap().warnings, [""; 0]);
    assert!(pair("c_l_x4_", "x2").err().unwrap().contains("symbolic_solver_labels=True"));
    assert_eq!(pair("need", "x2").unwrap().warnings, [""; 0]);
    assert!(pair("need", "x2 + x4").unwrap().warnings[0].contains("only numbered"));
}

#[test]
fn smps_is_found_beside_its_core() {
    let core = "NAME\nROWS\n N obj\n L stock\n L demand\nCOLUMNS\n buy obj 1 stock -1\n sell obj -3 stock 1\n sell demand 1\nRHS\nENDATA\n";
    let time = "TIME\nPERIODS\n buy obj ONE\n sell stock TWO\nENDATA\n";
    let stoch = "STOCH\r\nINDEP DISCRETE\r\n RHS demand 10 TWO 0.75\r\n RHS demand 40 TWO 0.25\r\nENDATA\r\n";
    let imported =
        read(&[("m.cor", core), ("m.TIM", time), ("m.sto", stoch)], &[], "worst").unwrap();
    assert_eq!(outline(&imported), [("1".into(), 0.75, -20.0), ("2".into(), 0.25, -80.0)]);
    assert_eq!(
        read(&[("m.cor", core), ("m.tim", time)], &[], "worst").err().unwrap(),
        "m.cor: needs m.sto beside it"
    );
    let longer = time.replace("ENDATA", " sell demand THREE\nENDATA");
    let refusal =
        read(&[("m.cor", core), ("m.tim", &longer), ("m.sto", stoch)], &[], "worst").err().unwrap();
    assert!(
        refusal.starts_with("m.tim: line 5") && refusal.contains("only two stages"),
        "{refusal}"
    );
}

#[test]
fn a_refusal_names_its_cause_and_its_scenario() {
    let beside = |old, new, criterion| {
        read(&[("rain.lp", STAND), ("sun.lp", &STAND.replace(old, new))], &["buy*"], criterion)
    };
    let table =
        |model: &str, days| read(&[("m.lp", model), ("days.csv", days)], &["buy*"], "worst");
    let odds =
        |odds| read(&[("m.lp", STAND), ("days.csv", DAYS), ("odds.csv", odds)], &["buy*"], "mean");
    for (outcome, cause) in [
        (
            beside("buy[a]", "order", "worst"),
            "sun.lp: scenario \"sun\" lacks the decision \"buy[a]\"",
        ),
        (
            beside("+ 3 sell", "+ 3 sell - buy[b]", "worst"),
            "scenario \"rain\" lacks the decision \"buy[b]\"",
        ),
        (
            beside("Maximize", "Minimize", "worst"),
            "senses differ: scenario \"sun\" is minimizing costs",
        ),
        (beside("<= 10", "<= -1", "worst"), "scenario \"sun\" is infeasible"),
        (beside("<= 10", ">= 10", "worst"), "scenario \"sun\" is unbounded"),
        (beside("3 sell", "3 sell - 99", "relative"), "that of scenario \"sun\" negative"),
        (beside("<= 10", "<= ten", "worst"), "sun.lp: line 5"),
        (
            read(&[("a.lp", STAND)], &["buy*", "sel"], "worst"),
            "\"sel\" matches no variable of scenario \"a\"; the nearest are \"sell\"",
        ),
        (
            table(STAND, "day,demnad\nrain,1"),
            "column 2 (\"demnad\"): this names no variable or row of m.lp; the nearest are \"demand\"",
        ),
        (table(STAND, "sell,demand\n3,10\n4,40"), "first column must have the scenarios' names"),
        (table(STAND, "day,demand,Demand\nrain,1,2"), "is a duplicate of column 2"),
        (table(STAND, "day,demand\nrain,1\nrain,2"), "scenario \"rain\" is in row 2 too"),
        (
            table(STAND, "day,demand,sell\nrain,,3"),
            "row 2, column 2 (\"demand\"): the cell is empty",
        ),
        (table(STAND, "day,demand\nrain,1\nsun,2\nTotal,3"), "looks like a summary"),
        (
            table(&STAND.replace("demand:", "sell:"), "day,sell\nrain,1"),
            "write cost:sell or rhs:sell",
        ),
        (table(&STAND.replace("demand:", "demand: 2 <="), DAYS), "no single right-hand side"),
        (
            table(&STAND.replace("<= 10\n", "+ Rgdemand = 10\nBounds\n Rgdemand <= 4\n"), DAYS),
            "no single right-hand side",
        ),
        (table(&STAND.replace("stock:", "demand:"), DAYS), "several rows"),
        (odds("rain,1.5\nsun,-0.5"), "the weight of scenario \"sun\" is -0.5"),
        (odds("rain,75\nsun,25"), "the weights add up to 100"),
        (odds("rain,1\n"), "odds.csv: scenario \"sun\" has no weight"),
        (odds("rain,0.5\nsnu,0.5"), "no scenario is named \"snu\""),
        (odds("rain,0.5\nRain,0.5"), "has two weights"),
    ] {
        let refusal = outcome.err().unwrap_or_else(|| panic!("no refusal with {cause}"));
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn no_edit_of_the_first_file_changes_another_scenario() {
    let model = "Maximize\n obj: - buy + 3 sell + gift\nSubject To\n stock: gift + sell - buy <= 0\n demand: sell <= 10\n few: gift <= 1\nEnd\n";
    let [second, third] = ["20", "30"].map(|demand| model.replace("10", demand));
    let others = |first: &str| {
        let imported =
            read(&[("a.lp", first), ("b.lp", &second), ("c.lp", &third)], &["buy"], "worst")
                .unwrap();
        [1, 2].map(|at| models(&imported).alone(at))
    };
    for (from, to) in [
        ("+ gift\n", "+ gift - 2 extra\n"),
        ("- buy + 3 sell", "3 sell - buy"),
        (" few: gift <= 1\n", ""),
        (" demand: sell <= 10\n few: gift <= 1", " few: gift <= 1\n demand: sell <= 10"),
        ("gift + sell", "gift + 2 sell"),
    ] {
        assert_eq!(others(&model.replace(from, to)), others(model), "{to}");
    }
}
