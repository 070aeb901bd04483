//! The sheet of a backtest.

use regret_backtest::{Backtest, Choice, Score, changes};
use regret_shared::instance_file::NamedInstance;
use regret_shared::text::{counted, printable, significant};

use crate::chart::{Axis, Chart, Line, Point, Shape, Unit};
use crate::grid::{Cell, Grid, amount, csv};
use crate::sheet::{Block, Section, Sheet};

/// The most items, and the most rows, that a table on the page has.
const MAX_ITEMS: usize = 30;
const MAX_ROWS: usize = 500;

/// `named` is what the backtest was run on, and `facts` say what that is.
pub fn backtest_sheet(
    backtest: &Backtest,
    named: &NamedInstance,
    facts: Vec<String>,
) -> anyhow::Result<Sheet> {
    let (chosen, noun) = (Some(backtest.best() + 1), backtest.split.noun());
    let figure = trade_off(backtest).draw("backtest".into())?;
    let (rows, table) =
        (regrets_by_row(backtest, named), Grid { chosen, ..Grid::of_texts(backtest.table()) });
    let exact = |regret: f64| if regret.is_nan() { String::new() } else { significant(regret, 12) };
    let header =
        ["row".into()].into_iter().chain(backtest.choices.iter().map(Choice::name)).collect();
    let lines = rows.iter().map(|(name, regrets)| {
        [name.clone()].into_iter().chain(regrets.iter().copied().map(exact)).collect()
    });
    let files = vec![
        ("backtest.svg".into(), figure.svg.clone().into_bytes()),
        ("rows.csv".into(), csv([header].into_iter().chain(lines))?),
    ];
    let scores = vec![
        Block::Grid(table),
        Block::note(backtest.caption().join(" ")),
        Block::Figures(vec![figure]),
    ];
    let mut sections = vec![Section::new("scores", "Scores on held-out rows", scores)];
    let figures = by_radius(backtest).into_iter().map(|chart| chart.draw(chart.name.clone()));
    let mut solutions = vec![Block::Figures(figures.collect::<Result<_, _>>()?)];
    solutions.extend(items_taken(backtest, named));
    sections.push(Section::new("radius", "How the set changes the solution", solutions));
    let by_fold = vec![
        Block::Grid(Grid { chosen, ..folds(backtest) }),
        Block::note("A heading gives the observations that were held out, counted from 1."),
    ];
    sections.push(Section::new(
        "folds",
        format!("The {} in each {noun}", backtest.score_heading()),
        by_fold,
    ));
    let mut by_row = row_table(backtest, rows);
    by_row.push(Block::Files(files.iter().map(|file: &(String, _)| file.0.clone()).collect()));
    sections.push(Section::new("rows", "The regret of each held-out row", by_row));
    let facts = facts.iter().map(|fact| printable(fact)).collect();
    Ok(Sheet {
        title: "Backtest".into(),
        facts,
        findings: backtest.verdict().into(),
        sections,
        files,
    })
}

/// The choices that have scores, by their kinds of set.
fn kinds(backtest: &Backtest) -> Vec<Vec<&Choice>> {
    let scored = Vec::from_iter(backtest.choices.iter().filter(|it| !it.scores.score.is_nan()));
    scored.chunk_by(|a, b| a.set == b.set).map(Vec::from).collect()
}

