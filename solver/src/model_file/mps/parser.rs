//! What the lines of each section mean.

use std::collections::HashMap;

use super::line::{Form, Section, number};
use super::outline::{DeclaredRow, Outline};
use crate::model::Sense;
use crate::model_file::draft::{Draft, Read, fault, quoted};
use crate::model_file::variable::Variable;

const INFINITY: f64 = f64::INFINITY;

pub(super) fn read(text: &str, form: Form) -> Read<(Draft<'_>, Outline<'_>)> {
    let (mut parser, mut section) = (Parser::default(), None);
    for (index, text) in text.lines().enumerate() {
        if text.trim().is_empty() || text.trim_start().starts_with('*') && parser.is_comment(text) {
            continue;
        }
        parser.line = index + 1;
        match (Section::opened_by(text, !parser.rows.is_empty()), section) {
            (_, Some(Section::End)) => return parser.refuse("this comes after ENDATA"),
            (Some((opened, rest)), _) => {
                section = Some(opened);
                if opened != Section::Name && !rest.is_empty() {
                    parser.entry(opened, rest, Form::Free)?;
                }
            }
            (None, Some(section)) => parser.entry(section, text, form)?,
            (None, None) => return parser.refuse("an MPS file starts with NAME or ROWS"),
        }
    }
    match section {
        None | Some(Section::End) => parser.finish(),
        _ => parser.refuse("ENDATA is missing after this; is the file cut short?"),
    }
}

#[derive(Default)]
struct Parser<'a> {
    draft: Draft<'a>,
    line: usize,
    rows: Vec<DeclaredRow>,
    row_names: HashMap<&'a str, usize>,
    objective: Option<&'a str>,
    is_within_markers: bool,
    /// The names of the one vector of sides, of ranges and of bounds.
    vectors: [Option<&'a str>; 3],
    /// PuLP gives the sense only in a comment.
    commented_sense: Option<Sense>,
}

impl<'a> Parser<'a> {
    /// An indented star may also start the name of a column.
    fn is_comment(&mut self, text: &str) -> bool {
        let sense = text.strip_prefix("*SENSE:").and_then(|word| sense(word.trim()));
        self.commented_sense = self.commented_sense.or(sense);
        let second = text.split_whitespace().nth(1);
        text.starts_with('*') || second.is_none_or(|word| !self.row_names.contains_key(word))
    }

    fn entry(&mut self, section: Section, text: &'a str, form: Form) -> Read {
        let fields = || form.fields(text, self.line);
        match section {
            Section::Sense => match (sense(text.trim()), self.draft.sense) {
                (Some(sense), None) => self.draft.sense = Some(sense),
                (Some(_), Some(_)) => return self.refuse("this is a second sense"),
                (None, _) => {
                    return self.refuse(format!("{} is not MIN or MAX", quoted(text.trim())));
                }
            },
            Section::ObjectiveName if self.objective.is_none() => {
                self.objective = Some(text.trim())
            }
            Section::Rows => self.declare_row(&fields()?)?,
            Section::Columns => self.column(&fields()?)?,
            Section::Sides | Section::Ranges => self.sides(section, &fields()?)?,
            Section::Bounds => self.bound(&fields()?)?,
            Section::Unsupported(what) => {
                return self.refuse(format!("a linear model has no {what}"));
            }
            _ => return self.refuse(format!("{} is not a section of MPS", quoted(text.trim()))),
        }
        Ok(())
    }

