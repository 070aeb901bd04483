//! Items that are far off the others' scale or sign, as a volume is among prices.

use crate::numbers_read::range;
use crate::reader::Reader;

/// Two scales are apart if no item's size lies within this factor between them.
const APART: f64 = 25.0;

/// `ranges` are each item's least and greatest number.
pub(crate) fn question(
    reader: &mut Reader<'_>,
    file: &str,
    names: &[String],
    ranges: &[(f64, f64)],
) {
    for (item, reason) in off_scale(ranges).into_iter().chain(off_sign(ranges)) {
        reader.question(file, &names[item], reason);
    }
}

/// The items that a wide gap in size parts from the middle one.
fn off_scale(ranges: &[(f64, f64)]) -> Vec<(usize, &'static str)> {
    let size = |item: usize| ranges[item].0.abs().max(ranges[item].1.abs());
    let mut items: Vec<usize> =
        (0..ranges.len()).filter(|&item| size(item) > 0.0 && !is_penalty(ranges[item])).collect();
    items.sort_by(|&a, &b| size(a).total_cmp(&size(b)));
    let is_gap = |&at: &usize| size(items[at]) >= APART * size(items[at - 1]);
    let middle = items.len().div_ceil(2);
    let small = (1..middle).rfind(is_gap).map_or(&[][..], |gap| &items[..gap]);
    let large = (middle.max(1)..items.len()).find(is_gap).map_or(&[][..], |gap| &items[gap..]);
    let large = large.iter().map(|&item| (item, "its numbers are far larger than the others'"));
    large
        .chain(small.iter().map(|&item| (item, "its numbers are far smaller than the others'")))
        .collect()
}

/// Such as 9999 or 1e6 in each row, which forbids an item.
fn is_penalty((least, most): (f64, f64)) -> bool {
    let is_round = |size: f64| size >= 100.0 && size.log10().fract() == 0.0;
    least == most && (is_round(least.abs()) || is_round(least.abs() + 1.0))
}

/// The few items that have other signs than all the rest, and lie wholly beyond them.
fn off_sign(ranges: &[(f64, f64)]) -> Vec<(usize, &'static str)> {
    let signs = |&(least, most): &(f64, f64)| (least < 0.0, most > 0.0);
    let usual = [(false, true), (true, false), (true, true)]
        .map(|kind| Vec::from_iter(ranges.iter().filter(|range| signs(range) == kind)))
        .into_iter()
        .find(|alike| 3 * alike.len() >= 2 * ranges.len());
    let Some(usual) = usual else { return Vec::new() };
    let (least, most) = range(usual.iter().flat_map(|range| [range.0, range.1]));
    let is_odd = |&item: &usize| {
        let own = ranges[item];
        let is_beyond = own.1 < least || own.0 > most;
        is_beyond && signs(&own) != signs(usual[0]) && own != (0.0, 0.0) && !is_penalty(own)
    };
    (0..ranges.len())
        .filter(is_odd)
        .map(|item| (item, "its signs are unlike the others'"))
        .collect()
}
