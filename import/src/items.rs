//! Matching the names in a table to the items of a network or a model.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::{HashMap, HashSet};

use regret_shared::instance_file::{NamedInstance, arc_label};
use regret_shared::names::nearest;
use regret_shared::text::folded;
use regret_solver::Instance;

use crate::decimal::is_number;
use crate::table::{clean, quoted};

pub(crate) struct Items {
    /// The file that names them.
    pub(crate) file: String,
    pub(crate) names: Vec<String>,
    exact: HashMap<String, usize>,
    /// Other spellings, without their case. One that fits several items is `None`.
    loose: HashMap<String, Option<usize>>,
    /// Other ids, which count only where no spelling fits.
    aliases: HashMap<String, Option<usize>>,
    /// A model's variables by their [`skeleton`]s, which count last.
    skeletons: HashMap<String, Option<usize>>,
    /// Whether Pyomo may have written all their names.
    may_be_pyomo_s: bool,
    /// Those that a table need not have.
    optional: HashSet<usize>,
    /// Whether they are arcs that have a key beside their ends.
    pub(crate) has_keys: bool,
    /// Whether they are arcs with no way back, of which nothing has said that they are one-way.
    pub(crate) lack_directions: bool,
    /// Whether a table was found to have one of them twice.
    pub(crate) has_repeat: Cell<bool>,
}

impl Items {
    pub(crate) fn new(file: impl ToString) -> Self {
        Self {
            file: file.to_string(),
            names: Vec::new(),
            exact: HashMap::new(),
            loose: HashMap::new(),
            aliases: HashMap::new(),
            skeletons: HashMap::new(),
            may_be_pyomo_s: true,
            optional: HashSet::new(),
            has_keys: false,
            lack_directions: false,
            has_repeat: Cell::new(false),
        }
    }

    /// Those of an instance, for a file that speaks of them. An arc also goes by its ends.
    pub(crate) fn of_instance(named: &NamedInstance) -> Self {
        let (mut items, mut twins) = (Self::new("the instance"), Vec::new());
        for item in 0..named.instance.items() {
            // Parallel arcs without names share a label, which must fit neither.
            let label = clean(&named.label(item)).into_owned();
            if items.push(&label).is_err() {
                twins.push(label.clone());
                items.add_spelling(item, &label);
                items.names.push(label);
            }
            items.add_skeleton(item);
        }
        twins.iter().for_each(|label| _ = items.exact.remove(label));
        let problem = named.instance.of_items().map(Instance::problem);
        for (item, &(tail, head)) in
            named.instance.network().iter().flat_map(|it| &it.arcs).enumerate()
        {
            let [tail, head] = [tail, head].map(|node| &named.node_names[node]);
            let back = problem.is_some_and(|it| it.is_two_way(item)).then(|| arc_label(head, tail));
            for label in [arc_label(tail, head)].into_iter().chain(back) {
                items.add_alias(item, &label);
                skeleton(&label).inspect(|it| claim(&mut items.skeletons, it, item));
            }
        }
        items
    }

    /// Adds an item, or returns the one that has its name already.
    pub(crate) fn push(&mut self, name: &str) -> Result<usize, usize> {
        if let Some(&earlier) = self.exact.get(name) {
            return Err(earlier);
        }
        let item = self.names.len();
        self.names.push(name.into());
        self.exact.insert(name.into(), item);
        self.add_spelling(item, name);
        Ok(item)
    }

    pub(crate) fn add_spelling(&mut self, item: usize, spelling: &str) {
        claim(&mut self.loose, spelling, item);
    }

    pub(crate) fn add_alias(&mut self, item: usize, alias: &str) {
        claim(&mut self.aliases, alias, item);
    }

    /// Lets a variable go by the name that it had before its file was written.
    pub(crate) fn add_skeleton(&mut self, item: usize) {
        self.may_be_pyomo_s &= as_pyomo_writes(&self.names[item]) == self.names[item];
        if let Some(skeleton) = skeleton(&self.names[item]) {
            claim(&mut self.skeletons, &skeleton, item);
        }
    }

    pub(crate) fn make_optional(&mut self, item: usize) {
        self.optional.insert(item);
    }

