//! The page of a backtest.

use std::path::{Path, PathBuf};

use regret_backtest::{Backtest, Choice};
use regret_shared::text;
use serde::Serialize;

use crate::chart::{Axis, Chart, Line, Point, Shape, Unit};
use crate::save::save;
use crate::templates;

#[derive(Serialize)]
struct Page<'a> {
    problem: &'a [(&'static str, String)],
    verdict: Vec<String>,
    svg: &'a str,
    caption: String,
    table: Vec<Vec<String>>,
    /// The table's line of the choice to take.
    best: usize,
    folds: Vec<Vec<String>>,
}

/// Writes the page and its plot, and returns the page's path. `problem` says what was imported.
pub fn write_backtest(
    backtest: &Backtest,
    problem: &[(&'static str, String)],
    directory: &Path,
) -> anyhow::Result<PathBuf> {
    let save = |name: &str, contents: &str| save(directory, name, contents);
    let svg = &chart(backtest).draw("backtest".into())?.svg;
    let page = Page {
        problem,
        verdict: backtest.verdict(),
        svg,
        caption: backtest.caption(),
        table: backtest.table(),
        best: backtest.best() + 1,
        folds: folds(backtest),
    };
    save("backtest.svg", svg)?;
    save("index.html", &templates::render("backtest.html", page)?)
}

/// A curve for each kind of set, along its radii.
fn chart(backtest: &Backtest) -> Chart {
    let point = |choice: &Choice| (choice.scores.worst_regret, choice.scores.mean_cost);
    let scored: Vec<&Choice> = backtest.choices.iter().filter(|it| !point(it).0.is_nan()).collect();
    let axis = |title: &str, part: fn(Point) -> f64| {
        let values = || scored.iter().map(|&choice| part(point(choice)));
        let (low, high) =
            (values().reduce(f64::min).unwrap_or(0.0), values().reduce(f64::max).unwrap_or(0.0));
        let margin = match (high - low).max(1e-3 * high.abs()) {
            0.0 => 1.0,
            span => 0.08 * span,
        };
        let start = if low >= 0.0 { (low - margin).max(0.0) } else { low - margin };
        Axis::linear(title, Unit::Real, start, high + margin)
    };
    let line = |(style, kind): (usize, &[&Choice])| {
        let points =
            kind.iter().map(|choice| (point(choice), choice.radius.map(|it| it.to_string())));
        Line {
            label: kind[0].set.into(),
            detail: String::new(),
            style,
            shape: Shape::Labelled(points.collect()),
        }
    };
    let (x, y) =
        (axis("worst regret", |point| point.0), axis(backtest.cost_heading(), |point| point.1));
    let (worst, cost) = point(backtest.midpoint());
    let through_midpoint =
        [[(worst, f64::MIN), (worst, f64::MAX)], [(f64::MIN, cost), (f64::MAX, cost)]];
    Chart {
        name: "backtest".into(),
        title: format!("The {} against the worst regret", backtest.cost_heading()),
        subtitle: "On held-out rows. Numbers are radii; lines cross at the midpoint.".into(),
        x,
        y,
        guides: through_midpoint.into_iter().filter(|_| !worst.is_nan()).collect(),
        lines: scored.chunk_by(|a, b| a.set == b.set).enumerate().map(line).collect(),
    }
}

/// Each choice's worst regret in each fold.
fn folds(backtest: &Backtest) -> Vec<Vec<String>> {
    let spans = backtest
        .midpoint()
        .folds
        .iter()
        .map(|it| format!("{} to {}", it.first_row + 1, it.first_row + it.rows));
    let line = |choice: &Choice| {
        let cell = |regret: f64| {
            if regret.is_nan() { String::new() } else { text::significant(regret, 4) }
        };
        let cells = choice.folds.iter().map(|fold| cell(fold.scores.worst_regret));
        let radius = choice.radius.map(|radius| radius.to_string()).unwrap_or_default();
        [choice.set.into(), radius].into_iter().chain(cells).collect()
    };
    let header = ["set".into(), "radius".into()].into_iter().chain(spans).collect();
    [header].into_iter().chain(backtest.choices.iter().map(line)).collect()
}
