//! The matrix as CSV, and all numbers as a workbook.

use regret_shared::text::{printable, significant};
use rust_xlsxwriter::{Color, Format, Workbook};

use super::findings::regret;
use super::matrix::{Matrix, Outcome};
use super::terms::capitalized;
use crate::grid::{csv, shade};

/// A worksheet's limits.
const MAX_ROWS: usize = 1 << 20;
const MAX_COLUMNS: usize = 1 << 14;
const MAX_CHARACTERS: usize = 32_000;

/// Text is written as text, so that no name becomes a formula.
#[derive(Clone)]
enum Value {
    Text(String),
    /// With its shade, if it has one.
    Number(f64, Option<(u32, bool)>),
}

type Lines = Vec<Vec<Value>>;

pub(super) fn all(matrix: &Matrix) -> anyhow::Result<Vec<(String, Vec<u8>)>> {
    let greatest = matrix.greatest_regret();
    let regrets = by_scenario(matrix, |outcome| match outcome.regret {
        Some(regret) if outcome.is_exact => Value::Number(regret, Some(shade(regret, greatest))),
        regret => bounded(outcome, regret, "<="),
    });
    let plain = |value: &Value| match value {
        Value::Text(text) => text.clone(),
        Value::Number(number, _) => significant(*number, 12),
    };
    let table = csv(regrets.iter().map(|line| line.iter().map(plain).collect()))?;
    let mut files = vec![("matrix.csv".to_owned(), table)];
    if matrix.columns.len() < MAX_ROWS {
        let mut costs = by_scenario(matrix, |outcome| cost(matrix, outcome));
        let best = matrix
            .columns
            .iter()
            .map(|it| it.best.map_or(text(""), |best| Value::Number(best, None)));
        costs.push([text("Best in hindsight")].into_iter().chain(best).collect());
        let costs_title = capitalized(matrix.terms.cost) + "s";
        let sheets = [
            ("Regrets", regrets),
            (&costs_title, costs),
            ("Summary", summary(matrix)),
            ("Items", items(matrix)),
        ];
        files.push(("matrix.xlsx".into(), workbook(sheets)?));
    }
    Ok(files)
}

fn text(text: impl Into<String>) -> Value {
    Value::Text(text.into())
}

fn bounded(outcome: &Outcome, number: Option<f64>, relation: &str) -> Value {
    match number {
        _ if outcome.is_infeasible => text("infeasible"),
        Some(number) if outcome.is_exact => Value::Number(number, None),
        Some(bound) => text(format!("{relation} {}", significant(bound, 12))),
        None => text(""),
    }
}

fn cost(matrix: &Matrix, outcome: &Outcome) -> Value {
    bounded(outcome, outcome.cost, if matrix.terms.sign > 0.0 { "<=" } else { ">=" })
}

/// A line for each solution, and a column for each scenario.
fn by_scenario(matrix: &Matrix, value: impl Fn(&Outcome) -> Value) -> Lines {
    let header = [text("solution")]
        .into_iter()
        .chain(matrix.columns.iter().map(|it| text(&it.name)))
        .collect();
    let lines = matrix.entries.iter().zip(&matrix.outcomes);
    let lines = lines.map(|(entry, row)| {
        [text(&entry.name)].into_iter().chain(row.iter().map(&value)).collect()
    });
    [header].into_iter().chain(lines).collect()
}

fn summary(matrix: &Matrix) -> Lines {
    let noun = matrix.terms.cost;
    let header = ["solution", "also", "regret", &format!("mean {noun}"), &format!("worst {noun}")]
        .map(text)
        .into();
    let lines = matrix.entries.iter().zip(&matrix.costs).map(|(entry, [mean, worst])| {
        let regret = entry
            .answer
            .regret
            .map_or_else(|| text(regret(matrix, entry)), |it| Value::Number(it, None));
        vec![
            text(&entry.name),
            text(&entry.remark),
            regret,
            cost(matrix, mean),
            cost(matrix, worst),
        ]
    });
    [header].into_iter().chain(lines).collect()
}

/// A line for each item that any solution has.
fn items(Matrix { terms, entries, .. }: &Matrix) -> Lines {
    let header =
        [text("item")].into_iter().chain(entries.iter().map(|it| text(&it.name))).collect();
    let used = (0..terms.named.instance.items())
        .filter(|&item| entries.iter().any(|it| it.values[item] != 0.0));
    let line = |item: usize| {
        let values = entries.iter().map(|it| Value::Number(it.values[item], None));
        [text(terms.named.label(item))].into_iter().chain(values).collect()
    };
    [header].into_iter().chain(used.map(line)).collect()
}

/// A table that is too wide for a worksheet is turned on its side.
fn workbook<const N: usize>(sheets: [(&str, Lines); N]) -> anyhow::Result<Vec<u8>> {
    let (mut book, bold) = (Workbook::new(), Format::new().set_bold());
    for (title, lines) in sheets {
        let (sheet, is_turned) =
            (book.add_worksheet().set_name(title)?, lines[0].len() > MAX_COLUMNS);
        let cells = lines
            .iter()
            .enumerate()
            .flat_map(|(line, values)| values.iter().enumerate().map(move |it| (line, it)));
        for (line, (place, value)) in cells {
            let (row, column) =
                if is_turned { (place as u32, line as u16) } else { (line as u32, place as u16) };
            match value {
                Value::Text(text) => {
                    let text = String::from_iter(printable(text).chars().take(MAX_CHARACTERS));
                    let format = if line.min(place) == 0 { &bold } else { &Format::new() };
                    sheet.write_string_with_format(row, column, text, format)?
                }
                Value::Number(number, None) => sheet.write_number(row, column, *number)?,
                Value::Number(number, Some((colour, is_dark))) => {
                    let ink = if *is_dark { Color::White } else { Color::Black };
                    let format = Format::new().set_background_color(*colour).set_font_color(ink);
                    sheet.write_number_with_format(row, column, *number, &format)?
                }
            };
        }
        sheet.set_freeze_panes(1, 1)?.set_autofit_max_width(300).autofit();
    }
    Ok(book.save_to_buffer()?)
}
