//! Help with a name that matches nothing.

use crate::text::folded;

const SHOWN: usize = 3;
/// Longer names are compared by their beginnings.
const LONGEST: usize = 60;

/// Such as `the nearest are "oats", "rye"`.
pub fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let start = |name: &str| name.chars().take(LONGEST).collect::<String>();
    let wanted = folded(&start(name));
    let likeness = |other: &'a str| (strsim::jaro_winkler(&wanted, &folded(&start(other))), other);
    let mut known: Vec<_> = known.map(likeness).collect();
    known.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(b.1)));
    let shown: Vec<_> = known.iter().take(SHOWN).map(|it| format!("{:?}", start(it.1))).collect();
    format!("the nearest {} {}", if shown.len() == 1 { "is" } else { "are" }, shown.join(", "))
}
