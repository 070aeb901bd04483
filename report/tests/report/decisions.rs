//! A decision's page and its files.

use std::fs;

use calamine::{Data, Reader, Xlsx, open_workbook};
use regret_report::{Decision, Sheet};
use regret_shared::any_instance::Solution;
use regret_shared::instance_file::NamedInstance;
use regret_solver::{Instance, Options, Problem, Uncertainty};

use crate::fixture::HOSTILE;

/// Any of 14 items, under so many scenarios.
pub(crate) fn hostile_decision(scenarios: usize) -> NamedInstance {
    let row = |at: usize| {
        (0..14).map(|item| ((at * at * 7 + item * at * 13 + item * 5) % 29) as f64 - 15.0).collect()
    };
    let set = Uncertainty::Finite { scenarios: (0..scenarios).map(row).collect() };
    let names = |count| Vec::from_iter((0..count).map(|at| format!("{HOSTILE} {at}")));
    let named = NamedInstance {
        name: Some(HOSTILE.into()),
        item_names: Some(names(14)),
        scenario_names: names(scenarios),
        ..Instance::new(Problem::Unconstrained { items: 14 }, set).unwrap().into()
    };
    named.clone().with_rules(vec![named.ban(3)]).unwrap()
}

pub(crate) fn sheet_of(named: &NamedInstance, given: &[(String, Solution)]) -> Sheet {
    let options = &Options::default();
    let comparison =
        &named.compare(named.solve(options, &mut |_| {}), given, (options, None)).unwrap();
    Decision { named, comparison, given, is_evaluation: false }.sheet(true).unwrap()
}

#[test]
fn names_stay_text_in_the_workbook_and_the_table() {
    let (folder, given) =
        (tempfile::tempdir().unwrap(), [("=2+2".into(), Solution::Items(vec![0, 3]))]);
    sheet_of(&hostile_decision(3), &given).write(folder.path()).unwrap();
    let mut workbook: Xlsx<_> = open_workbook(folder.path().join("matrix.xlsx")).unwrap();
    let mut cells = Vec::new();
    for sheet in workbook.sheet_names() {
        assert!(workbook.worksheet_formula(&sheet).unwrap().is_empty());
        cells.extend(workbook.worksheet_range(&sheet).unwrap().used_cells().map(|it| it.2.clone()));
    }
    for text in ["=2+2".into(), format!("{HOSTILE} 2")] {
        assert!(cells.contains(&Data::String(text.clone())), "{text}: {cells:?}");
    }
    let table = fs::read_to_string(folder.path().join("matrix.csv")).unwrap();
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(table.as_bytes());
    let cells = Vec::from_iter(
        reader.records().flat_map(|row| Vec::from_iter(row.unwrap().iter().map(String::from))),
    );
    assert!(
        cells.contains(&"'=2+2".into()) && !cells.iter().any(|it| it.starts_with('=')),
        "{table}"
    );
}
