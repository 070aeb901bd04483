//! A 0-1 model from its file.

use std::collections::HashSet;
use std::path::Path;

use regret_shared::{InputError, file};
use regret_solver::{BinaryProgram, InvalidInput, ModelFile, Sense, Variable};

use crate::items::Items;
use crate::numbers_read::NumbersRead;
use crate::reader::{Reader, refusal};
use crate::rounded_rows;
use crate::table::{clean, quoted};

type Parser<T> = fn(&str) -> Result<T, InvalidInput>;

pub(crate) fn read(reader: &mut Reader<'_>, path: &Path) -> Result<ModelFile, InputError> {
    parsed(reader, path, [ModelFile::from_lp, ModelFile::from_mps])
}

/// Reads a file with the parser for LP or for MPS, as its name says.
pub(crate) fn parsed<T>(
    reader: &mut Reader<'_>,
    path: &Path,
    [lp, mps]: [Parser<T>; 2],
) -> Result<T, InputError> {
    let parse = match &*file::extension(path) {
        "lp" => lp,
        "mps" => mps,
        _ => {
            return Err(InputError::new(
                path.display(),
                "",
                "the name of a model must end in .lp or .mps",
            ));
        }
    };
    let text = reader.text(path, file::read_bytes(path)?)?;
    parse(&text).map_err(|invalid| refusal(path.display(), invalid))
}

pub(crate) fn items(model: &ModelFile, path: &Path) -> Result<Items, InputError> {
    let refuse = |reason: String| InputError::new(path.display(), "", reason);
    let mut items = Items::new(path.display());
    for variable in model.variables() {
        let name = clean(variable.name());
        let repeated = |_| refuse(format!("two variables are named {}", quoted(&name)));
        let item = items.push(&name).map_err(repeated)?;
        if name.is_empty() {
            return Err(refuse(format!("the name {:?} is invisible", variable.name())));
        }
        match variable.is_helper() {
            true => items.make_optional(item),
            false => items.add_skeleton(item),
        }
    }
    Ok(items)
}

/// The program on the items that have numbers, and the names of its rows.
pub(crate) fn program(
    reader: &mut Reader<'_>,
    model: ModelFile,
    file: &str,
    read: &NumbersRead,
) -> (BinaryProgram, Vec<String>) {
    let priced: HashSet<&str> = read.names.iter().map(String::as_str).collect();
    let is_priced = |variable: &Variable| priced.contains(&*clean(variable.name()));
    let (items, helpers): (Vec<_>, Vec<_>) = model.variables().iter().partition(|it| is_priced(it));
    if let [first, more @ ..] = &helpers[..] {
        let more =
            if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
        reader.note(file, format!("left out the fixed variable {}{more}", quoted(first.name())));
    }
    let objective: Vec<f64> = items.iter().map(|item| item.objective()).collect();
    if read.file == file {
        question_own_sense(reader, file, model.sense(), &objective);
    } else if reader.hints.sense.is_none() {
        question_sense(reader, file, model.sense(), &objective, read);
    }
    let (mut program, row_names) = model.into_program_and_row_names(is_priced);
    program.sense = reader.hints.sense.unwrap_or(program.sense);
    mend_rows(reader, file, &mut program, &row_names);
    (program, row_names)
}

pub(crate) fn mend_rows(
    reader: &mut Reader<'_>,
    file: &str,
    program: &mut BinaryProgram,
    names: &[String],
) {
    let found = rounded_rows::mend(&mut program.rows);
    for is_mended in [true, false] {
        let mut alike = found.iter().filter(|it| it.is_mended == is_mended);
        let Some(first) = alike.next() else { continue };
        let mut rows = match names.get(first.row).filter(|name| !name.is_empty()) {
            Some(name) => format!("row {}", quoted(name)),
            None => format!("row {} (counted from 0)", first.row),
        };
        if let more @ 1.. = alike.count() {
            rows += &format!(" and {more} more");
        }
        let finding = format!("{rows} would be missed only by rounding, as of {}", first.example);
        match is_mended {
            true => reader.note(file, format!("{finding}; the fractions were taken")),
            false => reader
                .warn(file, format!("{finding}; if the fractions are meant, write more digits")),
        }
    }
}

/// Under a spread the objective is the costs. If a writer has negated it, the sense must stay.
fn question_own_sense(
    reader: &mut Reader<'_>,
    file: &str,
    sense: Option<Sense>,
    objective: &[f64],
) {
    let is_negative = objective.iter().all(|&it| it <= 0.0);
    match (sense, reader.hints.sense) {
        (None | Some(Sense::Minimize), Some(Sense::Maximize)) if is_negative => {
            let advice = "if its writer negated the profits to minimize them, leave the flag out";
            reader.warn(
                file,
                format!("--sense maximize is for an objective that is all negative; {advice}"),
            );
        }
        (None, None) if is_negative => {
            reader.note(
                file,
                "states no sense, so it minimizes, which is right for negated profits too",
            );
        }
        (None, None) => {
            let advice = "add --sense maximize if its objective is profits that were not negated";
            reader.note(file, format!("states no sense, so it minimizes; {advice}"));
        }
        _ => {}
    }
}

/// Some writers turn a maximization into the minimum of negated profits, and some drop the sense.
fn question_sense(
    reader: &mut Reader<'_>,
    file: &str,
    sense: Option<Sense>,
    objective: &[f64],
    read: &NumbersRead,
) {
    let products = objective.iter().zip(&read.ranges).map(|(own, range)| own * (range.0 + range.1));
    let mut products = products.filter(|&product| product != 0.0).peekable();
    if products.peek().is_some() && products.all(|product| product < 0.0) {
        let signs =
            match (objective.iter().all(|&it| it <= 0.0), objective.iter().all(|&it| it >= 0.0)) {
                (true, _) => "negative, but the table's numbers are positive",
                (_, true) => "positive, but the table's numbers are negative",
                _ => "opposite in sign to the table's numbers",
            };
        let other = if sense == Some(Sense::Maximize) { "minimize" } else { "maximize" };
        let advice = format!("if its writer negated the objective, add --sense {other}");
        reader.warn(file, format!("the objective's coefficients are all {signs}; {advice}"));
    } else if sense.is_none() {
        reader.note(file, "states no sense, so it minimizes; for profits, add --sense maximize");
    }
}
