//! Numbers such as −99.99 that stand for a missing value.

use std::collections::HashSet;

use regret_shared::text::significant;

use super::Observed;
use crate::numbers_read::range;
use crate::reader::{Objection, Reader};

/// How far outside the range of an item's other numbers a code must be, in widths of that range,
/// and how many others it takes. The likelier a code is as an observation, the farther.
fn demands(value: f64) -> Option<(f64, usize)> {
    Some(match value {
        -99.99 | -99.999 | -999.0 | -999.9 | -999.99 | -999.25 | -9999.0 | -9999.9 | -9999.99 => {
            (0.5, 2)
        }
        -99_999.0 | -999_999.0 | -9_999_999.0 | -8888.0 | -32_767.0 | -32_768.0 => (0.5, 2),
        9999.0 | 9999.9 | 9999.99 | 99_999.0 | 999_999.0 | 9_999_999.0 | 99_999_999.0 => (3.0, 2),
        32_767.0 | 65_535.0 | 999_999_999.0 | 2_147_483_647.0 | -2_147_483_648.0 => (3.0, 2),
        -9998.0 | -7777.0 | -99_999.9 | -99_999.99 => (2.0, 2),
        -998.0 | -888.0 | -777.0 | 7777.0 | 8888.0 | 9998.0 | 99_999.9 | 99_999.99 => (5.0, 4),
        -99.0 | -99.9 => (2.0, 4),
        999.0 | 999.9 | 999.99 => (5.0, 4),
        99.0 | 99.9 | 99.99 => (5.0, 10),
        -1.0 | -9.0 => (1.5, 10),
        _ => return None,
    })
}

pub(super) fn check(reader: &mut Reader<'_>, observed: &Observed<'_>) -> Result<(), Objection> {
    let width = observed.items();
    let is_percent = |(row, column)| observed.table.row(row).cell(column).ends_with('%');
    let has_percentages = observed.arrangement.places().take(1000).flatten().any(is_percent);
    let written = |value: f64| match has_percentages {
        true => (value * 1e8).round() / 1e6,
        // In single precision, −99.99 has other digits.
        false if value.abs() > 99.0 && f64::from(value as f32) == value => {
            (value * 1e3).round() / 1e3
        }
        false => value,
    };
    let values = || observed.values.iter().map(|&value| written(value));
    // Each item's first place for each code.
    let mut seen = HashSet::new();
    let codes = values().enumerate().filter(|&(_, value)| demands(value).is_some());
    let firsts = codes.filter(|(at, code)| seen.insert((at % width, code.to_bits())));
    let suspects: Vec<_> = firsts.map(|(at, code)| (at % width, code, at / width)).collect();
    if suspects.is_empty() {
        return Ok(());
    }
    let is_plain = |value: &f64| demands(*value).is_none();
    let all = range(values().filter(is_plain));
    let mut doubt = None;
    for (item, code, observation) in suspects {
        let (far, enough) = demands(code).expect("it is a code");
        let others = observed.costs_of(item).map(written).filter(|&value| value != code);
        let (count, own) = (others.clone().count(), range(others));
        // A constant may be the huge cost of a forbidden item.
        let reference = if count < enough && (count > 0 || code < 0.0) { all } else { own };
        let is_unheard_of = distance(code, all) > 0.0;
        let has_support =
            count >= enough || observed.values.len() - observed.kept.len() >= 2 * enough;
        let (distance, own_distance) = (distance(code, reference), distance(code, own));
        let finding = |reference: (f64, f64)| {
            let (row, column) =
                observed.arrangement.place(observed.kept[observation], item).expect("no gap");
            let (least, most) = (significant(reference.0, 7), significant(reference.1, 7));
            let reason = format!(
                "{code} looks like the code for a missing value, among numbers from {least} to {most}"
            );
            let advice = format!("if so, add --missing-value={code} --missing drop-rows");
            Objection::new(observed.table.fault(observed.table.row(row), column, reason), advice)
        };
        if distance >= far && has_support && (enough == 2 || (is_unheard_of && own.0 < own.1)) {
            let mut objection = finding(reference);
            objection.advice += ", and otherwise --no-checks";
            return Err(objection);
        }
        let is_lone_negative = code < 0.0 && all.0 >= 0.0;
        if doubt.is_none() && count >= 4 && own_distance >= if is_lone_negative { 0.2 } else { 1.0 }
        {
            doubt = Some(finding(own));
        }
    }
    if let Some(objection) = doubt {
        reader.warn_of(objection);
    }
    Ok(())
}

/// From a range, in its widths. A narrow range counts as a quarter of its numbers wide.
fn distance(value: f64, (least, most): (f64, f64)) -> f64 {
    if least > most {
        return 0.0;
    }
    let width = (most - least).max(0.25 * least.abs().max(most.abs()));
    let outside = (least - value).max(value - most);
    if outside > 0.0 { outside / width } else { 0.0 }
}
