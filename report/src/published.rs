//! Our cuts and solved counts beside the paper's.
//!
//! The figures are from the appendix of Chassein and Goerigk, "Min-Max Regret Problems with
//! Ellipsoidal Uncertainty Sets", arXiv:1606.01180.

use std::collections::BTreeSet;

use regret_solver::Deviation;

use crate::statistics::{self, Tally};
use crate::study::{Class, Density, Run, Series, Study};
use crate::table::{Cell, Table};
use crate::tables::class_cells;

const TIME_LIMIT: f64 = 900.0;
const INSTANCES_A_CLASS: usize = 80;
const METHODS: [&str; 4] = ["C1-A", "C1-B", "C2-A", "C2-B"];

struct Published {
    problem: &'static str,
    sizes: [usize; 8],
    /// Mean cuts and solved count, for each of [`classes`] and [`METHODS`].
    results: [[(f64, usize); 4]; 9],
}

#[rustfmt::skip]
const PUBLISHED: [Published; 2] = [
    Published { problem: "unconstrained", sizes: [10, 30, 50, 70, 90, 110, 130, 150], results: [
        [(57.0, 45), (160.1, 65), (12.7, 43), (13.6, 50)],
        [(18.5, 38), (48.6, 72), (3.6, 60), (3.9, 80)],
        [(9.2, 41), (19.3, 77), (2.7, 59), (2.9, 79)],
        [(33.2, 39), (142.9, 53), (9.0, 46), (10.2, 53)],
        [(20.5, 35), (75.5, 57), (3.7, 68), (3.7, 79)],
        [(21.5, 43), (53.7, 75), (2.5, 79), (2.5, 80)],
        [(26.6, 32), (136.3, 49), (5.0, 62), (5.5, 77)],
        [(25.4, 38), (92.9, 56), (2.3, 80), (2.3, 80)],
        [(32.7, 40), (77.4, 58), (2.0, 80), (2.0, 80)],
    ] },
    Published { problem: "shortest-path", sizes: [2, 3, 4, 5, 6, 7, 8, 9], results: [
        [(11.4, 69), (13.2, 80), (2.6, 79), (2.6, 80)],
        [(10.0, 59), (17.0, 80), (2.4, 65), (2.6, 80)],
        [(8.9, 46), (19.7, 79), (2.1, 59), (2.7, 80)],
        [(15.1, 62), (21.0, 80), (2.8, 80), (2.8, 80)],
        [(15.2, 45), (43.1, 78), (3.0, 60), (3.8, 80)],
        [(12.4, 31), (63.2, 63), (2.6, 50), (4.0, 80)],
        [(24.0, 45), (57.2, 79), (3.7, 76), (3.8, 80)],
        [(15.9, 29), (80.1, 54), (2.7, 44), (4.9, 74)],
        [(14.7, 20), (79.8, 48), (2.8, 39), (5.2, 66)],
    ] },
];

fn classes() -> impl Iterator<Item = Class> {
    let deviations = [Deviation::Small, Deviation::Medium, Deviation::Large];
    deviations.into_iter().flat_map(|deviation| {
        [0.05, 0.15, 0.25].map(|density| Class { deviation, density: Density::new(density) })
    })
}

/// The position in [`METHODS`] that a method is set beside, and whether it counts the same cuts.
fn counterpart(method: &str) -> Option<(usize, bool)> {
    match method {
        "c1-a" => Some((0, true)),
        "c1-b" | "c1-n" => Some((1, true)),
        "c2-a" => Some((2, true)),
        "c2-b" | "c2-n" => Some((3, true)),
        "native" => Some((3, false)),
        _ => None,
    }
}

