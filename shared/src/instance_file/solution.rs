//! A solution as a user types it.

use std::collections::HashMap;

use super::NamedInstance;
use crate::InputError;
use crate::names::nearest;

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
        self.items_as_listed(list, spelling).map(|items| sorted(&items))
    }

    /// The same in the order of the list, unless that is a route.
    pub(super) fn items_as_listed(
        &self,
        list: &str,
        spelling: Option<Spelling>,
    ) -> Result<Vec<usize>, InputError> {
        let words = words(list);
        let read = |spelling| {
            let items = match spelling {
                Spelling::Names => self.items_named(&words)?,
                Spelling::Indices => self.items_numbered(&words)?,
            };
            match sorted(&items).windows(2).find(|pair| pair[0] == pair[1]) {
                Some(pair) => Err(format!("{:?} is listed twice", self.label(pair[0]))),
                None => Ok(items),
            }
        };
        let all_numbers = words.iter().all(|word| word.parse::<usize>().is_ok());
        let items = match (spelling, read(Spelling::Names), read(Spelling::Indices)) {
            (Some(Spelling::Names), named, _) => named,
            (Some(Spelling::Indices), _, numbered) => numbered,
            (None, Ok(named), Ok(numbered)) if sorted(&named) != sorted(&numbered) => {
                Err("these numbers can be names or indices: add --by name or --by index".into())
            }
            (None, Err(_), numbered) if all_numbers => numbered,
            (None, named, _) => named,
        };
        // `solve` also prints a route by its nodes, and a word for the empty list.
        let as_printed = || if list.trim() == "none" { Some(Vec::new()) } else { self.route(list) };
        let items = items.or_else(|reason| as_printed().ok_or(reason));
        items.map_err(|reason| InputError::new("", "--solution", reason))
    }

    /// A name as a list shows it: in quotes, if a comma in it could be taken for the list's.
    pub fn listed(&self, item: usize) -> String {
        let label = self.label(item);
        let is_whole =
            |start: &str| start.matches(['(', '[']).count() <= start.matches([')', ']']).count();
        let is_split = label.match_indices(',').any(|(at, _)| is_whole(&label[..at]));
        if is_split || label.contains('"') {
            format!("\"{}\"", label.replace('"', "\"\""))
        } else {
            label
        }
    }

    /// Words that name no item may be the parts of a name with commas.
    fn items_named(&self, words: &[String]) -> Result<Vec<usize>, String> {
        let mut by_label: HashMap<String, Vec<usize>> = HashMap::new();
        let mut by_parts: HashMap<Vec<String>, Vec<usize>> = HashMap::new();
        for item in 0..self.instance.items() {
            let label = self.label(item);
            if label.contains(',') {
                by_parts.entry(self::words(&label)).or_default().push(item);
            }
            by_label.entry(label).or_default().push(item);
        }
        let only = |word: &String, fitting: &[usize]| match fitting {
            &[item] => Ok(item),
            several => Err(format!("{word:?} fits the items {several:?}: use indices")),
        };
        if words.iter().all(|word| by_label.contains_key(word)) {
            return words.iter().map(|word| only(word, &by_label[word])).collect();
        }
        // For each start of the list: how its last name can begin, and what that name fits.
        let most_parts = by_parts.keys().map(Vec::len).max().unwrap_or(1);
        let mut last_names: Vec<Vec<(usize, &Vec<usize>)>> = vec![Vec::new()];
        for end in 1..=words.len() {
            let starts = (end.saturating_sub(most_parts)..end)
                .filter(|&at| at == 0 || !last_names[at].is_empty());
            let name = |start: usize| match &words[start..end] {
                [word] => Some((start, by_label.get(word)?)),
                parts => Some((start, by_parts.get(parts)?)),
            };
            last_names.push(starts.filter_map(name).collect());
        }
        let (mut items, mut end) = (Vec::new(), words.len());
        while end > 0 {
            match last_names[end][..] {
                [(start, fitting)] => {
                    items.push(only(&words[start], fitting)?);
                    end = start;
                }
                [] => {
                    let word =
                        &words[last_names.iter().rposition(|it| !it.is_empty()).unwrap_or(0)];
                    let nearest = nearest(word, by_label.keys().map(String::as_str));
                    return Err(format!("no item is named {word:?}; {nearest}"));
                }
                _ => {
                    return Err(
                        "the commas can be read in two ways: put each name in double quotes".into(),
                    );
                }
            }
        }
        items.reverse();
        Ok(items)
    }

    /// The arcs of a route such as `a -> b -> c`, unless it is none or has a choice of arcs.
    fn route(&self, list: &str) -> Option<Vec<usize>> {
        let (problem, nodes) = (self.instance.of_items()?.problem(), &self.node_names);
        let mut between: HashMap<[&str; 2], Vec<usize>> = HashMap::new();
        for (arc, &(tail, head)) in problem.network()?.arcs.iter().enumerate() {
            between.entry([&nodes[tail], &nodes[head]]).or_default().push(arc);
            if problem.is_two_way(arc) {
                between.entry([&nodes[head], &nodes[tail]]).or_default().push(arc);
            }
        }
        let stops: Vec<&str> = list.split(" ->").map(str::trim).collect();
        let arc =
            |step: &[&str]| between.get(step).filter(|arcs| arcs.len() == 1).map(|arcs| arcs[0]);
        let mut arcs: Vec<usize> = stops.windows(2).map(arc).collect::<Option<_>>()?;
        arcs.sort_unstable();
        (!arcs.is_empty()).then_some(arcs)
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

fn sorted(items: &[usize]) -> Vec<usize> {
    let mut items = items.to_vec();
    items.sort_unstable();
    items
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