    fn declare_row(&mut self, fields: &[&'a str]) -> Read {
        let (kind, name) = match *before_remark(fields, 2) {
            [kind @ ("N" | "L" | "G" | "E" | "n" | "l" | "g" | "e"), name] => {
                (kind.as_bytes()[0].to_ascii_uppercase(), name)
            }
            _ => return self.refuse("expected N, L, G or E, and the name of a row"),
        };
        if self.row_names.insert(name, self.rows.len()).is_some() {
            return self.refuse(format!("two rows are named {}", quoted(name)));
        }
        let index = (kind != b'N').then(|| self.draft.add_row(name, self.line)).transpose()?;
        self.objective = self.objective.or(index.is_none().then_some(name));
        let line = self.line;
        self.rows.push(DeclaredRow { kind, index, column: None, side: None, range: None, line });
        Ok(())
    }

    fn column(&mut self, fields: &[&'a str]) -> Read {
        let (name, entries) = match *before_remark(before_remark(fields, 3), 5) {
            [.., "'MARKER'", marker] => {
                self.is_within_markers = match marker {
                    "'INTORG'" => true,
                    "'INTEND'" => false,
                    _ => return self.refuse(format!("the marker {} is unknown", quoted(marker))),
                };
                return Ok(());
            }
            [name, ref entries @ ..] if matches!(entries.len(), 2 | 4) => (name, entries),
            _ => return self.refuse("expected a column, and one or two rows with their numbers"),
        };
        let count = self.draft.variables.len();
        let column = self.draft.variable(name, self.line)?;
        let variable = &mut self.draft.variables[column];
        if column == count {
            variable.is_integer = self.is_within_markers;
        } else if column + 1 < count || variable.is_integer != self.is_within_markers {
            let first = variable.line;
            return self.refuse(format!("a column was named {} in line {first}", quoted(name)));
        }
        for entry in entries.chunks(2) {
            let (row, value) = (self.row(entry[0])?, number(entry[1], self.line)?);
            if self.rows[row].column.replace(column) == Some(column) {
                let (name, row) = (quoted(name), quoted(entry[0]));
                return self.refuse(format!("{name} has a second entry in row {row}"));
            }
            match self.rows[row].index {
                Some(index) => self.draft.add_term(index, (column, value), self.line)?,
                None if self.objective == Some(entry[0]) => {
                    self.draft.variables[column].objective = value;
                }
                None => {}
            }
        }
        Ok(())
    }

    fn sides(&mut self, section: Section, fields: &[&'a str]) -> Read {
        let is_range = section == Section::Ranges;
        let entries = match *before_remark(before_remark(fields, 3), 5) {
            [vector, ref entries @ ..] if matches!(entries.len(), 2 | 4) => {
                self.check_vector(usize::from(is_range), vector)?;
                entries
            }
            ref entries if matches!(entries.len(), 2 | 4) => entries,
            _ => return self.refuse("expected one or two rows with their numbers"),
        };
        for entry in entries.chunks(2) {
            let (row, value) = (self.row(entry[0])?, number(entry[1], self.line)?);
            let row = &mut self.rows[row];
            row.line = self.line;
            let place = if is_range { &mut row.range } else { &mut row.side };
            if place.replace(value).is_some_and(|earlier| earlier != value) {
                return self.refuse(format!("row {} has a number already", quoted(entry[0])));
            }
        }
        Ok(())
    }

    fn bound(&mut self, fields: &[&'a str]) -> Read {
        let kind = fields[0].to_ascii_uppercase();
        let needs_value = !matches!(&*kind, "BV" | "FR" | "MI" | "PL");
        let is_column = |name| self.draft.find(name).is_some();
        let (vector, name, value) = match *before_remark(&fields[1..], 3) {
            [vector, name, value] => (Some(vector), name, Some(value)),
            [name, value] if needs_value || (is_column(name) && !is_column(value)) => {
                (None, name, Some(value))
            }
            [vector, name] => (Some(vector), name, None),
            [name] if !needs_value => (None, name, None),
            _ => return self.refuse("expected a type of bound, a column and a number"),
        };
        vector.map_or(Ok(()), |vector| self.check_vector(2, vector))?;
        let value = value.map(|value| number(value, self.line)).transpose()?;
        let sides = match &*kind {
            "LO" | "LI" => (value, None),
            "UP" | "UI" => (None, value),
            "FX" => (value, value),
            "FR" => (Some(-INFINITY), Some(INFINITY)),
            "MI" => (Some(-INFINITY), None),
            "PL" => (None, Some(INFINITY)),
            "BV" => (None, None),
            "SC" | "SI" => return self.refuse("a linear model has no semi-continuous variables"),
            _ => return self.refuse(format!("{} is not a type of bound", quoted(fields[0]))),
        };
        let Some(column) = self.draft.find(name) else {
            return self.refuse(format!("no column is named {}", quoted(name)));
        };
        let variable = &mut self.draft.variables[column];
        variable.is_integer |= matches!(&*kind, "LI" | "UI" | "BV");
        variable.is_binary |= kind == "BV";
        self.draft.bound(column, sides, self.line)
    }

    /// Some readers take only the first of several vectors, and others mix them.
    fn check_vector(&mut self, section: usize, name: &'a str) -> Read {
        match *self.vectors[section].get_or_insert(name) {
            first if first.eq_ignore_ascii_case(name) => Ok(()),
            first => {
                let (name, first) = (quoted(name), quoted(first));
                self.refuse(format!("{name} starts a second vector after {first}; keep one"))
            }
        }
    }

    fn row(&self, name: &str) -> Read<usize> {
        let unknown = || self.refuse(format!("no row is named {}", quoted(name)));
        self.row_names.get(name).copied().map_or_else(unknown, Ok)
    }

    fn finish(mut self) -> Read<(Draft<'a>, Outline<'a>)> {
        if let Some(name) = self.objective {
            let row = &self.rows[self.row(name)?];
            if row.index.is_some() {
                let name = quoted(name);
                return self.refuse(format!("the objective {name} is not a row of type N"));
            }
            // The objective's right-hand side is its constant, negated.
            self.draft.constant = (0.0 - row.side.unwrap_or(0.0), row.line);
        }
        for row in &self.rows {
            if let Some(index) = row.index {
                self.draft.set_sides(index, row.sides(), row.line)?;
            }
        }
        // By convention, an integer column without any bound is binary.
        let is_bare = |it: &Variable| it.is_integer && it.lower.or(it.upper).is_none();
        let mut bare_integers = Vec::new();
        for (index, variable) in self.draft.variables.iter_mut().enumerate() {
            if is_bare(variable) && !std::mem::replace(&mut variable.is_binary, true) {
                bare_integers.push(index);
            }
        }
        self.draft.sense = self.draft.sense.or(self.commented_sense);
        let Self { draft, rows, row_names, objective, vectors, .. } = self;
        Ok((draft, Outline { rows, row_names, objective, vectors, bare_integers }))
    }

    fn refuse<T>(&self, reason: impl std::fmt::Display) -> Read<T> {
        fault(self.line, reason)
    }
}

/// A dollar sign of its own starts a remark, where another field could start.
fn before_remark<'a, 'b>(fields: &'b [&'a str], at: usize) -> &'b [&'a str] {
    let is_remark = |field: &&str| *field == "$" || field.starts_with("$ ");
    if fields.get(at).is_some_and(is_remark) { &fields[..at] } else { fields }
}

fn sense(word: &str) -> Option<Sense> {
    match &*word.to_ascii_lowercase() {
        "min" | "minimize" | "minimise" | "minimum" => Some(Sense::Minimize),
        "max" | "maximize" | "maximise" | "maximum" => Some(Sense::Maximize),
        _ => None,
    }
}
