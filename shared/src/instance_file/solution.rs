//! A solution as a user types it.

use std::collections::HashMap;

use super::NamedInstance;
use crate::InputError;

/// The two ways to list items.
#[derive(Clone, Copy, Debug)]
pub enum Spelling {
    Names,
    Indices,
}

impl NamedInstance {
    /// The ascending indices of a comma-separated list, in which a name may be quoted as in CSV.
    ///
    /// Without a `spelling`, a list that can be read both ways must mean the same either way.
    pub fn parse_solution(
        &self,
        list: &str,
        spelling: Option<Spelling>,
    ) -> Result<Vec<usize>, InputError> {
        let words = words(list);
        let read = |spelling| {
            let mut items = match spelling {
                Spelling::Names => self.items_named(&words)?,
                Spelling::Indices => self.items_numbered(&words)?,
            };
            items.sort_unstable();
            match items.windows(2).find(|pair| pair[0] == pair[1]) {
                Some(pair) => Err(format!("{:?} is listed twice", self.label(pair[0]))),
                None => Ok(items),
            }
        };
        let all_numbers = words.iter().all(|word| word.parse::<usize>().is_ok());
        let items = match (spelling, read(Spelling::Names), read(Spelling::Indices)) {
            (Some(Spelling::Names), named, _) => named,
            (Some(Spelling::Indices), _, numbered) => numbered,
            (None, Ok(named), Ok(numbered)) if named != numbered => {
                Err("these numbers can be names or indices: add --by name or --by index".into())
            }
            (None, Err(_), numbered) if all_numbers => numbered,
            (None, named, _) => named,
        };
        items.map_err(|reason| InputError::new("", "--solution", reason))
    }

    fn items_named(&self, words: &[String]) -> Result<Vec<usize>, String> {
        let mut by_label: HashMap<String, Vec<usize>> = HashMap::new();
        for item in 0..self.instance.items() {
            by_label.entry(self.label(item)).or_default().push(item);
        }
        let find = |word: &String| match by_label.get(word).map(Vec::as_slice) {
            Some(&[item]) => Ok(item),
            Some(parallel) => Err(format!("{word:?} fits the arcs {parallel:?}: use indices")),
            None => Err(format!("no item is named {word:?}; the first is {:?}", self.label(0))),
        };
        words.iter().map(find).collect()
    }

    fn items_numbered(&self, words: &[String]) -> Result<Vec<usize>, String> {
        let last = self.instance.items() - 1;
        let parse = |word: &String| {
            let item = word.parse().ok().filter(|&item| item <= last);
            item.ok_or_else(|| format!("there is no item {word}: indices run from 0 to {last}"))
        };
        words.iter().map(parse).collect()
    }
}

fn words(list: &str) -> Vec<String> {
    let mut quoted = false;
    let ends_word = |character| {
        quoted ^= character == '"';
        !quoted && matches!(character, ',' | '\n')
    };
    let words = list.split(ends_word).map(|word| crate::text::unquote(word.trim()));
    words.filter(|word| !word.is_empty()).collect()
}
