//! The readers' checks and rules, for tables and models that a program already holds.

use std::iter::once;
use std::path::Path;

use regret_shared::InputError;
use regret_shared::fitted_set::FittedSet;
use regret_solver::{BinaryProgram, ModelFile};

pub use crate::items::skeleton;
use crate::network::directions;
pub use crate::network::ways::Ways;
use crate::reader::Reader;
use crate::request::Hints;
use crate::table::Table;
use crate::{intervals, model, observations, odd_items};

/// The checks that look at cells as text get so many. The others see all numbers.
const MAX_WRITTEN: usize = 200_000;

/// What `import` would have said.
pub struct Findings {
    pub warnings: Vec<String>,
    /// The names of the items that may be none, and why.
    pub doubts: Vec<(String, String)>,
}

/// `headings` are that of the rows' `labels`, and then the items' names. `values` go row by row.
pub fn check_observations(
    name: &str,
    headings: Vec<String>,
    labels: &[String],
    values: &[f64],
    set: FittedSet,
) -> Result<Findings, InputError> {
    let width = headings.len().saturating_sub(1);
    let check = |reader: &mut Reader<'_>| {
        if values.is_empty() || values.len() != width * labels.len() {
            return Ok(());
        }
        let row = |(index, (label, values)): (usize, (&String, &[f64]))| {
            let written = if index * width <= MAX_WRITTEN { values } else { &[] };
            let label = if label.is_empty() { index.to_string() } else { label.clone() };
            Vec::from_iter(once(label).chain(written.iter().map(f64::to_string))).into_iter()
        };
        let table = Table::of_frame(
            name,
            headings,
            labels.iter().zip(values.chunks(width)).enumerate().map(row),
        )?;
        observations::check_frame(reader, &table, values, set)
    };
    Ok(with_reader(&Hints::default(), check)?.1)
}

/// For items that no problem names. `levels` are the parts of their names, if those are tuples, and
/// `ranges` are their intervals, if those were given.
pub fn check_items(names: &[String], levels: &[Vec<String>], ranges: &[(f64, f64)]) -> Findings {
    const NAME: &str = "the costs";
    let hints = Hints::default();
    let mut reader = Reader::new(&hints);
    if let Some(warning) = observations::header::crossing(levels.iter().map(Vec::as_slice)) {
        reader.warn(NAME, warning);
    }
    if ranges.len() == names.len() {
        for (_, name) in
            names.iter().enumerate().filter(|it| intervals::sums_up(it.1, it.0, ranges))
        {
            reader.question(NAME, name, "it looks like a total or another summary");
        }
        odd_items::question(&mut reader, NAME, names, ranges);
    }
    findings(reader)
}

/// The ways of each row of a table of edges. Its first two `columns` are their ends.
pub fn directions(
    headings: Vec<String>,
    columns: &[Vec<String>],
) -> Result<(Vec<Ways>, Findings), InputError> {
    with_reader(&Hints::default(), |reader| {
        let height = columns.iter().map(Vec::len).min().unwrap_or(0);
        let row =
            |row: usize| once(row.to_string()).chain(columns.iter().map(move |it| it[row].clone()));
        let headings = once(String::new()).chain(headings).collect();
        let table = Table::of_frame("edges", headings, (0..height).map(row))?;
        let pairs: Vec<_> = table.rows().map(|row| [row.cell(1), row.cell(2)]).collect();
        let directions = directions::read(reader, &table, &pairs, [1, 2], None, false)?;
        directions.check_costs_agree(&table, "give each direction a row of its own")?;
        Ok(directions.of_rows)
    })
}

/// `encoding` is the code page of a file that is not Unicode.
pub fn read_model(
    path: &Path,
    encoding: Option<String>,
) -> Result<(ModelFile, Findings), InputError> {
    with_reader(&Hints { encoding, ..Hints::default() }, |reader| model::read(reader, path))
}

/// Gives rows back the fractions whose rounding would make a sum miss its side.
pub fn mend_rows(name: &str, program: &mut BinaryProgram, row_names: &[String]) -> Findings {
    let hints = Hints::default();
    let mut reader = Reader::new(&hints);
    model::mend_rows(&mut reader, name, program, row_names);
    findings(reader)
}

fn with_reader<T>(
    hints: &Hints,
    read: impl FnOnce(&mut Reader<'_>) -> Result<T, InputError>,
) -> Result<(T, Findings), InputError> {
    let mut reader = Reader::new(hints);
    reader.is_frame = true;
    Ok((read(&mut reader)?, findings(reader)))
}

fn findings(reader: Reader<'_>) -> Findings {
    Findings { warnings: [reader.notes, reader.warnings].concat(), doubts: reader.doubts }
}
