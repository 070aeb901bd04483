//! Files as people and programs write them.

mod checks;
mod directions;
mod habits;
mod layouts;
mod models;
mod moments;
mod networks;
mod odd_items;
mod ordinary_tables;
mod packed;
mod regret_tables;
mod rounded_rows;
mod scenarios;
mod tables;
mod workbooks;

use std::fs;

use regret_import::{Costs, FeasibleSet, Hints, Imported, Trip, import};
use regret_shared::fitted_set::FittedSet;
use regret_solver::Uncertainty;

const ARCS: &str = "arc,from,to\nA1,Köln,Bonn\nB9,Bonn,Mainz\nA3,Köln,Mainz\n";
const TIMES: &str = "A1,B9,A3\n20.5,60,1100\n25,70.25,90\n";
const RANGES: &str = "name,lower,upper\nA1,20.5,25\nB9,60,70.25\nA3,90,1100\n";
const MODEL: &str =
    "Maximize\n obj: A1 + B9 + A3\nSubject To\n c: A1 + B9 + A3 <= 2\nBinary\n A1 B9 A3\nEnd\n";

/// Imports files by what their names start with. `times` become intervals, and `days` scenarios.
/// `arcs` and `streets` lead from Köln to Mainz, and `net` from 1 to 4; `both` and `trips` are a
/// `net` with its costs. Without costs, the
/// model's or the network's own get a spread of 50 %.
fn import_with(files: &[(&str, impl AsRef<[u8]>)], hints: &Hints) -> Result<Imported, String> {
    let directory = tempfile::tempdir().unwrap();
    let (mut feasible, mut costs) = (FeasibleSet::Unconstrained, Costs::Spread { percent: 50.0 });
    for (name, contents) in files {
        let path = directory.path().join(name);
        fs::write(directory.path().join(name.split('#').next().unwrap()), contents).unwrap();
        let trip = |source: &str, target: &str, is_two_way| {
            let (arcs, source, target) = (path.clone(), source.into(), target.into());
            FeasibleSet::Paths(Trip { arcs, source, target, is_two_way })
        };
        match name.split('.').next().unwrap() {
            "arcs" => feasible = trip("köln", "Mainz", false),
            "streets" => feasible = trip("Mainz", "Köln", true),
            "net" => feasible = trip("1", "4", false),
            "both" => (feasible, costs) = (trip("1", "4", false), Costs::Intervals(path)),
            "trips" => {
                feasible = trip("1", "4", false);
                costs = Costs::Observations { table: path, set: FittedSet::Finite };
            }
            "times" => costs = Costs::Observations { table: path, set: FittedSet::Interval },
            "days" => costs = Costs::Observations { table: path, set: FittedSet::Finite },
            "ranges" => costs = Costs::Intervals(path),
            "mean" => {}
            "covariance" => {
                let mean = path.with_file_name("mean.csv");
                costs =
                    Costs::Moments { mean, covariance: path, radius: 2.0, is_axis_parallel: false };
            }
            _ => feasible = FeasibleSet::Model(path),
        }
    }
    let prefix = format!("{}/", directory.path().display());
    import(&feasible, &costs, hints).map_err(|error| error.to_string().replace(&prefix, ""))
}

fn imported(files: &[(&str, &str)]) -> Result<Imported, String> {
    import_with(files, &Hints::default())
}

fn hints(set: impl FnOnce(&mut Hints)) -> Hints {
    let mut hints = Hints::default();
    set(&mut hints);
    hints
}

/// Checks for the costs of [`RANGES`], and returns the notes.
#[track_caller]
fn check_with(files: &[(&str, impl AsRef<[u8]>)], hints: &Hints) -> String {
    let shown: Vec<_> = files.iter().map(|file| String::from_utf8_lossy(file.1.as_ref())).collect();
    let Imported { named, notes, .. } =
        import_with(files, hints).unwrap_or_else(|error| panic!("{shown:?}: {error}"));
    let (lower, upper) = (vec![20.5, 60.0, 90.0], vec![25.0, 70.25, 1100.0]);
    assert_eq!(
        *named.instance.of_items().unwrap().uncertainty(),
        Uncertainty::Interval { lower, upper },
        "{shown:?}"
    );
    notes.join("\n")
}

#[track_caller]
fn check(files: &[(&str, &str)], expected_note: &str) {
    let notes = check_with(files, &Hints::default());
    assert_eq!(notes.is_empty(), expected_note.is_empty(), "{files:?}: {notes}");
    assert!(notes.contains(expected_note), "{files:?}: {notes}");
}

#[track_caller]
fn check_refusal(files: &[(&str, &str)], hints: &Hints, expected: &str) {
    let message = import_with(files, hints).err().unwrap_or_else(|| panic!("{files:?} was read"));
    assert!(message.contains(expected), "{files:?}\n{expected}\n{message}");
}
