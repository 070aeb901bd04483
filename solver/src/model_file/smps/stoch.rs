//! The grammar of the random entries.

use std::collections::{BTreeMap, HashMap};

use super::core_model::{Core, Place};
use super::lines::{self, Line};
use crate::model::{MAX_ENTRIES, MAX_SCENARIOS};
use crate::model_file::draft::{Read, decimal_sum, fault, quoted};
use crate::model_file::mps::number;

/// The list of scenarios, a block, or one independent entry. It is independent of all others.
pub(super) struct Source<'a> {
    /// What a message calls it.
    pub(super) title: String,
    pub(super) line: usize,
    pub(super) outcomes: Vec<Outcome<'a>>,
}

pub(super) struct Outcome<'a> {
    pub(super) name: Option<&'a str>,
    pub(super) probability: f64,
    /// Each with its line.
    pub(super) numbers: BTreeMap<Place, (f64, usize)>,
    /// Where its own entries start. Earlier ones are inherited.
    line: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key<'a> {
    Scenarios,
    Block(&'a str),
    Entry(Place),
}

/// What a section's numbers do to the core's.
#[derive(Clone, Copy, Default)]
enum Mode {
    #[default]
    Replace,
    Add,
    Multiply,
}

pub(super) fn read<'a>(text: &'a str, core: &Core<'_>) -> Read<Vec<Source<'a>>> {
    let mut parser = Parser {
        core,
        mode: Mode::default(),
        sources: Vec::new(),
        keys: HashMap::new(),
        scenarios: HashMap::new(),
        open: None,
        inherited: 0,
    };
    let (mut section, lines) = ("", lines::read(text)?);
    for line in &lines {
        let heads = ["STOCH", "NAME", "SCENARIOS", "INDEP", "BLOCKS", "NODES", "DISTRIB", "CHANCE"];
        if let Some(head) = line.head(&heads) {
            (section, parser.mode, parser.open) = (head, mode(head, line)?, None);
            continue;
        }
        // A column may be called SC or BL too, but a row follows it.
        let is_entry = core.has_column(line.fields[0])
            && line.fields.get(1).is_some_and(|name| core.has_row(name));
        match (section, &*line.fields[0].to_ascii_uppercase()) {
            ("SCENARIOS", "SC") if !is_entry => parser.scenario(line)?,
            ("BLOCKS", "BL") if !is_entry => parser.block(line)?,
            ("SCENARIOS" | "BLOCKS", _) => parser.entries(line)?,
            ("INDEP", _) => parser.independent(line)?,
            _ => return fault(line.number, "expected SCENARIOS, INDEP or BLOCKS"),
        }
    }
    if parser.sources.is_empty() {
        return fault(lines.last().map_or(1, |line| line.number), "nothing is random");
    }
    Ok(parser.sources)
}

fn mode(head: &str, line: &Line<'_>) -> Read<Mode> {
    let words: Vec<String> = line.fields[1..].iter().map(|it| it.to_ascii_uppercase()).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    match (head, &words[..]) {
        ("STOCH" | "NAME", _) => Ok(Mode::default()),
        ("NODES" | "DISTRIB" | "CHANCE", _) => fault(line.number, format!("{head} is not read")),
        ("SCENARIOS", [] | ["REPLACE"]) | (_, ["DISCRETE"] | ["DISCRETE", "REPLACE"]) => {
            Ok(Mode::Replace)
        }
        ("SCENARIOS", ["ADD"]) | (_, ["DISCRETE", "ADD"]) => Ok(Mode::Add),
        ("SCENARIOS", ["MULTIPLY"]) | (_, ["DISCRETE", "MULTIPLY"]) => Ok(Mode::Multiply),
        _ => {
            let found = quoted(&line.fields.join(" "));
            fault(line.number, format!("found {found}, but only DISCRETE distributions are read"))
        }
    }
}

struct Parser<'a, 'b> {
    core: &'b Core<'b>,
    mode: Mode,
    sources: Vec<Source<'a>>,
    keys: HashMap<Key<'a>, usize>,
    /// Each one's place among the outcomes of its source.
    scenarios: HashMap<&'a str, usize>,
    /// The source whose last outcome takes the entries that follow.
    open: Option<usize>,
    /// How many numbers outcomes have taken over from others.
    inherited: usize,
}

