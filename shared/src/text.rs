//! Words and numbers as people read them.

use regret_solver::{Criterion, Sense};

/// Spells out control characters, so that a user's text cannot steer a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// A number rounded to `digits` significant digits, or to a whole number if that shows more.
pub fn significant(value: f64, digits: usize) -> String {
    let precision = digits - 1;
    let rounded: f64 = format!("{value:.precision$e}").parse().unwrap_or(value);
    match value.abs() {
        0.0 => "0".into(),
        ..1e-6 => format!("{rounded:e}"),
        size if size >= 10_f64.powi(precision as i32) => format!("{value:.0}"),
        _ => rounded.to_string(),
    }
}

/// Such as "1 row" or "2 rows".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as "a, b and c", or with at most two, "a, b and 5 more".
pub fn some(names: impl IntoIterator<Item = String>, most: usize) -> String {
    let mut names = Vec::from_iter(names);
    if names.len() > most + 1 {
        let more = names.drain(most..).count();
        names.push(format!("{more} more"));
    }
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

pub fn sense_in_words(sense: Sense) -> &'static str {
    match sense {
        Sense::Minimize => "minimizing costs",
        Sense::Maximize => "maximizing profits",
    }
}

pub fn criterion_in_words(criterion: Criterion) -> String {
    match criterion {
        Criterion::Worst => "the greatest regret".into(),
        Criterion::Relative => "the greatest regret, as a share of the best in hindsight".into(),
        Criterion::Mean => "the weighted mean of the regrets".into(),
        Criterion::Cvar(level) => {
            format!(
                "the mean of the worst {} % of the regrets",
                significant(100.0 * (1.0 - level), 6)
            )
        }
        other => other.to_string(),
    }
}

/// A name without its case. Going through upper case makes "STRASSE" and "Straße" one.
pub fn folded(name: &str) -> String {
    name.to_uppercase().to_lowercase()
}

/// Takes off CSV's quotes, if there are any.
pub fn unquote(word: &str) -> String {
    let inner = word.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.map_or_else(|| word.into(), |inner| inner.replace("\"\"", "\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_significant_digits() {
        let cases = [
            (2.60555, "2.61"),
            (-0.0, "0"),
            (12345.6, "12346"),
            (0.00012, "0.00012"),
            (-1.2345e-9, "-1.23e-9"),
            (9.999, "10"),
        ];
        for (value, expected) in cases {
            assert_eq!(significant(value, 3), expected);
        }
    }
}
