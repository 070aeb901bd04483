//! What was understood of scenario models, in a few lines.

use regret_shared::text::{counted, criterion_in_words, printable, sense_in_words};
use regret_solver::{Change, ScenarioModels};

use crate::summary::items;

pub(super) fn lines(models: &ScenarioModels, decisions: &[String]) -> Vec<(&'static str, String)> {
    let (common, scenarios) = (models.common(), models.scenarios());
    let integers = common.columns.iter().filter(|column| column.is_integer).count();
    let (variables, rows) =
        (counted(common.columns.len(), "variable"), counted(common.rows.len(), "row"));
    let names: Vec<String> = scenarios.iter().map(|scenario| scenario.name.clone()).collect();
    let is_even = scenarios.iter().all(|scenario| scenario.weight == scenarios[0].weight);
    let lines = [
        ("Model", format!("{variables} ({integers} integer) and {rows}")),
        ("Sense", sense_in_words(common.sense).into()),
        ("Decisions", items(decisions)),
        (
            "Scenarios",
            format!("{}; {}", items(&names), if is_even { "equally likely" } else { "weighted" }),
        ),
        ("Differences", differences(models)),
        ("Criterion", criterion_in_words(models.criterion())),
    ];
    lines.into_iter().map(|(label, line)| (label, printable(&line))).collect()
}

/// The kinds of numbers that any scenario changes.
fn differences(models: &ScenarioModels) -> String {
    const KINDS: [&str; 5] =
        ["the objective", "right-hand sides", "bounds", "coefficients", "types"];
    let mut differs = [false; KINDS.len()];
    for change in models.scenarios().iter().flat_map(|scenario| &scenario.changes) {
        differs[match change {
            Change::Constant(_) | Change::Cost(..) => 0,
            Change::Sides(..) => 1,
            Change::Bounds(..) => 2,
            Change::Term(..) => 3,
            _ => 4,
        }] = true;
    }
    let kinds: Vec<&str> =
        KINDS.into_iter().zip(differs).filter(|it| it.1).map(|it| it.0).collect();
    if kinds.is_empty() { "none".into() } else { kinds.join(", ") }
}
