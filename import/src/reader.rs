//! Opens files as the hints say, and keeps the notes.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use regret_shared::{InputError, text};
use regret_solver::InvalidInput;

use crate::request::{Costs, FeasibleSet, Hints};

pub(crate) struct Reader<'a> {
    pub(crate) hints: &'a Hints,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
    /// Whether one table holds both the arcs and their costs.
    pub(crate) has_one_table: bool,
    /// Each flag that nothing has used yet, and what to say if that stays so.
    unused: Vec<(String, String)>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(hints: &'a Hints, feasible: &FeasibleSet, costs: &Costs) -> Self {
        let sheet = hints.sheet.iter().map(|_| ("--sheet".into(), "no file is a workbook".into()));
        let columns = hints.columns.iter().map(|(role, heading)| {
            (role.flag(), format!("no table that needs this role has a column {heading:?}"))
        });
        let has_one_table = match (feasible, costs) {
            (
                FeasibleSet::Paths(trip),
                Costs::Intervals(table) | Costs::Observations { table, .. },
            ) => trip.arcs == *table,
            _ => false,
        };
        let unused = sheet.chain(columns).collect();
        Self { hints, notes: Vec::new(), warnings: Vec::new(), has_one_table, unused }
    }

    /// Decodes a file, with `\n` for any line ending.
    pub(crate) fn text(&mut self, path: &Path, bytes: Vec<u8>) -> Result<String, InputError> {
        let (mut text, in_code_page) = text::decode(bytes, self.code_page()?)
            .map_err(|reason| InputError::new(path.display(), "", reason))?;
        if in_code_page && self.hints.encoding.is_none() {
            let note =
                "is not UTF-8 and was read as Windows-1252; if names look wrong, give --encoding";
            self.note(path.display(), note);
        }
        // DOS programs end a file with Ctrl-Z.
        text.truncate(text.trim_end_matches('\u{1a}').len());
        if !text.contains('\r') {
            return Ok(text);
        }
        let (mut bytes, mut follows_return) = (text.into_bytes(), false);
        bytes.retain_mut(|byte| {
            let is_repeated = follows_return && *byte == b'\n';
            follows_return = *byte == b'\r';
            if follows_return {
                *byte = b'\n';
            }
            !is_repeated
        });
        Ok(String::from_utf8(bytes).expect("only ASCII bytes have changed"))
    }

    fn code_page(&self) -> Result<&'static Encoding, InputError> {
        let Some(label) = &self.hints.encoding else {
            return Ok(WINDOWS_1252);
        };
        let known = Encoding::for_label_no_replacement(label.as_bytes());
        known.ok_or_else(|| {
            let examples = [UTF_8.name(), "windows-1250", "macintosh", "shift_jis"].join(", ");
            InputError::new("", "--encoding", format!("{label:?} is unknown; some are {examples}"))
        })
    }

    pub(crate) fn note(&mut self, file: impl Display, note: impl Display) {
        let note = text::printable(&format!("{file}: {note}"));
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub(crate) fn warn(&mut self, file: impl Display, warning: impl Display) {
        self.warnings.push(text::printable(&format!("{file}: {warning}")));
    }

    pub(crate) fn mark_used(&mut self, flag: &str) {
        self.unused.retain(|unused| unused.0 != flag);
    }

    /// A hint that is passed over would leave the user with another reading than they asked for.
    pub(crate) fn check_hints_were_used(&self) -> Result<(), InputError> {
        self.unused.first().map_or(Ok(()), |(flag, reason)| Err(InputError::new("", flag, reason)))
    }
}

/// The file and the sheet of a path such as `book.xlsx#Prices`, unless a file has that whole name.
pub fn file_and_sheet(path: &Path) -> (PathBuf, Option<&str>) {
    match path.to_str().and_then(|path| path.rsplit_once('#')) {
        Some((file, sheet)) if !path.exists() && Path::new(file).exists() => {
            (file.into(), Some(sheet))
        }
        _ => (path.into(), None),
    }
}

/// The solver's refusal, in terms of the user's flags and files.
pub(crate) fn refusal(file: impl Display, invalid: InvalidInput) -> InputError {
    let InvalidInput { field, reason, .. } = invalid;
    match field.as_str() {
        "radius" => InputError::new("", "--radius", reason),
        "problem.target" => InputError::new("", "--target", reason),
        "model" | "covariance" | "problem.arcs" | "problem.items" | "uncertainty" => {
            InputError::new(file, "", reason)
        }
        _ => InputError::new(file, field, reason),
    }
}
