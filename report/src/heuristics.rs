//! Methods that prove nothing, ranked by how near they come to the best known regret.

use regret_shared::any_instance::allowed_gap;
use regret_shared::record::ResultRecord;
use regret_solver::Status;

use crate::statistics::{geometric_mean, mean, median};
use crate::study::{LEAST_SECONDS, Run, Series, Study};
use crate::table::{Cell, Table};
use crate::tables::scope;

/// A heuristic's results on the instances that all of them have finished and that have a known solution.
struct Standing<'a> {
    label: &'a str,
    instances: usize,
    bound_only: usize,
    /// In percent, for each instance where the median is finite: of the best, the median and the worst repeat.
    gaps: Vec<[f64; 3]>,
    seconds: Option<f64>,
}

pub(crate) fn ranking(study: &Study<'_>) -> Table {
    let caption = "A gap is how far a solution's regret lies above the best that any result has reached on its \
        instance, as a percentage of that. Where only an upper bound is known, it stands for the regret. \
        Missed counts the instances without a solution, or with a regret where the best is 0. Fewer of \
        those rank first, and then the lower mean gap. The time is a geometric mean.";
    let mut table = Table::new("heuristics", "Heuristics", format!("{caption}{}", scope(study)));
    let heuristics: Vec<_> =
        study.series.iter().filter(|series| is_heuristic(study, series)).collect();
    let is_finished =
        |&at: &usize| heuristics.iter().all(|series| !matches!(series.runs[at], Run::Unfinished));
    let instances: Vec<usize> = study.compared.iter().copied().filter(is_finished).collect();
    let has_repeats = heuristics.iter().any(|series| series.has_repeats());
    table.number_columns("", &["Rank"]);
    table.text_columns(&["Method"]);
    table.number_columns("", &["Instances", "At the best", "Missed", "Bound only"]);
    table.number_columns("Gap (%)", &["mean", "median", "greatest"]);
    if has_repeats {
        table.number_columns("Mean gap of the repeats", &["best", "worst"]);
    }
    table.number_columns("", &["Time (s)"]);

    let mut standings: Vec<_> =
        heuristics.iter().map(|series| Standing::of(study, series, &instances)).collect();
    let key = |it: &Standing<'_>| (it.missed(), mean(it.gaps(1)).unwrap_or(f64::INFINITY));
    standings.sort_by(|a, b| key(a).0.cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1)));
    for standing in &standings {
        let rank = 1 + standings.iter().take_while(|other| key(other) != key(standing)).count();
        let at_best = standing.gaps(1).filter(|&gap| gap == 0.0).count();
        let mut row = vec![Cell::count(rank), Cell::text(standing.label)];
        row.extend(
            [standing.instances, at_best, standing.missed(), standing.bound_only].map(Cell::count),
        );
        let mut gaps = vec![
            mean(standing.gaps(1)),
            median(standing.gaps(1)),
            standing.gaps(1).reduce(f64::max),
        ];
        if has_repeats {
            gaps.extend(
                [0, 2].map(|repeat| mean(standing.gaps(repeat)).filter(|gap| gap.is_finite())),
            );
        }
        row.extend(gaps.into_iter().map(|gap| Cell::number(gap, |gap| format!("{gap:.2}"))));
        table.row(row.into_iter().chain([Cell::three_digits(standing.seconds)]));
    }
    table
}

/// It calls a solution `feasible`, or has solutions and never a lower bound.
fn is_heuristic(study: &Study<'_>, series: &Series<'_>) -> bool {
    let results = || study.compared.iter().flat_map(|&at| series.repeats(at));
    let proves_nothing =
        |result: &&ResultRecord| result.lower_bound == 0.0 && result.status != Status::Optimal;
    results().any(|result| result.status == Status::Feasible)
        || (series.experiment.programs.contains_key(series.method)
            && results().all(proves_nothing)
            && results().any(|result| result.upper_bound.is_some()))
}

impl<'a> Standing<'a> {
    fn of(study: &Study<'_>, series: &'a Series<'_>, instances: &[usize]) -> Self {
        let best =
            |at: usize| Some([study.best_regrets[at]?, allowed_gap(&study.instances[at].problem)]);
        let judged = instances.iter().filter_map(|&at| Some((best(at)?, series.repeats(at))));
        let judged: Vec<_> = judged.filter(|(_, repeats)| !repeats.is_empty()).collect();
        let spread = |&(best, repeats): &([f64; 2], &[&ResultRecord])| {
            let gaps = || repeats.iter().map(move |result| gap(result, best));
            let middle = median(gaps()).filter(|gap| gap.is_finite())?;
            Some([gaps().fold(middle, f64::min), middle, gaps().fold(middle, f64::max)])
        };
        let is_bound_only =
            |result: &&ResultRecord| result.regret.is_none() && result.upper_bound.is_some();
        let times = judged.iter().filter_map(|(_, repeats)| {
            median(repeats.iter().map(|it| it.seconds.max(LEAST_SECONDS)))
        });
        Self {
            label: &series.label,
            instances: judged.len(),
            bound_only: judged
                .iter()
                .filter(|(_, repeats)| repeats.iter().any(is_bound_only))
                .count(),
            gaps: judged.iter().filter_map(spread).collect(),
            seconds: geometric_mean(times, 0.0),
        }
    }

    fn missed(&self) -> usize {
        self.instances - self.gaps.len()
    }

    fn gaps(&self, repeat: usize) -> impl Iterator<Item = f64> {
        self.gaps.iter().map(move |gaps| gaps[repeat])
    }
}

fn gap(result: &ResultRecord, [best, allowed]: [f64; 2]) -> f64 {
    match result.upper_bound {
        Some(regret) if regret <= best * (1.0 + allowed) => 0.0,
        Some(regret) if best > 0.0 => 100.0 * (regret / best - 1.0),
        _ => f64::INFINITY,
    }
}
