//! What was understood, in a few lines.

use regret_shared::text::{counted, printable, sense_in_words};
use regret_solver::{Problem, Uncertainty};

use crate::numbers_read::NumbersRead;
use crate::request::FeasibleSet;

const NAMES_SHOWN: usize = 4;

pub(crate) fn lines(
    feasible: &FeasibleSet,
    problem: &Problem,
    nodes: &[String],
    read: &NumbersRead,
) -> Vec<(&'static str, String)> {
    let lines = [
        ("Choose", choice(feasible, problem, nodes)),
        ("Sense", sense_in_words(problem.sense()).into()),
        ("Items", items(&read.names)),
        ("Numbers", format!("{}, {}", read.description, read.extent())),
        ("Set", set(read)),
    ];
    lines.into_iter().map(|(label, line)| (label, printable(&line))).collect()
}

fn choice(feasible: &FeasibleSet, problem: &Problem, nodes: &[String]) -> String {
    if let Some(network) = problem.network() {
        let all = network.arcs.len();
        let arcs = match (0..all).filter(|&arc| problem.is_two_way(arc)).count() {
            0 => "one-way arcs".into(),
            streets if streets == all => "two-way streets".into(),
            streets => format!(
                "{} and {}",
                counted(all - streets, "one-way arc"),
                counted(streets, "two-way street")
            ),
        };
        return format!(
            "a path from {} to {}, on {arcs}",
            nodes[network.source], nodes[network.target]
        );
    }
    match (feasible, problem) {
        (FeasibleSet::Model(_), Problem::BinaryProgram(program)) => {
            format!("a solution of a 0-1 model with {}", counted(program.rows.len(), "row"))
        }
        (FeasibleSet::Choose(count), _) if count.start() == count.end() => {
            format!("exactly {} of the items", count.start())
        }
        (FeasibleSet::Choose(count), _) => {
            format!("{} to {} of the items", count.start(), problem.items().min(*count.end()))
        }
        _ => "any of the items".into(),
    }
}

pub(crate) fn items(names: &[String]) -> String {
    let shown = names.iter().take(NAMES_SHOWN).map(|name| &name[..name.floor_char_boundary(40)]);
    let more = if names.len() > NAMES_SHOWN { ", ..." } else { "" };
    format!("{}: {}{more}", names.len(), shown.collect::<Vec<_>>().join(", "))
}

fn set(read: &NumbersRead) -> String {
    let radius = read.radius.unwrap_or_default();
    match read.uncertainty {
        Uncertainty::Ellipsoid { .. } => format!("an ellipsoid of radius {radius}"),
        Uncertainty::AxisEllipsoid { .. } => {
            format!("an axis-parallel ellipsoid of radius {radius}")
        }
        Uncertainty::Interval { .. } => "an interval for each item".into(),
        Uncertainty::Finite { .. } => "the observations, as scenarios".into(),
        _ => "a set of costs".into(),
    }
}
