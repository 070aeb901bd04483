//! Scenarios as the rows of a table, whose headings name a model's variables and rows.

use std::collections::HashMap;
use std::iter::once;

use regret_shared::InputError;
use regret_shared::names::nearest;
use regret_solver::{Change, LinearFile, Scenario};

use super::numbering::unwrapped;
use super::request::TableSource;
use crate::items::Items;
use crate::reader::Reader;
use crate::table::{Sheet, Table, clean, quoted};
use crate::vocabulary::{PROBABILITY_HEADINGS, SURE_SUMMARIES, word};

/// What the numbers of a column are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Meaning {
    Cost(usize),
    Side(usize),
    Weight,
}

/// A column of probabilities counts only if it `may_weigh`.
pub(super) fn read(
    reader: &mut Reader<'_>,
    source: TableSource,
    (origin, file): (&str, &LinearFile),
    may_weigh: bool,
) -> Result<Vec<Scenario>, InputError> {
    let names = Names::new(origin, file);
    let table = open(reader, source, &names)?;
    let columns = columns(reader, &table, &names, may_weigh)?;
    let places = (0..table.height()).flat_map(|row| columns.iter().map(move |it| (row, it.0)));
    let numbers = table.numbers(reader, places)?;
    for (offset, &(column, meaning)) in columns.iter().enumerate() {
        let given = numbers[offset..].iter().step_by(columns.len());
        question(reader, &table, column, own_number(file, meaning), given);
    }
    let mut first_rows = HashMap::new();
    let mut scenarios = Vec::new();
    for (row, numbers) in table.rows().zip(numbers.chunks(columns.len())) {
        let name = table.filled(row, 0)?;
        if let Some(first) = first_rows.insert(name, row) {
            let reason = format!("scenario {} is in {} too", quoted(name), table.row_name(first));
            return Err(table.fault(row, 0, reason));
        }
        if SURE_SUMMARIES.contains(&&*word(name)) && !reader.hints.skips_checks {
            let advice =
                format!("--skip-row {} leaves it out, and --no-checks keeps it", row.number);
            return Err(table.fault(row, 0, format!("this looks like a summary; {advice}")));
        }
        let mut scenario = Scenario::new(name, 1.0 / table.height() as f64, Vec::new());
        for (&(_, meaning), &number) in columns.iter().zip(numbers) {
            match meaning {
                Meaning::Weight => scenario.weight = number,
                _ if number == own_number(file, meaning) => {}
                Meaning::Cost(at) => scenario.changes.push(Change::Cost(at, number)),
                Meaning::Side(at) => scenario.changes.push(file.change_of_side(at, number)),
            }
        }
        scenarios.push(scenario);
    }
    Ok(scenarios)
}

fn open(reader: &mut Reader<'_>, source: TableSource, names: &Names) -> Result<Table, InputError> {
    match source {
        TableSource::File(path) => {
            let sheet = Sheet::of_costs(reader, &path)?;
            Table::new(reader, sheet, |row| {
                row.cells().skip(1).any(|it| !names.meanings(it).is_empty())
            })
        }
        TableSource::Given(headings, rows) => {
            let cells = rows.iter().map(|(name, numbers)| {
                once(name.clone()).chain(numbers.iter().map(f64::to_string))
            });
            Table::of_frame("the table", once(String::new()).chain(headings).collect(), cells)
        }
    }
}

/// Each column after the first, with its meaning.
fn columns(
    reader: &mut Reader<'_>,
    table: &Table,
    names: &Names,
    may_weigh: bool,
) -> Result<Vec<(usize, Meaning)>, InputError> {
    if !names.meanings(table.heading(0)).is_empty() && table.has_numbers(0) {
        let reason =
            "the first column must have the scenarios' names, but this names a part of the model";
        return Err(table.heading_fault(0, reason));
    }
    let (mut columns, mut seen) = (Vec::new(), HashMap::new());
    for column in table.unskipped_columns(reader)?.into_iter().filter(|&column| column > 0) {
        let (heading, refuse) =
            (table.heading(column), |reason: String| Err(table.heading_fault(column, reason)));
        let meaning = match names.meanings(heading)[..] {
            [] if may_weigh && PROBABILITY_HEADINGS.contains(&&*word(heading)) => {
                reader.note(
                    table.file(),
                    format!("took {} for the weights", table.column_name(column)),
                );
                Meaning::Weight
            }
            [] => return refuse(names.unknown(heading)),
            [Meaning::Side(at)] if names.file.right_hand_side(at).is_none() => {
                return refuse(
                    "this row has no single right-hand side; write it as two rows".into(),
                );
            }
            [meaning] => meaning,
            [Meaning::Side(_), ..] => {
                return refuse("several rows of the model have this name".into());
            }
            _ => {
                let advice = format!("write cost:{heading} or rhs:{heading}");
                return refuse(format!("this names both a variable and a row; {advice}"));
            }
        };
        if let Some(first) = seen.insert(meaning, column) {
            return Err(table.repeated_heading(first, column));
        }
        columns.push((column, meaning));
    }
    match columns.iter().all(|column| column.1 == Meaning::Weight) {
        true => {
            Err(table
                .header_fault(format!("no heading names a variable or a row of {}", names.origin)))
        }
        false => Ok(columns),
    }
}

