//! The variables that `--decide` names.

use std::collections::{BTreeSet, HashSet};

use glob::Pattern;
use regret_shared::InputError;
use regret_shared::names::nearest;

pub(super) struct Patterns<'a> {
    given: &'a [String],
}

impl<'a> Patterns<'a> {
    pub(super) fn new(given: &'a [String]) -> Self {
        Self { given }
    }

    pub(super) fn matching<'n>(&self, names: &'n [String]) -> BTreeSet<&'n str> {
        let known: HashSet<&str> = names.iter().map(String::as_str).collect();
        self.given.iter().flat_map(|pattern| matches(pattern, &known)).collect()
    }

    /// Their places, if each pattern fits a name of the model that `origin` stands for.
    pub(super) fn select(&self, names: &[String], origin: &str) -> Result<Vec<usize>, InputError> {
        let refuse = |reason: String| Err(InputError::new("", "--decide", reason));
        if self.given.is_empty() {
            return refuse(
                "name the variables that are settled before the scenario is known".into(),
            );
        }
        let known: HashSet<&str> = names.iter().map(String::as_str).collect();
        if let Some(pattern) = self.given.iter().find(|it| matches(it, &known).is_empty()) {
            let nearest = nearest(pattern, known.into_iter());
            return refuse(format!("{pattern:?} matches no variable of {origin}; {nearest}"));
        }
        let decided = self.matching(names);
        Ok((0..names.len()).filter(|&at| decided.contains(&*names[at])).collect())
    }
}

/// A name stands for itself. Brackets do too, as in `open[*]`, unless the pattern then fits nothing.
fn matches<'n>(pattern: &str, names: &HashSet<&'n str>) -> Vec<&'n str> {
    if let Some(&name) = names.get(pattern) {
        return vec![name];
    }
    let mut single_stars: Vec<char> = pattern.chars().collect();
    single_stars.dedup_by(|a, b| [*a, *b] == ['*'; 2]);
    let plain = |&it: &char| if "[]".contains(it) { format!("[{it}]") } else { it.into() };
    let readings = [single_stars.iter().map(plain).collect(), String::from_iter(&single_stars)];
    let fitting =
        |pattern: Pattern| Vec::from_iter(names.iter().copied().filter(|it| pattern.matches(it)));
    let mut found = readings.iter().filter_map(|reading| Pattern::new(reading).ok()).map(fitting);
    found.find(|names| !names.is_empty()).unwrap_or_default()
}
