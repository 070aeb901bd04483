//! The tables and the figure below the recommendation.

use regret_shared::text::significant;
use regret_solver::Criterion;

use super::causes::{self, Omission};
use super::entries::{Entry, Role};
use super::findings::regret;
use super::matrix::{Matrix, Outcome};
use super::terms::capitalized;
use crate::chart::{Axis, Chart, Line, Shape, Unit, shortened};
use crate::grid::{Cell, Grid, amount};
use crate::sheet::{Block, Section};

/// The most scenarios with numbers in their cells, and the most that a strip shows.
const NUMBERED: usize = 10;
const IN_A_STRIP: usize = 400;

const MAX_RULES: usize = 30;
const LABEL_CHARACTERS: usize = 20;

/// `files` are the names of those beside the page.
pub(super) fn all(
    matrix: &Matrix,
    omissions: &[Omission],
    files: Vec<String>,
) -> anyhow::Result<Vec<Section>> {
    let (terms, solution) = (matrix.terms, matrix.terms.solution);
    let mut sections = Vec::new();
    if let Some(first) = matrix.entries.first() {
        sections.push(Section::new(
            "solutions",
            format!("The {solution}s side by side"),
            side_by_side(matrix),
        ));
        if !matrix.columns.is_empty() {
            let blocks = heat_map(matrix).into_iter().chain([Block::Files(files)]);
            sections.push(Section::new("matrix", "The regret in each scenario", blocks.collect()));
        }
        let mut causes = causes::of_scenarios(matrix, omissions);
        // Between two options, the matrix says it all.
        if terms.scenarios.is_none() || !terms.named.is_short(&first.values) {
            causes.extend(causes::of_costs(matrix));
        }
        sections.extend(
            (!causes.is_empty()).then(|| Section::new("causes", "What decides the answer", causes)),
        );
        if let Some(chart) = trade_off(matrix) {
            let figure = Block::Figures(vec![chart.draw("caution".into())?]);
            sections.push(Section::new("caution", "The price of caution", vec![figure]));
        }
        if !terms.named.is_short(&first.values) && terms.in_a_paragraph(&first.values).is_none() {
            let whole = vec![Block::text(terms.named.in_words(&first.values))];
            sections.push(Section::new("whole", format!("“{}” in full", first.name), whole));
        }
    }
    sections.extend(rules(matrix));
    Ok(sections)
}

fn name(entry: &Entry) -> Cell {
    Cell::text(&entry.name).with_remark(&entry.remark)
}

fn cost(matrix: &Matrix, outcome: &Outcome) -> String {
    let bound = ["≥ ", "≤ "][usize::from(matrix.terms.sign > 0.0)];
    outcome
        .cost
        .map(|cost| format!("{}{}", if outcome.is_exact { "" } else { bound }, amount(cost)))
        .unwrap_or_default()
}

fn side_by_side(matrix: &Matrix) -> Vec<Block> {
    let Matrix { terms, entries, costs, .. } = matrix;
    let words = |at: usize| match at {
        0 if !terms.named.is_short(&entries[0].values) => terms.size_of(&entries[0].values),
        _ => terms.named.beside(&entries[at].values, &entries[0].values),
    };
    let words = Vec::from_iter((0..entries.len()).map(words));
    let has_words = entries.iter().zip(&words).any(|(entry, words)| entry.name != *words);
    let row = |(at, entry): (usize, &Entry)| {
        let numbers =
            [regret(matrix, entry), cost(matrix, &costs[at][0]), cost(matrix, &costs[at][1])];
        let words = has_words.then(|| Cell::text(&words[at]));
        [name(entry)].into_iter().chain(numbers.map(Cell::number)).chain(words).collect()
    };
    let numbers =
        ["Regret".into(), format!("Mean {}", terms.cost), format!("Worst {}", terms.cost)]
            .map(Cell::number);
    let last = match entries.iter().all(|it| terms.named.is_short(&it.values)) {
        true => "What it chooses".into(),
        false => format!("How it differs from “{}”", entries[0].name),
    };
    let headings = [Cell::text(capitalized(terms.solution))]
        .into_iter()
        .chain(numbers)
        .chain(has_words.then(|| Cell::text(last)));
    let rows = [headings.collect()].into_iter().chain(entries.iter().enumerate().map(row));
    vec![Block::Grid(Grid { chosen: chosen(matrix), ..Grid::new(rows.collect()) })]
}