/// A curve for each kind of set, along its radii.
fn trade_off(backtest: &Backtest) -> Chart {
    let point = |choice: &Choice| (choice.scores.score, choice.scores.mean_cost);
    let (kinds, [measure, cost]) =
        (kinds(backtest), [&backtest.score_heading(), backtest.cost_heading()]);
    let points = || kinds.iter().flatten().map(|&choice| point(choice));
    let line = |(style, kind): (usize, &Vec<&Choice>)| {
        let points =
            kind.iter().map(|choice| (point(choice), choice.radius.map(|it| it.to_string())));
        Line {
            label: kind[0].set.into(),
            detail: String::new(),
            style,
            shape: Shape::Labelled(points.collect()),
        }
    };
    let (x, y) = point(backtest.midpoint());
    let through_midpoint = [[(x, f64::MIN), (x, f64::MAX)], [(f64::MIN, y), (f64::MAX, y)]];
    Chart {
        name: "backtest".into(),
        title: format!("The {cost} against the {measure}"),
        subtitle: "On held-out rows. Numbers are radii; lines cross at the midpoint.".into(),
        x: Axis::around(measure, Unit::Real, points().map(|it| it.0)),
        y: Axis::around(cost, Unit::Real, points().map(|it| it.1)),
        guides: through_midpoint.into_iter().filter(|_| !x.is_nan()).collect(),
        lines: kinds.iter().enumerate().map(line).collect(),
    }
}

/// Each measure along the radii. At a radius of 0, an ellipsoid's solution is the midpoint's.
fn by_radius(backtest: &Backtest) -> Vec<Chart> {
    let (midpoint, kinds) = (backtest.midpoint(), kinds(backtest));
    let distance = |choice: &Choice| {
        let pairs = choice.folds.iter().zip(&midpoint.folds);
        let distances =
            pairs.filter_map(|(a, b)| Some(changes(a.solution.as_ref()?, b.solution.as_ref()?)));
        distances.sum::<usize>() as f64 / choice.folds.len() as f64
    };
    let chart = |name: &str, measure: &str, value: &dyn Fn(&Choice) -> f64| {
        let curve = |(style, kind): (usize, &Vec<&Choice>)| {
            let start = Some((0.0, value(midpoint))).filter(|it| !it.1.is_nan());
            let points = kind
                .iter()
                .map(|it| Some((it.radius?, value(it))))
                .collect::<Option<Vec<Point>>>()?;
            Some((style, kind[0].set, Vec::from_iter(start.into_iter().chain(points))))
        };
        let curves = Vec::from_iter(kinds.iter().enumerate().filter_map(curve));
        let points = || curves.iter().flat_map(|it| &it.2);
        let line = |(style, set, points): &(usize, &str, Vec<Point>)| Line {
            label: (*set).into(),
            detail: String::new(),
            style: *style,
            shape: Shape::Curves(vec![points.clone()]),
        };
        (!curves.is_empty()).then(|| Chart {
            name: name.into(),
            title: format!("The {measure}, by radius"),
            subtitle: "Radius 0 is the midpoint.".into(),
            x: Axis::linear("radius", Unit::Real, 0.0, points().map(|it| it.0).fold(0.0, f64::max)),
            y: Axis::around(measure, Unit::Real, points().map(|it| it.1)),
            guides: Vec::new(),
            lines: curves.iter().map(line).collect(),
        })
    };
    let charts = [
        chart("score", &backtest.score_heading(), &|it| it.scores.score),
        match backtest.score {
            Score::Mean => chart("worst", "worst regret", &|it| it.scores.worst_regret),
            Score::Worst | Score::Percentile(_) => {
                chart("mean", "mean regret", &|it| it.scores.mean_regret)
            }
        },
        chart("distance", "items unlike the midpoint's", &distance),
        chart("changes", &format!("changes between {}s", backtest.split.noun()), &|it| {
            it.changes as f64
        }),
    ];
    charts.into_iter().flatten().collect()
}

