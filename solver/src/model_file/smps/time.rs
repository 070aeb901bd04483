//! Which variables belong to the first stage.

use super::core_model::Core;
use super::lines::{self, Line};
use crate::model_file::draft::{Read, fault, quoted};

const EMPTY: &str = "the first stage has no variables";

pub(super) fn first_stage(text: &str, core: &Core<'_>) -> Read<Vec<usize>> {
    let (mut stages, mut section) = (Stages::default(), "");
    let lines = lines::read(text)?;
    for line in &lines {
        if let Some(head) = line.head(&["TIME", "NAME", "PERIODS", "ROWS", "COLUMNS"]) {
            section = head;
            continue;
        }
        match (section, &line.fields[..]) {
            ("PERIODS", &[name]) => stages.add(name, line)?,
            ("PERIODS", &[column, row, name]) => {
                core.row(row, line.number)?;
                stages.starts.push((core.column(column, line.number)?, line.number));
                stages.add(name, line)?;
            }
            ("ROWS", &[row, stage]) => {
                core.row(row, line.number)?;
                stages.find(stage, line)?;
            }
            ("COLUMNS", &[column, stage]) => {
                let stage = stages.find(stage, line)?;
                stages.listed.push((core.column(column, line.number)?, stage, line.number));
            }
            ("PERIODS", _) => return fault(line.number, "expected a column, a row and a period"),
            ("ROWS" | "COLUMNS", _) => return fault(line.number, "expected a name and a period"),
            _ => return fault(line.number, "expected TIME or PERIODS"),
        }
    }
    stages.first(core.columns(), lines.last().map_or(1, |line| line.number))
}

#[derive(Default)]
struct Stages<'a> {
    names: Vec<&'a str>,
    /// In the implicit form, each stage's first column, with its line.
    starts: Vec<(usize, usize)>,
    /// In the explicit form, columns with their stage and line.
    listed: Vec<(usize, usize, usize)>,
}

impl<'a> Stages<'a> {
    fn add(&mut self, name: &'a str, line: &Line<'_>) -> Read {
        self.names.push(name);
        if self.names.len() > 2 {
            let name = quoted(name);
            return fault(
                line.number,
                format!("{name} is a third stage, but there may be only two stages"),
            );
        }
        Ok(())
    }

    fn find(&self, name: &str, line: &Line<'_>) -> Read<usize> {
        let unknown = || fault(line.number, format!("no period is named {}", quoted(name)));
        self.names.iter().position(|it| *it == name).map_or_else(unknown, Ok)
    }

    fn first(mut self, columns: usize, end: usize) -> Read<Vec<usize>> {
        match (self.names.len(), &self.starts[..], self.listed.is_empty()) {
            (..2, ..) => fault(end, "there must be two stages"),
            (_, &[(0, _), (second @ 1.., _)], true) => Ok((0..second).collect()),
            (_, &[(0, _), (_, line)], true) => fault(line, EMPTY),
            (_, &[(_, line), _], true) => {
                fault(line, "the first stage must start with the core's first column")
            }
            (_, [], false) => {
                self.listed.sort_unstable();
                if let Some(pair) = self.listed.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                    return fault(pair[1].2, "this column has a period already");
                }
                if self.listed.len() < columns {
                    return fault(end, "not every column of the core has a period");
                }
                let first =
                    Vec::from_iter(self.listed.iter().filter(|it| it.1 == 0).map(|it| it.0));
                if first.is_empty() { fault(end, EMPTY) } else { Ok(first) }
            }
            _ => fault(end, "give either each period's first column, or each column's period"),
        }
    }
}
