//! Users' names, made safe as file names and in addresses.

use std::collections::HashSet;

const MAX_SLUG_BYTES: usize = 80;

/// A file name of ASCII letters, digits, `-`, `_` and inner dots that resembles `name`.
pub fn slug(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '.' && c != '_');
    let words = words.map(|word| word.trim_matches('.'));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let mut slug = words.join("-");
    slug.truncate(MAX_SLUG_BYTES);
    if slug.is_empty() { "unnamed".into() } else { slug }
}

/// Hands out slugs that differ even on a file system that ignores case.
#[derive(Default)]
pub(crate) struct Slugs(HashSet<String>);

impl Slugs {
    pub(crate) fn unique(&mut self, name: &str) -> String {
        let plain = slug(name);
        let (mut candidate, mut number) = (plain.clone(), 1);
        while !self.0.insert(candidate.to_ascii_lowercase()) {
            number += 1;
            candidate = format!("{plain}-{number}");
        }
        candidate
    }
}

/// Percent-encoding: one word that keeps all of `name`.
pub(crate) fn encoded(name: &str) -> String {
    let mut word = String::with_capacity(name.len());
    for byte in name.bytes() {
        if byte.is_ascii_alphanumeric() || b"-.".contains(&byte) {
            word.push(byte.into());
        } else {
            word += &format!("%{byte:02X}");
        }
    }
    word
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_leaves_the_directory_or_takes_another_s_file() {
        let mut slugs = Slugs::default();
        let names = ["../../etc/x", "etc x", "ETC-X", "..", "日本", "p-0.05"];
        assert_eq!(
            names.map(|name| slugs.unique(name)),
            ["etc-x", "etc-x-2", "ETC-X-3", "unnamed", "unnamed-2", "p-0.05"]
        );
    }
}
