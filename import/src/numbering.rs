//! Numbers for the distinct keys of a long column, in the order in which they first come.

use std::collections::HashMap;
use std::hash::Hash;

pub(crate) struct Numbering<K> {
    numbers: HashMap<K, u32>,
    keys: Vec<K>,
    last: usize,
}

impl<K: Copy + Eq + Hash> Numbering<K> {
    pub(crate) fn new() -> Self {
        Self { numbers: HashMap::new(), keys: Vec::new(), last: 0 }
    }

    pub(crate) fn count(&self) -> usize {
        self.keys.len()
    }

    /// In a sorted table a key repeats, or follows the one that it followed before, and needs no hash.
    pub(crate) fn number(&mut self, key: K) -> usize {
        let guess =
            [self.last, self.last + 1].into_iter().find(|&at| self.keys.get(at) == Some(&key));
        self.last = guess.unwrap_or_else(|| {
            let number = self.numbers.entry(key).or_insert_with(|| {
                self.keys.push(key);
                self.keys.len() as u32 - 1
            });
            *number as usize
        });
        self.last
    }
}
