//! The lines of a time or stoch file.

use crate::model_file::draft::{Read, fault};

pub(super) struct Line<'a> {
    pub(super) number: usize,
    /// There is at least one.
    pub(super) fields: Vec<&'a str>,
    is_indented: bool,
}

impl Line<'_> {
    /// The one of these keywords with which it opens a section.
    pub(super) fn head(&self, keywords: &[&'static str]) -> Option<&'static str> {
        let opens = |word: &&str| !self.is_indented && self.fields[0].eq_ignore_ascii_case(word);
        keywords.iter().copied().find(opens)
    }
}

/// The lines before ENDATA that are neither blank nor comments.
pub(super) fn read(text: &str) -> Read<Vec<Line<'_>>> {
    let is_content = |(text, _): &(&str, usize)| {
        let first = text.split_whitespace().next();
        first.is_some_and(|first| first != "*") && !text.starts_with('*')
    };
    let line = |(text, number)| Line {
        number,
        fields: str::split_whitespace(text).take(8).collect(),
        is_indented: text.starts_with(char::is_whitespace),
    };
    let mut lines: Vec<Line<'_>> = text.lines().zip(1..).filter(is_content).map(line).collect();
    let is_end =
        |line: &Line<'_>| matches!(line.fields[..], [it] if it.eq_ignore_ascii_case("ENDATA"));
    let Some(end) = lines.iter().position(is_end) else {
        let last = lines.last().map_or(1, |line| line.number);
        return fault(last, "ENDATA is missing after this; is the file cut short?");
    };
    if let Some(line) = lines.get(end + 1) {
        return fault(line.number, "this comes after ENDATA");
    }
    lines.truncate(end);
    Ok(lines)
}