fn chosen(matrix: &Matrix) -> Option<usize> {
    matrix.entries[0].has(Role::Answer).map(|_| 1)
}

fn heat_map(matrix: &Matrix) -> Vec<Block> {
    let Matrix { terms, entries, columns, .. } = matrix;
    let mut blocks = Vec::new();
    if columns.len() <= NUMBERED || terms.scenarios.is_none() {
        blocks.push(Block::Grid(cells(matrix, &Vec::from_iter(0..columns.len()), false)));
    } else {
        let order = matrix.by_regret();
        let shown = if order.len() > IN_A_STRIP {
            format!("The {IN_A_STRIP} worst of the")
        } else {
            "All".into()
        };
        blocks.push(Block::Grid(cells(matrix, &order[..order.len().min(IN_A_STRIP)], true)));
        blocks.push(Block::note(format!(
            "{shown} {} scenarios, from the worst for “{}” on the left to its best. The darkest shade is a regret of {}. \
             Below are the numbers of those that matter most.",
            order.len(),
            entries[0].name,
            terms.regret(matrix.greatest_regret()),
        )));
        let first_infeasible = |row: &Vec<Outcome>| row.iter().position(|it| it.is_infeasible);
        let worst = entries
            .iter()
            .zip(&matrix.outcomes)
            .filter_map(|(it, row)| it.answer.worst_scenario.or(first_infeasible(row)));
        let mut wanted = Vec::new();
        worst
            .chain(order.iter().copied().take(NUMBERED))
            .for_each(|at| wanted.extend((!wanted.contains(&at)).then_some(at)));
        wanted.truncate(NUMBERED - 2);
        blocks.push(Block::Grid(cells(
            matrix,
            &Vec::from_iter(order.into_iter().filter(|at| wanted.contains(at))),
            false,
        )));
    }
    let any = |test: fn(&Outcome) -> bool| matrix.outcomes.iter().flatten().any(test);
    let notes = [
        (
            terms.scenarios.is_none(),
            "Each column is the worst case of one of them, which serves as a scenario.",
        ),
        (any(|it| it.is_infeasible), "A hatched cell is infeasible."),
        (
            any(|it| !it.is_infeasible && (!it.is_exact || it.regret.is_none())),
            "A grey cell is not proven: ≤ gives a bound, and ? none.",
        ),
    ];
    blocks.extend(notes.into_iter().filter(|it| it.0).map(|it| Block::note(it.1)));
    blocks
}

fn cells(matrix: &Matrix, columns: &[usize], is_strip: bool) -> Grid {
    let (terms, greatest) = (matrix.terms, matrix.greatest_regret());
    let is_weighted = matches!(terms.criterion, Criterion::Mean | Criterion::Cvar(_));
    let heading = |&at: &usize| match &matrix.columns[at] {
        _ if is_strip => Cell::default(),
        column if is_weighted => Cell::number(&column.name)
            .with_remark(format!("{} %", significant(100.0 * column.weight, 3))),
        column => Cell::number(&column.name),
    };
    let cell = |outcome: &Outcome, at: usize| {
        let text = match outcome.regret {
            _ if outcome.is_infeasible => "infeasible".into(),
            Some(regret) => {
                format!("{}{}", if outcome.is_exact { "" } else { "≤ " }, terms.regret(regret))
            }
            None => "?".into(),
        };
        let own = outcome
            .cost
            .map(|_| format!(", {} {}", terms.cost, cost(matrix, outcome)))
            .unwrap_or_default();
        let cell = Cell::text(if is_strip { "" } else { &text })
            .with_hint(format!("{}: regret {text}{own}", matrix.columns[at].name));
        match outcome.regret {
            _ if outcome.is_infeasible => cell.of_class("infeasible"),
            Some(regret) if outcome.is_exact => cell.shaded(regret, greatest),
            _ => cell.of_class("open"),
        }
    };
    let row = |(entry, outcomes): (&Entry, &Vec<Outcome>)| {
        [Cell::text(&entry.name)]
            .into_iter()
            .chain(columns.iter().map(|&at| cell(&outcomes[at], at)))
            .collect()
    };
    let headings = [Cell::default()].into_iter().chain(columns.iter().map(heading)).collect();
    let mut rows = Vec::from_iter(
        [headings].into_iter().chain(matrix.entries.iter().zip(&matrix.outcomes).map(row)),
    );
    let best = columns
        .iter()
        .map(|&at| Cell::number(matrix.columns[at].best.map(amount).unwrap_or_default()));
    rows.extend((!is_strip).then(|| {
        [Cell::text(format!("Best {} in hindsight", terms.cost))].into_iter().chain(best).collect()
    }));
    Grid { rows, chosen: chosen(matrix), is_strip }
}

