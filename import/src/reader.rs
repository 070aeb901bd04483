//! Opens files as the hints say, and keeps the notes.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use regret_shared::{InputError, encoding, text};
use regret_solver::InvalidInput;

use crate::request::Hints;

/// So many doubtful items get a warning each.
const DOUBTS_SHOWN: usize = 8;

/// Why a table seems to be something else, and which flags settle that.
pub(crate) struct Objection {
    pub(crate) finding: InputError,
    pub(crate) advice: String,
    /// The item that it is about, and the finding without its place.
    pub(crate) doubt: Option<Box<(String, String)>>,
}

impl Objection {
    pub(crate) fn new(finding: InputError, advice: impl Display) -> Self {
        Self { finding, advice: advice.to_string(), doubt: None }
    }
}

pub(crate) struct Reader<'a> {
    pub(crate) hints: &'a Hints,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
    /// The names of the items that may be none, and why.
    pub(crate) doubts: Vec<(String, String)>,
    /// Whether one table holds both the arcs and their costs.
    pub(crate) has_one_table: bool,
    /// Whether one item is chosen under a list of scenarios, as in a textbook's table.
    pub(crate) is_regret_table: bool,
    /// Whether the table is a program's own. It is then never refused, and no flag is advised.
    pub(crate) is_frame: bool,
    /// Each flag that nothing has used yet, and what to say if that stays so.
    unused: Vec<(String, String)>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(hints: &'a Hints) -> Self {
        let sheet = hints.sheet.iter().map(|_| ("--sheet".into(), "no file is a workbook".into()));
        let columns = hints.columns.iter().map(|(role, heading)| {
            (role.flag(), format!("no table that needs this role has a column {heading:?}"))
        });
        let skipped = (hints.skipped_columns.iter())
            .map(|heading| (skip_flag(heading), "no table has such a column to leave out".into()));
        Self {
            hints,
            notes: Vec::new(),
            warnings: Vec::new(),
            doubts: Vec::new(),
            has_one_table: false,
            is_regret_table: false,
            is_frame: false,
            unused: sheet.chain(columns).chain(skipped).collect(),
        }
    }

    /// Decodes a file, with `\n` for any line ending.
    pub(crate) fn text(&mut self, path: &Path, bytes: Vec<u8>) -> Result<String, InputError> {
        let (mut text, in_code_page) = encoding::decode(bytes, self.code_page()?)
            .map_err(|reason| InputError::new(path.display(), "", reason))?;
        // CPLEX declares its encoding.
        let is_declared = text.lines().take(3).any(|line| line.contains("ENCODING=ISO-8859-1"));
        if in_code_page && self.hints.encoding.is_none() && !is_declared {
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

    pub(crate) fn refusal(&self, Objection { finding, advice, .. }: Objection) -> InputError {
        if self.is_frame { finding } else { InputError::usage(format!("{finding}; {advice}")) }
    }

    /// Refuses the table if a check has objected, or only warns if it is a frame.
    pub(crate) fn heed(&mut self, outcome: Result<(), Objection>) -> Result<(), InputError> {
        match outcome {
            Err(objection) if !self.is_frame => Err(self.refusal(objection)),
            Err(objection) => {
                self.warn_of(objection);
                Ok(())
            }
            Ok(()) => Ok(()),
        }
    }

    pub(crate) fn warn_of(&mut self, mut objection: Objection) {
        self.doubts.extend(objection.doubt.take().map(|doubt| *doubt));
        self.warnings.push(self.refusal(objection).to_string());
    }

    /// Warns that an item may be none, and keeps that for the answers that will rest on it.
    pub(crate) fn question(&mut self, file: &str, item: &str, reason: impl Display) {
        // Checks are few, so an earlier doubt of this item is among the first.
        if self.doubts.iter().take(1000).any(|doubt| doubt.0 == item) {
            return;
        }
        match self.doubts.len() {
            ..DOUBTS_SHOWN => {
                let advice = "if it is none, leave it out";
                self.warn(file, format!("took {item:?} for an item, but {reason}; {advice}"));
            }
            DOUBTS_SHOWN => self.warn(file, format!("{item:?} and more items are doubtful too")),
            _ => {}
        }
        self.doubts.push((item.into(), reason.to_string()));
    }

    pub(crate) fn is_unused(&self, flag: &str) -> bool {
        self.unused.iter().any(|unused| unused.0 == flag)
    }

    pub(crate) fn mark_used(&mut self, flag: &str) {
        self.unused.retain(|unused| unused.0 != flag);
    }

    /// A hint that is passed over would leave the user with another reading than they asked for.
    pub(crate) fn check_hints_were_used(&self) -> Result<(), InputError> {
        self.unused.first().map_or(Ok(()), |(flag, reason)| Err(InputError::new("", flag, reason)))
    }
}

pub(crate) fn skip_flag(heading: &str) -> String {
    format!("--skip-column {heading:?}")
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