/// `None` unless the study has one of the paper's methods on one of its classes of this problem.
pub(crate) fn comparison(study: &Study<'_>, problem: &str) -> Option<Table> {
    let published = PUBLISHED.iter().find(|published| published.problem == problem)?;
    let mut rows = Vec::new();
    let mut differences = BTreeSet::new();
    for series in &study.series {
        let Some((method, counts_cuts)) = counterpart(series.method) else {
            continue;
        };
        let is_planned = |&at: &usize| {
            study.instances[at].problem == problem && !matches!(series.runs[at], Run::NotPlanned)
        };
        let planned: Vec<usize> = (0..study.instances.len()).filter(is_planned).collect();
        let ours = study.split(&planned, Class::of);
        for (class, results) in classes().zip(published.results) {
            let Some(instances) = ours.get(&class) else {
                continue;
            };
            let (their_cuts, their_solved) = results[method];
            let our_cuts = statistics::mean_cuts(series, instances).filter(|_| counts_cuts);
            let excess = our_cuts.map(|ours| 100.0 * (ours / their_cuts - 1.0));
            let tally = Tally::of(series, instances);
            let (mut differs, details): (Vec<_>, Vec<_>) =
                published.differences(study, series, instances).into_iter().unzip();
            differences.extend(details);
            if tally.unfinished > 0 {
                differs.push("unfinished tasks");
            }
            let mut row = vec![Cell::text(&series.label), Cell::text(METHODS[method])];
            row.extend(class_cells(Some(class)));
            row.extend([our_cuts, Some(their_cuts)].map(Cell::one_decimal));
            row.push(Cell::number(excess, |percent| format!("{:+}", percent.round() + 0.0)));
            row.extend(
                [tally.solved, instances.len(), their_solved, INSTANCES_A_CLASS].map(Cell::count),
            );
            row.push(Cell::text(differs.join(", ")));
            rows.push(row);
        }
    }
    let title = format!("Beside the published results: {problem}");
    let mut table = Table::new(&format!("published {problem}"), &title, caption(differences));
    table.text_columns(&["Method", "In the paper", "Deviation"]);
    table.number_columns("", &["Density (%)"]);
    table.number_columns("Cuts", &["ours", "paper", "difference (%)"]);
    table.number_columns("Our", &["Opt", "of"]);
    table.number_columns("Paper's", &["Opt", "of"]);
    table.text_columns(&["Differs in"]);
    rows.into_iter().for_each(|row| table.row(row));
    table.if_any_rows()
}

impl Published {
    /// How a class of ours departs from the paper's: in a word, and in a sentence.
    fn differences(
        &self,
        study: &Study<'_>,
        series: &Series<'_>,
        instances: &[usize],
    ) -> Vec<(&'static str, String)> {
        let by_size = study.split(instances, |instance| Some(instance.size));
        let mut differences = Vec::new();
        let mut compare = |what, ours: String, theirs: String| {
            if ours != theirs {
                differences.push((what, format!("Our {what}: {ours}; the paper's: {theirs}.")));
            }
        };
        let counts: BTreeSet<usize> = by_size.values().map(Vec::len).collect();
        let limit = series.experiment.spec.time_limit;
        compare("sizes", list(by_size.keys()), list(&self.sizes));
        compare(
            "instances per size",
            list(&counts),
            (INSTANCES_A_CLASS / self.sizes.len()).to_string(),
        );
        compare("time limit", format!("{limit} s"), format!("{TIME_LIMIT} s"));
        differences
    }
}

fn list<'a>(numbers: impl IntoIterator<Item = &'a usize>) -> String {
    let numbers: Vec<_> = numbers.into_iter().map(usize::to_string).collect();
    numbers.join(", ")
}

fn caption(differences: BTreeSet<String>) -> String {
    let source = "Chassein and Goerigk ran CPLEX 12.6 on a 2.6 GHz Xeon E5-2670, on other random \
        draws. Our mean cuts include unsolved instances, whose cuts end at the time limit.";
    if differences.is_empty() {
        return format!("{source} Sizes, instance counts and the time limit are the paper's.");
    }
    format!("{source} {}", Vec::from_iter(differences).join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_published_method_solves_1358_instances() {
        let classes = PUBLISHED.iter().flat_map(|published| published.results);
        assert_eq!(classes.map(|class| class[3].1).sum::<usize>(), 1358);
    }
}