fn own_number(file: &LinearFile, meaning: Meaning) -> f64 {
    match meaning {
        Meaning::Cost(at) => file.model.columns[at].cost,
        Meaning::Side(at) => file.right_hand_side(at).expect("other rows were refused"),
        Meaning::Weight => 0.0,
    }
}

/// Writers turn `demand <= supply` into `-supply <= -demand`, and some negate a profit.
fn question<'a>(
    reader: &mut Reader<'_>,
    table: &Table,
    column: usize,
    own: f64,
    given: impl Iterator<Item = &'a f64>,
) {
    let mut products = given.map(|number| number * own).filter(|&it| it != 0.0).peekable();
    if products.peek().is_some() && products.all(|product| product < 0.0) {
        let finding = format!(
            "all of {} has the opposite sign of the model's own {own}",
            table.column_name(column)
        );
        reader.warn(
            table.file(),
            format!("{finding}; if its writer has negated that, negate the column too"),
        );
    }
}

/// The model's variables and rows, by all the ways in which a heading may spell them.
struct Names<'a> {
    origin: &'a str,
    file: &'a LinearFile,
    items: [Items; 2],
    /// What each of those items stands for.
    meanings: [Vec<Vec<Meaning>>; 2],
}

impl<'a> Names<'a> {
    fn new(origin: &'a str, file: &'a LinearFile) -> Self {
        let (items, meanings) = ([origin; 2].map(Items::new), Default::default());
        let mut this = Self { origin, file, items, meanings };
        for (at, name) in file.variable_names.iter().enumerate() {
            this.add(0, name, name, Meaning::Cost(at));
        }
        for (at, name) in file.row_names.iter().enumerate().filter(|it| !it.1.is_empty()) {
            this.add(1, unwrapped(name).unwrap_or(name), name, Meaning::Side(at));
        }
        this
    }

    fn add(&mut self, kind: usize, name: &str, spelling: &str, meaning: Meaning) {
        match self.items[kind].push(&clean(name)) {
            Ok(item) => {
                self.items[kind].add_spelling(item, spelling);
                self.items[kind].add_skeleton(item);
                self.meanings[kind].push(vec![meaning]);
            }
            Err(earlier) => self.meanings[kind][earlier].push(meaning),
        }
    }

    /// A name that is spelt exactly goes before any that is only alike.
    fn meanings(&self, heading: &str) -> Vec<Meaning> {
        let find = |kind: usize, name: &str| self.items[kind].find(name).map(|item| (kind, item));
        let mut found: Vec<_> = (0..2).filter_map(|kind| find(kind, heading)).collect();
        let is_exact = |&(kind, item): &(usize, usize)| self.items[kind].names[item] == heading;
        if found.iter().any(is_exact) {
            found.retain(is_exact);
        } else if let Some((kind, name)) = ["cost:", "rhs:"]
            .iter()
            .zip(0..)
            .find_map(|(it, kind)| Some((kind, heading.strip_prefix(it)?)))
        {
            found = Vec::from_iter(find(kind, name.trim()));
        }
        found
            .into_iter()
            .flat_map(|(kind, item)| self.meanings[kind][item].iter().copied())
            .collect()
    }

    fn unknown(&self, heading: &str) -> String {
        let nearest =
            nearest(heading, self.items.iter().flat_map(|it| &it.names).map(String::as_str));
        let advice = "--skip-column leaves it out";
        format!("this names no variable or row of {}; {nearest}; {advice}", self.origin)
    }
}
