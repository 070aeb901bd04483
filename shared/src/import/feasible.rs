//! Feasible sets: the paths in a table of arcs, or the solutions of a model.

use std::ffi::OsStr;
use std::io::Write;
use std::path::Path;

use regret_solver::{Problem, Sense};

use super::columns::has_headings;
use super::items::Items;
use super::table::{Table, clean, quoted};
use super::{Reader, refusal};
use crate::InputError;
use crate::instance_file::{NamedArcs, arc_label, lookalike_nodes};
use crate::text::folded;

/// What may stand between an arc's ends, to name it in a table of costs.
const ARC_JOINTS: [&str; 6] = ["->", " -> ", "→", "-", "_", " to "];

pub(super) struct Structure {
    pub(super) problem: Problem,
    pub(super) items: Items,
    pub(super) node_names: Vec<String>,
}

pub(super) fn paths(
    reader: &mut Reader<'_>,
    path: &Path,
    source: &str,
    target: &str,
) -> Result<Structure, InputError> {
    let table = Table::read(reader, path, |row| has_headings(row, &["from", "to"]))?;
    let (from, to) = (table.column("from")?, table.column("to")?);
    let name_column = table.optional_column(&["arc", "name"])?;
    table.note_unused_columns(reader, &[from, to, name_column.unwrap_or(to)]);

    let (mut arcs, mut items) = (NamedArcs::default(), Items::new(&table.file));
    for row in &table.rows {
        if has_headings(row, &["from", "to"]) {
            return Err(table.row_fault(row, "the header is repeated here"));
        }
        let (tail, head) = (table.filled(row, from)?, table.filled(row, to)?);
        let name = match name_column {
            Some(column) => table.filled(row, column)?.into(),
            None => arc_label(tail, head),
        };
        let item = items.push(&name).map_err(|earlier| {
            let mut reason =
                format!("{} is a duplicate of row {}", quoted(&name), table.rows[earlier].number);
            if name_column.is_none() {
                reason += "; name parallel arcs in a column headed \"arc\"";
            }
            table.fault(row, name_column.unwrap_or(to), reason)
        })?;
        let joints = if name_column.is_some() { &ARC_JOINTS[..1] } else { &ARC_JOINTS };
        for joint in joints {
            items.add_spelling(item, &[tail, joint, head].concat());
        }
        arcs.push(tail, head);
    }
    if let Some(note) = lookalike_nodes(&arcs.node_names) {
        reader.note(&table.file, note);
    }

    let find = |flag, given: &str| {
        let name = clean(given);
        let mut alike = arcs.node_names.iter().filter(|node| folded(node) == folded(&name));
        let loosely = alike.next().filter(|_| alike.next().is_none());
        arcs.find(loosely.map_or(&*name, String::as_str)).ok_or_else(|| {
            InputError::new(&table.file, flag, format!("no arc starts or ends at {given:?}"))
        })
    };
    let (source, target) = (find("--source", source)?, find("--target", target)?);
    let (problem, node_names) = arcs.into_problem(source, target);
    Ok(Structure { problem, items, node_names })
}

pub(super) fn model(reader: &mut Reader<'_>, path: &Path) -> Result<Structure, InputError> {
    let refuse = |reason: String| InputError::new(path.display(), "", reason);
    let extension = path.extension().map(OsStr::to_ascii_lowercase);
    let suffix = match extension.as_deref().and_then(OsStr::to_str) {
        Some("lp") => ".lp",
        Some("mps") => ".mps",
        _ => return Err(refuse("the name of a model must end in .lp or .mps".into())),
    };
    // HiGHS reads only files, and knows no byte-order mark, UTF-16 or code page.
    let text = reader.text(path)?;
    let copy = tempfile::NamedTempFile::with_suffix(suffix)
        .and_then(|mut copy| writeln!(copy, "{text}").map(|()| copy))
        .map_err(|error| refuse(format!("cannot be copied to a temporary file: {error}")))?;
    let (mut program, names) =
        regret_solver::read_model(copy.path()).map_err(|invalid| refusal(path, invalid))?;
    // PuLP gives the sense only in a comment, which HiGHS passes over.
    if text.starts_with("*SENSE:Maximize") && !text.contains("OBJSENSE") {
        program.sense = Sense::Maximize;
        reader.note(path.display(), "maximizes, as its first line says");
    }

    let mut items = Items::new(path.display());
    for name in &names {
        let repeated = |_| refuse(format!("two variables are named {}", quoted(name)));
        items.push(&clean(name)).map_err(repeated)?;
    }
    Ok(Structure { problem: Problem::BinaryProgram(program), items, node_names: Vec::new() })
}