/// In how many folds each choice takes each of the items on which they differ most.
fn items_taken(backtest: &Backtest, named: &NamedInstance) -> Vec<Block> {
    let (choices, folds) = (&backtest.choices, backtest.midpoint().folds.len());
    let mut counts = vec![vec![0; choices.len()]; named.instance.items()];
    for (column, choice) in choices.iter().enumerate() {
        let taken = choice.folds.iter().flat_map(|fold| fold.solution.iter().flatten());
        taken.for_each(|&item| counts[item][column] += 1);
    }
    let spread = |item: usize| {
        counts[item].iter().max().unwrap_or(&0) - counts[item].iter().min().unwrap_or(&0)
    };
    let mut items = Vec::from_iter((0..counts.len()).filter(|&item| spread(item) > 0));
    if items.is_empty() {
        return vec![Block::text("All sets take each item equally often.")];
    }
    items.sort_by_key(|&item| std::cmp::Reverse(spread(item)));
    let more = items.drain(MAX_ITEMS.min(items.len())..).count();
    items.sort_by_key(|&item| std::cmp::Reverse(counts[item][0]));
    let cell = |&count: &usize| {
        Cell::text(if count > 0 { count.to_string() } else { String::new() })
            .shaded(count as f64, folds as f64)
    };
    let row = |&item: &usize| {
        [Cell::text(named.label(item))].into_iter().chain(counts[item].iter().map(cell)).collect()
    };
    let rest = if more > 0 {
        format!(" They differ less on {}.", counted(more, "more item"))
    } else {
        String::new()
    };
    vec![
        Block::Grid(Grid::new(
            [headings("item", backtest)].into_iter().chain(items.iter().map(row)).collect(),
        )),
        Block::note(format!(
            "In how many of the {} each set takes an item, for those on which the sets differ.{rest}",
            counted(folds, backtest.split.noun())
        )),
    ]
}

fn headings(first: &str, backtest: &Backtest) -> Vec<Cell> {
    [Cell::text(first)]
        .into_iter()
        .chain(backtest.choices.iter().map(|it| Cell::number(it.name())))
        .collect()
}

fn regret_cell(regret: f64, greatest: f64) -> Cell {
    if regret.is_nan() {
        Cell::default()
    } else {
        Cell::text(amount(regret)).shaded(regret, greatest)
    }
}

/// Each choice's score in each fold.
fn folds(backtest: &Backtest) -> Grid {
    let spans = backtest
        .midpoint()
        .folds
        .iter()
        .map(|it| format!("{} to {}", it.first_row + 1, it.first_row + it.rows));
    let greatest = backtest
        .choices
        .iter()
        .flat_map(|it| &it.folds)
        .map(|it| it.scores.score)
        .fold(0.0, f64::max);
    let row = |choice: &Choice| {
        let cells = choice.folds.iter().map(|fold| regret_cell(fold.scores.score, greatest));
        [Cell::text(choice.name())].into_iter().chain(cells).collect()
    };
    let header = [Cell::text("set")].into_iter().chain(spans.map(Cell::number)).collect();
    Grid::new([header].into_iter().chain(backtest.choices.iter().map(row)).collect())
}

/// Each held-out row's name, and each choice's regret there.
fn regrets_by_row(backtest: &Backtest, named: &NamedInstance) -> Vec<(String, Vec<f64>)> {
    let regrets = Vec::from_iter(backtest.choices.iter().map(Choice::regrets));
    let rows = (backtest.midpoint().folds[0].first_row..backtest.rows).enumerate();
    rows.map(|(at, row)| (named.scenario_name(row), regrets.iter().map(|it| it[at]).collect()))
        .collect()
}

/// The worst rows first.
fn row_table(backtest: &Backtest, mut rows: Vec<(String, Vec<f64>)>) -> Vec<Block> {
    let worst = |row: &(String, Vec<f64>)| row.1.iter().copied().fold(0.0, f64::max);
    rows.sort_by(|a, b| worst(b).total_cmp(&worst(a)));
    let greatest = worst(&rows[0]);
    let line = |(name, regrets): &(String, Vec<f64>)| {
        [Cell::text(name)]
            .into_iter()
            .chain(regrets.iter().map(|&it| regret_cell(it, greatest)))
            .collect()
    };
    let lines = [headings("row", backtest)].into_iter().chain(rows.iter().take(MAX_ROWS).map(line));
    let note = match rows.len() > MAX_ROWS {
        true => format!("The {MAX_ROWS} worst of {} rows, the worst first.", rows.len()),
        false => "The worst rows come first.".into(),
    };
    vec![Block::Grid(Grid::new(lines.collect())), Block::note(note)]
}
