//! Random models, written in every style and read again.

use std::fmt::Write;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};
use regret_solver::{BinaryProgram, InvalidInput, ModelFile, Row, Sense};

use crate::random::for_each;

/// Keywords and near-numbers among them. The last two need the spaces of fixed MPS.
#[rustfmt::skip]
const NAMES: [&str; 18] = [
    "x", "name", "RHS", "e1", "x[1,2]", "y(a-b)", "bin", "end", "st", "free", "BND", "ROWS", "Köln",
    "max", "ENDATA", "OBJSENSE", "it a", "a b 1",
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Format {
    Lp,
    FreeMps,
    FixedMps,
}

#[derive(Clone, Debug)]
struct Model {
    format: Format,
    names: Vec<&'static str>,
    objective: Vec<f64>,
    program: BinaryProgram,
    /// Chooses among the ways to write one thing.
    style: usize,
}

fn models() -> impl Strategy<Value = Model> {
    let names =
        select(&[Format::Lp, Format::FreeMps, Format::FixedMps][..]).prop_flat_map(|format| {
            let known = if format == Format::FixedMps { &NAMES[..] } else { &NAMES[..16] };
            (Just(format), subsequence(known, 1..7).prop_shuffle())
        });
    names.prop_flat_map(|(format, names)| {
        let number = || (-40..=40).prop_map(|quarters| f64::from(quarters) / 4.0);
        let row = (vec(number(), names.len()), number(), 0..4, 0..9).prop_map(
            |(all, side, kind, width)| {
                let terms = all.into_iter().enumerate().filter(|term| term.1 != 0.0).collect();
                let lower = [f64::NEG_INFINITY, side, side, side - f64::from(width)][kind as usize];
                Row { terms, lower, upper: if kind == 1 { f64::INFINITY } else { side } }
            },
        );
        let sense = select(&[Sense::Minimize, Sense::Maximize][..]);
        (vec(number(), names.len()), vec(row, 0..4), sense, 0..6usize).prop_map(
            move |(objective, rows, sense, style)| {
                let program = BinaryProgram { items: names.len(), sense, rows };
                Model { format, names: names.clone(), objective, program, style }
            },
        )
    })
}

impl Model {
    fn text(&self) -> String {
        let mut text = String::new();
        if self.format == Format::Lp { self.lp(&mut text) } else { self.mps(&mut text) }.unwrap();
        text
    }

    fn read(&self, text: &str) -> Result<ModelFile, InvalidInput> {
        if self.format == Format::Lp { ModelFile::from_lp(text) } else { ModelFile::from_mps(text) }
    }

    fn lp(&self, text: &mut String) -> std::fmt::Result {
        let gap = [" ", "\n  ", " \\ a remark\n"][self.style % 3];
        let term = |(item, value): (usize, f64)| format!("{gap}{value:+} {}", self.names[item]);
        let objective: String = self.objective.iter().copied().enumerate().map(term).collect();
        writeln!(text, "{:?}\n obj:{objective}\nSubject To", self.program.sense)?;
        for Row { terms, lower, upper } in &self.program.rows {
            let sum = terms.iter().copied().map(term).collect::<String>() + " + 0 " + self.names[0];
            match (lower.is_finite(), upper.is_finite()) {
                _ if lower == upper => writeln!(text, " end: {sum} + 2 = {}", upper + 2.0),
                (true, true) if self.style < 3 => writeln!(text, " {lower} <= {sum} <= {upper}"),
                (true, true) => writeln!(text, " r: {upper:e} >= {sum} >= {lower:e}"),
                (true, false) => writeln!(text, " {sum} => {lower}"),
                (false, _) => writeln!(text, " 7: {sum} < {upper}"),
            }?;
        }
        if self.style.is_multiple_of(2) {
            return writeln!(text, "Binaries\n{}\nEnd", self.names.join("\n"));
        }
        writeln!(text, "Bounds")?;
        self.names.iter().try_for_each(|name| writeln!(text, " {name} <= 1"))?;
        writeln!(text, "General\n {}\nEnd", self.names.join(" "))
    }

    fn mps(&self, text: &mut String) -> std::fmt::Result {
        let line = |kind: &str, first: &str, second: &str, value: &str| match self.format {
            Format::FixedMps => format!(" {kind:2} {first:8}  {second:8}  {value:>12}\n"),
            _ => format!(" {kind} {first}\t{second} {value}\n"),
        };
        let rows = || self.program.rows.iter().zip(["name", "RHS", "1"]);
        let gap = [" ", "\n "][self.style % 2];
        writeln!(text, "NAME m\nOBJSENSE{gap}{:?}\nROWS\n N  obj", self.program.sense)?;
        for (row, name) in rows() {
            *text += &line(if row.upper.is_finite() { "L" } else { "G" }, name, "", "");
        }
        *text += "COLUMNS\n";
        let has_markers = self.style < 3;
        if has_markers {
            *text += &line("", "M", "'MARKER'", "'INTORG'");
        }
        for (item, column) in self.names.iter().enumerate() {
            *text += &line("", column, "obj", &self.objective[item].to_string());
            for (row, name) in rows() {
                let term = row.terms.iter().find(|term| term.0 == item);
                text.extend(term.map(|term| line("", column, name, &term.1.to_string())));
            }
        }
        *text += "RHS\n";
        for (row, name) in rows() {
            let side = if row.upper.is_finite() { row.upper } else { row.lower };
            *text += &line("", ["RHS", ""][self.style % 2], name, &side.to_string());
        }
        *text += "RANGES\n";
        for (row, name) in rows().filter(|(row, _)| (row.upper - row.lower).is_finite()) {
            *text += &line("", "R", name, &(row.upper - row.lower).to_string());
        }
        *text += "BOUNDS\n";
        let (kind, value) = if has_markers { ("UP", "1") } else { ("BV", "") };
        text.extend(self.names.iter().map(|name| line(kind, "BND", name, value)));
        writeln!(text, "ENDATA")
    }
}

#[test]
fn a_written_model_reads_back_the_same() {
    for_each(models(), 3000, |model| {
        let text = model.text();
        let read = model.read(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let variables = read.variables().iter().map(|it| (it.name(), it.objective()));
        assert!(variables.eq(model.names.iter().copied().zip(model.objective.clone())), "{text}");
        assert_eq!(read.into_program(|_| true), model.program, "{text}");
    });
}

#[test]
fn a_file_that_is_cut_short_or_has_a_stray_word_is_refused() {
    for_each((models(), any::<Index>()), 3000, |(model, place)| {
        let text = model.text().replace("\\ a remark", "").replace("NAME m\n", "");
        let ends: Vec<usize> = text.trim_end().match_indices('\n').map(|end| end.0).collect();
        let (before, after) = text.split_at(*place.get(&ends));
        let stray = model.read(&format!("{before} 1,5{after}")).unwrap_err();
        assert!(stray.reason.starts_with("line "), "{stray}");
        // What is left may end with a variable called `end`.
        assert!(model.read(before).is_err() || before.ends_with("end"), "{before}");
    });
}