    /// Whether these cells name over half of the items that a table must have.
    pub(crate) fn are_mostly_in<'a>(&self, cells: impl Iterator<Item = &'a str>) -> bool {
        let named: HashSet<usize> = cells.filter_map(|cell| self.find(cell)).collect();
        2 * named.len() > self.names.len() - self.optional.len()
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        let loosely = || self.fitting(name)?;
        self.exact.get(name).copied().or_else(loosely)
    }

    fn fitting(&self, name: &str) -> Option<Option<usize>> {
        let look = look(name);
        // A number's sign and point are no punctuation.
        let has_skeleton = !self.skeletons.is_empty() && !is_number(name);
        let by_skeleton = || self.skeletons.get(&has_skeleton.then(|| skeleton(name))??);
        let is_pyomo_s = has_skeleton && self.may_be_pyomo_s;
        let as_written = || self.exact.get(&is_pyomo_s.then(|| as_pyomo_writes(name))?).copied();
        let spelt = self.loose.get(&look).or_else(|| self.aliases.get(&look)).copied();
        spelt.or_else(|| as_written().map(Some)).or_else(|| by_skeleton().copied())
    }

    /// Why `find` does not find this name.
    pub(crate) fn unknown(&self, name: &str) -> String {
        let how_many = if self.fitting(name).is_some() { "more than one" } else { "no" };
        let nearest = nearest(name, self.names.iter().map(String::as_str));
        format!("{} names {how_many} item of {} ({nearest})", quoted(name), self.file)
    }

    /// The names and positions of the items that a table has, or which it should have had.
    pub(crate) fn all_found(
        &self,
        positions: &[Option<usize>],
        what: &str,
    ) -> Result<(Vec<String>, Vec<usize>), String> {
        let is_missing = |item: &usize| positions[*item].is_none() && !self.optional.contains(item);
        let mut missing = (0..self.names.len()).filter(is_missing);
        let Some(first) = missing.next() else {
            let found = self.names.iter().zip(positions);
            return Ok(found.filter_map(|(name, at)| Some((name.clone(), (*at)?))).unzip());
        };
        let first = quoted(&self.names[first]);
        let mut reason = format!("the {what} for item {first} of {} is missing", self.file);
        if let more @ 1.. = missing.count() {
            reason += &format!(", as for {more} more");
        }
        Err(reason)
    }
}

fn claim(spellings: &mut HashMap<String, Option<usize>>, spelling: &str, item: usize) {
    let fits = spellings.entry(look(spelling)).or_insert(Some(item));
    *fits = fits.filter(|&other| other == item);
}

fn look(name: &str) -> String {
    folded(&plain_id(name))
}

fn as_pyomo_writes(name: &str) -> String {
    let written = |character: char| match character {
        '[' | '(' => '(',
        ']' | ')' => ')',
        _ if character.is_ascii_alphanumeric() => character,
        _ => '_',
    };
    name.chars().map(written).collect()
}

/// The letters and digits of a variable's name, which the writers of models leave alone.
///
/// Pyomo writes `open[Milton Keynes]` as `open(Milton_Keynes)`, and CPLEX `east` as `_east#1`.
pub fn skeleton(name: &str) -> Option<String> {
    let is_index = |(_, index): &(&str, &str)| index.parse::<usize>().is_ok();
    let name = name.rsplit_once('#').filter(is_index).map_or(name, |parts| parts.0);
    let words = name.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty());
    Some(folded(&words.collect::<Vec<_>>().join(" "))).filter(|words| !words.is_empty())
}

/// An arc by its ends and the key that tells it from parallel ones, as NetworkX prints them.
pub(crate) fn keyed_label([tail, head, key]: [&str; 3]) -> String {
    format!("({tail}, {head}, {key})")
}

/// An id that a program saved as a float, such as `2.0` or `1e+05`, as the whole number that it is.
pub(crate) fn plain_id(id: &str) -> Cow<'_, str> {
    let is_whole = |part: &str| {
        let digits = part.strip_prefix('-').unwrap_or(part);
        !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
    };
    let is_zeros = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte == b'0');
    match (id.split_once('.'), id.split_once(',')) {
        (Some((whole, zeros)), _) if is_whole(whole) && is_zeros(zeros) => whole.into(),
        (_, Some((whole, "0" | "00"))) if is_whole(whole) => whole.into(),
        _ => match id.contains("e+").then(|| id.parse::<f64>()) {
            Some(Ok(number)) if number.fract() == 0.0 && number.abs() < 1e15 => {
                number.to_string().into()
            }
            _ => id.into(),
        },
    }
}