/// Nothing unless two solutions have a place in it.
fn trade_off(matrix: &Matrix) -> Option<Chart> {
    let terms = matrix.terms;
    let (unit, scale) = if terms.criterion == Criterion::Relative {
        (Unit::Percent, 100.0)
    } else {
        (Unit::Real, 1.0)
    };
    let point = |(entry, [mean, _]): (&Entry, &[Outcome; 2])| {
        let is_exact = entry.answer.regret.is_some() && mean.is_exact;
        let label = shortened(entry.name.trim_end_matches(" (not proven)"), LABEL_CHARACTERS)
            + if is_exact { "" } else { "*" };
        let group = [Role::Answer, Role::Average, Role::Cautious, Role::Own]
            .iter()
            .position(|&it| entry.has(it).is_some());
        Some((
            group.unwrap_or(4),
            ((scale * entry.answer.upper_bound?, mean.cost?), Some(label)),
            is_exact,
        ))
    };
    let points = Vec::from_iter(matrix.entries.iter().zip(&matrix.costs).filter_map(point));
    let line = |(style, label): (usize, &str)| {
        let own = Vec::from_iter(points.iter().filter(|it| it.0 == style).map(|it| it.1.clone()));
        (!own.is_empty()).then(|| Line {
            label: label.into(),
            detail: String::new(),
            style,
            shape: Shape::Marked(own),
        })
    };
    let corner = if terms.sign > 0.0 { "Lower" } else { "Higher" };
    let bounds = if points.iter().all(|it| it.2) { "" } else { " A star marks a bound." };
    (points.len() > 1).then(|| Chart {
        name: "caution".into(),
        title: format!("The mean {} against the regret", terms.cost),
        subtitle: format!("{corner} and farther left is better.{bounds}"),
        x: Axis::around("regret", unit, points.iter().map(|it| it.1.0.0)),
        y: Axis::around(
            format!("mean {}", terms.cost),
            Unit::Real,
            points.iter().map(|it| it.1.0.1),
        ),
        guides: Vec::new(),
        lines: ["recommended", "best on average", "most cautious", "yours", "next best"]
            .into_iter()
            .enumerate()
            .filter_map(line)
            .collect(),
    })
}

fn rules(matrix: &Matrix) -> Option<Section> {
    let (named, rules) = (matrix.terms.named, matrix.terms.named.instance.rules());
    let row =
        |(at, rule)| vec![Cell::text(named.rule_name(at)), Cell::text(named.row_in_words(rule))];
    let rows = rules.iter().enumerate().take(MAX_RULES).map(row);
    let grid =
        Grid::new([["Rule", "As a row"].map(Cell::text).into()].into_iter().chain(rows).collect());
    let more =
        rules.len().checked_sub(MAX_RULES + 1).map(|more| format!(" There are {} more.", more + 1));
    let note = format!(
        "They bind the choice, but not the best choice in hindsight.{}",
        more.unwrap_or_default()
    );
    (!rules.is_empty())
        .then(|| Section::new("rules", "The rules", vec![Block::Grid(grid), Block::note(note)]))
}
