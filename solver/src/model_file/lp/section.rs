//! The keywords that divide an LP file.

use super::tokens::{Kind, Tokens};
use crate::model::Sense;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Objective(Sense),
    Rows,
    Bounds,
    Generals,
    Binaries,
    /// Some writers leave such a section empty.
    Unsupported(&'static str),
    End,
}

#[rustfmt::skip]
const KEYWORDS: [(Section, &[&str]); 11] = [
    (Section::Objective(Sense::Minimize), &["minimize", "minimise", "minimum", "min"]),
    (Section::Objective(Sense::Maximize), &["maximize", "maximise", "maximum", "max"]),
    (Section::Unsupported("general constraints"), &["general constraints"]),
    (Section::Rows, &["subject to", "such that", "st", "s.t.", "st.", "user cuts"]),
    // Gurobi adds how eagerly it enforces them.
    (Section::Rows, &["lazy constraints 1", "lazy constraints 2", "lazy constraints 3", "lazy constraints"]),
    (Section::Bounds, &["bounds", "bound"]),
    (Section::Generals, &["generals", "general", "gen", "integers", "integer"]),
    (Section::Binaries, &["binaries", "binary", "bin"]),
    (Section::Unsupported("semi-continuous variables"), &["semi - continuous", "semis", "semi"]),
    (Section::Unsupported("special ordered sets"), &["sos"]),
    (Section::End, &["end"]),
];

impl Section {
    /// The section whose keyword starts a line here, and the place after it.
    pub(super) fn at<'a>(tokens: &Tokens<'a>) -> Option<(Self, Tokens<'a>)> {
        if !tokens.next.starts_line || tokens.next.kind != Kind::Name {
            return None;
        }
        let past = |keyword: &&str| {
            let mut after = *tokens;
            let is_next = |word| {
                after.next.is(word) && after.next.line == tokens.next.line && after.take().is(word)
            };
            // With a colon, it names a row.
            let is_keyword = keyword.split(' ').all(is_next) && after.next.kind != Kind::Colon;
            // A number that more follows in its line starts a row.
            let has_level = keyword.ends_with(|last: char| last.is_ascii_digit());
            (is_keyword && (!has_level || after.next.starts_line)).then_some(after)
        };
        KEYWORDS.iter().find_map(|&(section, words)| Some((section, words.iter().find_map(past)?)))
    }
}