impl<'a> Parser<'a, '_> {
    /// `SC name parent probability period`
    fn scenario(&mut self, line: &Line<'a>) -> Read {
        let (&[_, name, parent, probability] | &[_, name, parent, probability, _]) =
            &line.fields[..]
        else {
            return fault(
                line.number,
                "expected SC, a name, its parent, a probability and a period",
            );
        };
        let parent = match self.scenarios.get(parent) {
            Some(&parent) => Some(parent),
            None if parent.trim_matches('\'').eq_ignore_ascii_case("ROOT") => None,
            None => {
                return fault(
                    line.number,
                    format!("no earlier scenario is named {}", quoted(parent)),
                );
            }
        };
        if self.scenarios.insert(name, self.scenarios.len()).is_some() {
            return fault(line.number, format!("two scenarios are named {}", quoted(name)));
        }
        let source = self.source(Key::Scenarios, "the scenarios".into(), line);
        self.start_outcome(source, Some(name), probability, parent, line)
    }

    /// `BL name period probability`. A block's later outcomes list only how they differ from its first.
    fn block(&mut self, line: &Line<'a>) -> Read {
        let (&[_, name, probability] | &[_, name, _, probability]) = &line.fields[..] else {
            return fault(line.number, "expected BL, a name, a period and a probability");
        };
        let source = self.source(Key::Block(name), format!("block {}", quoted(name)), line);
        let first = (!self.sources[source].outcomes.is_empty()).then_some(0);
        self.start_outcome(source, None, probability, first, line)
    }

    /// An entry, perhaps a period, and a probability.
    fn independent(&mut self, line: &Line<'a>) -> Read {
        let length = if self.is_bound(&line.fields) { 4 } else { 3 };
        let Some((entry, &[probability] | &[_, probability])) =
            line.fields.split_at_checked(length)
        else {
            return fault(
                line.number,
                "expected a column, a row, a number, a period and a probability",
            );
        };
        let numbers = self.numbers(entry, line.number)?;
        let title = format!("entry {}", quoted(&entry[..length - 1].join(" ")));
        let source = self.source(Key::Entry(numbers[0].0), title, line);
        self.start_outcome(source, None, probability, None, line)?;
        self.add(numbers, line.number)
    }

    fn entries(&mut self, line: &Line<'a>) -> Read {
        let numbers = self.numbers(&line.fields, line.number)?;
        self.add(numbers, line.number)
    }

    fn is_bound(&self, fields: &[&str]) -> bool {
        let is_kind = ["UP", "LO", "FX"].iter().any(|kind| kind.eq_ignore_ascii_case(fields[0]));
        is_kind && fields.get(2).is_some_and(|name| self.core.has_column(name))
    }

    fn is_other_bound(&self, fields: &[&str]) -> bool {
        matches!(fields[0], "MI" | "PL" | "FR" | "BV") && !self.core.has_column(fields[0])
    }

    /// A bound, or a column with one or two rows and their numbers.
    fn numbers(&self, fields: &[&str], line: usize) -> Read<Vec<(Place, f64)>> {
        match *fields {
            [kind, _, name, value] if self.is_bound(fields) => {
                let (column, value) = (self.core.column(name, line)?, number(value, line)?);
                let sides = [("UP", Place::Lower(column)), ("LO", Place::Upper(column))];
                let set = sides.into_iter().filter(|side| !side.0.eq_ignore_ascii_case(kind));
                Ok(set.map(|(_, place)| (place, value)).collect())
            }
            [name, ref entries @ ..]
                if matches!(entries.len(), 2 | 4) && !self.is_other_bound(fields) =>
            {
                let entry =
                    |it: &[&str]| Ok((self.core.place(name, it[0], line)?, number(it[1], line)?));
                entries.chunks(2).map(entry).collect()
            }
            _ => fault(
                line,
                "expected a column with one or two rows and their numbers, or UP, LO or FX",
            ),
        }
    }

    fn source(&mut self, key: Key<'a>, title: String, line: &Line<'_>) -> usize {
        *self.keys.entry(key).or_insert_with(|| {
            self.sources.push(Source { title, line: line.number, outcomes: Vec::new() });
            self.sources.len() - 1
        })
    }

    fn start_outcome(
        &mut self,
        source: usize,
        name: Option<&'a str>,
        probability: &str,
        parent: Option<usize>,
        &Line { number: line, .. }: &Line<'_>,
    ) -> Read {
        let (probability, outcomes) =
            (number(probability, line)?, &mut self.sources[source].outcomes);
        if !(0.0..=1.0).contains(&probability) {
            let owner = name.map_or(String::new(), |name| format!(" of scenario {}", quoted(name)));
            return fault(
                line,
                format!("the probability{owner} is {probability}, and not from 0 to 1"),
            );
        }
        let numbers = parent.map_or_else(BTreeMap::new, |parent| outcomes[parent].numbers.clone());
        self.inherited += numbers.len();
        if outcomes.len() >= MAX_SCENARIOS || self.inherited > MAX_ENTRIES {
            return fault(
                line,
                format!(
                    "this passes the limit of {MAX_SCENARIOS} scenarios or {MAX_ENTRIES} numbers"
                ),
            );
        }
        outcomes.push(Outcome { name, probability, numbers, line });
        self.open = Some(source);
        Ok(())
    }

    fn add(&mut self, numbers: Vec<(Place, f64)>, line: usize) -> Read {
        let Some(outcome) = self.open.and_then(|it| self.sources[it].outcomes.last_mut()) else {
            return fault(line, "expected SC or BL before an entry");
        };
        for (place, number) in numbers {
            let number = match self.mode {
                Mode::Replace => number,
                Mode::Add => decimal_sum(self.core.number(place), number),
                Mode::Multiply => self.core.number(place) * number,
            };
            let earlier = outcome.numbers.insert(place, (number, line));
            if earlier.is_some_and(|earlier| earlier.1 >= outcome.line && earlier.0 != number) {
                return fault(line, "this entry has another number already");
            }
        }
        Ok(())
    }
}
