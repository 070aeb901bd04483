//! Totals, means and other statistics, among the observations or the items, or in place of them.

use std::collections::HashSet;

use regret_shared::InputError;
use regret_shared::fitted_set::FittedSet;

use super::Observed;
use super::statistics::{Lines, Match, Statistic};
use crate::decimal::is_number;
use crate::numbers_read::range;
use crate::observations::arrangement::Arrangement;
use crate::reader::{Objection, Reader};
use crate::table::{Table, quoted};
use crate::vocabulary::{SURE_SUMMARIES, is_date, is_summary, names_an_observation, word};

/// How many summaries may stand together at one end of a table, without labels.
const LONGEST_MARGIN: usize = 4;

/// What a line's label says of it.
#[derive(Clone, Copy, PartialEq)]
enum Label {
    Ordinary,
    /// A word or a blank among dates or numbers.
    Odd,
    Summary,
}

pub(super) fn check_labels(
    table: &Table,
    arrangement: &Arrangement,
    has_own_items: bool,
    set: FittedSet,
) -> Result<(), Objection> {
    // ALL and MU are also tickers.
    let names = || arrangement.names.iter().map(String::as_str);
    let may_be_tickers = names().all(|name| name.len() < 4 && !name.contains(char::is_lowercase));
    if has_own_items && !may_be_tickers && are_statistics(names()) {
        return Err(statistics_fault(table, &arrangement.names[0]));
    }
    let count = arrangement.observations();
    for which in 0..arrangement.labels() {
        let labels = (0..count).map(|observation| arrangement.label(table, observation, which));
        let is_range = count == 2
            && labels.clone().map(word).all(|it| {
                it.starts_with("min") || it.starts_with("max") || it == "lower" || it == "upper"
            });
        if is_range && set == FittedSet::Interval {
            return Ok(());
        }
        if which == 0 && are_statistics(labels.clone()) {
            return Err(statistics_fault(
                table,
                labels.clone().find(|label| is_summary(label)).unwrap_or_default(),
            ));
        }
        let is_dated =
            are_mostly(labels.clone(), |label| is_number(label) || names_an_observation(label));
        let marked: Vec<(usize, &str)> =
            labels.enumerate().filter(|(_, label)| mentions_summary(label)).collect();
        let is_sure = |&&(_, label): &&(usize, &str)| {
            SURE_SUMMARIES.contains(&&*word(label)) || (is_dated && 2 * marked.len() <= count)
        };
        if let Some(&(observation, label)) = marked.iter().find(is_sure) {
            let reason = format!("{} looks like a summary, not an observation", quoted(label));
            return Err(arrangement.observation_fault(table, observation, reason));
        }
    }
    Ok(())
}

pub(super) fn check_observations(
    reader: &mut Reader<'_>,
    observed: &Observed<'_>,
) -> Result<(), Objection> {
    let Observed { table, arrangement, kept, values } = *observed;
    if is_description(observed) {
        return Err(statistics_fault(table, "count"));
    }
    let labels = kept
        .iter()
        .map(|&at| if arrangement.labels() > 0 { arrangement.label(table, at, 0) } else { "0" });
    let is_dated = are_mostly(labels.clone(), is_counted);
    let kind = |label: &str| match label {
        _ if mentions_summary(label) => Label::Summary,
        _ if is_dated && !is_counted(label) => Label::Odd,
        _ => Label::Ordinary,
    };
    let kinds: Vec<Label> = labels.clone().map(kind).collect();
    let label = |line: usize| labels.clone().nth(line).unwrap_or_default();
    let refuse = |line: usize, finding: String| {
        let has_label = arrangement.labels() > 0 && !label(line).is_empty();
        let subject = if has_label { quoted(label(line)) } else { "this".into() };
        Err(arrangement.observation_fault(table, kept[line], format!("{subject} {finding}")))
    };
    if let Some(Match { line, statistic, .. }) =
        find(Lines::rows(values, observed.items()), &kinds, 3)
    {
        return refuse(line, format!("is the {} of the other observations", statistic.name()));
    }
    // The numbers cannot confirm a summary of rows that were dropped, or a margin of unequal groups.
    let (last, has_gaps) = (kept.len() - 1, kept.len() < arrangement.observations());
    let is_margin = ["all", "overall"].contains(&&*word(label(last)))
        && (0..observed.items()).all(|item| {
            let (least, most) = range(observed.costs_of(item).take(last));
            (least..most).contains(&values[last * observed.items() + item])
        });
    let is_unconfirmed = |(line, label): (usize, &str)| match kinds[line] {
        Label::Summary => has_gaps || (line == last && is_margin),
        Label::Odd => has_gaps && label.is_empty(),
        Label::Ordinary => false,
    };
    if let Some(line) = labels.clone().enumerate().position(is_unconfirmed) {
        return refuse(line, "looks like a summary, not an observation".into());
    }
    if are_mostly(labels.clone(), is_date)
        && let Some(line) = kinds.iter().position(|&kind| kind != Label::Ordinary)
    {
        reader.warn(
            table.file(),
            format!("took {} for an observation, though it is no date", quoted(label(line))),
        );
    }
    Ok(())
}

/// A stock may be called Total, and a person Max, so only the numbers decide.
pub(super) fn check_items(
    reader: &mut Reader<'_>,
    observed: &Observed<'_>,
) -> Result<(), Objection> {
    let Observed { table, arrangement, values, .. } = *observed;
    let is_extreme =
        |name: &str| reader.is_regret_table && ["best", "worst"].contains(&&*word(name));
    let kind = |name: &String| {
        if mentions_summary(name) || is_extreme(name) { Label::Summary } else { Label::Ordinary }
    };
    let kinds: Vec<Label> = arrangement.names.iter().map(kind).collect();
    if let Some(found) = find(Lines::columns(values, observed.items()), &kinds, 2) {
        let reason = format!("this is the {} of other items", found.statistic.name());
        return Err(arrangement.item_fault(table, found.line, reason));
    }
    let is_doubtful = |name: &&String| {
        let word = word(name);
        SURE_SUMMARIES.contains(&&*word) || ["sum", "mean", "average"].contains(&&*word)
    };
    if let Some(name) = arrangement.names.iter().find(is_doubtful) {
        reader.question(table.file(), name, "its name is usually a summary's");
    }
    Ok(())
}

/// A line that sums up at least `fewest` others. The less its label says, the more its numbers must.
fn find(lines: Lines<'_>, kinds: &[Label], fewest: usize) -> Option<Match> {
    const MOST_MARKED: usize = 50;
    let count = lines.count;
    let is_telling = |found: &Match| {
        let is_last_sum = found.statistic == Statistic::Sum && found.line + 1 == count;
        found.chance
            < match kinds[found.line] {
                Label::Summary => 0.5,
                Label::Odd if is_last_sum => 1.0,
                Label::Odd => 1e-2,
                Label::Ordinary if is_last_sum => 1e-5,
                Label::Ordinary => 1e-6 / count as f64,
            }
    };
    let among = |candidates: &[usize], body: Vec<usize>| {
        let fewest = if kinds[candidates[0]] == Label::Summary { 2 } else { fewest };
        let matches = (body.len() >= fewest).then(|| lines.matches(candidates, &body))?;
        // Among a few lines, or beside others like it, one may well lie on every floor.
        let may_be_natural = |found: &Match| {
            found.statistic.is_order()
                && kinds[found.line] == Label::Ordinary
                && (candidates.len() > 1 || count < 12)
        };
        matches.into_iter().find(|found| is_telling(found) && !may_be_natural(found))
    };
    let against_the_rest = |candidates: Vec<usize>| {
        let is_candidate: HashSet<&usize> = candidates.iter().collect();
        let body = (0..count).filter(|line| !is_candidate.contains(line)).collect();
        (!candidates.is_empty()).then(|| among(&candidates, body))?
    };
    let marked: Vec<usize> =
        (0..count).filter(|&line| kinds[line] != Label::Ordinary).take(MOST_MARKED).collect();
    // A subtotal covers the lines since the last one.
    let starts = [0].into_iter().chain(marked.iter().map(|line| line + 1));
    let subtotal = || {
        marked.iter().zip(starts).find_map(|(&line, start)| among(&[line], (start..line).collect()))
    };
    let margins = (1..=LONGEST_MARGIN.min(count)).flat_map(|size| [count - size..count, 0..size]);
    let singles = || {
        marked.iter().copied().take(LONGEST_MARGIN).chain(lines.suspects()).map(|line| vec![line])
    };
    against_the_rest(marked.clone())
        .or_else(subtotal)
        .or_else(|| margins.map(Vec::from_iter).chain(singles()).find_map(against_the_rest))
}

/// Such as `Mean`, `Q1 total` or `2024 average`.
fn mentions_summary(label: &str) -> bool {
    let is_marker = |part: &str| {
        ["total", "subtotal", "sum", "mean", "average", "avg"]
            .iter()
            .any(|it| it.eq_ignore_ascii_case(part))
    };
    let may_be_word =
        label.ends_with('%') || label.bytes().filter(u8::is_ascii_alphabetic).count() > 1;
    may_be_word
        && (is_summary(label) || label.split(|it: char| !it.is_alphanumeric()).any(is_marker))
}

fn is_counted(label: &str) -> bool {
    (label.contains(|it: char| it.is_ascii_digit()) && !label.ends_with('%'))
        || names_an_observation(label)
}

/// Whether the labels that name no summary are of one kind, with few exceptions.
fn are_mostly<'a>(labels: impl Iterator<Item = &'a str>, is_of_kind: fn(&str) -> bool) -> bool {
    let others: Vec<&str> = labels.take(1000).filter(|label| !mentions_summary(label)).collect();
    !others.is_empty()
        && 3 * others.iter().filter(|label| is_of_kind(label)).count() >= 2 * others.len()
}

/// Whether most of these labels name statistics, as those of `describe` in pandas do.
fn are_statistics<'a>(labels: impl Iterator<Item = &'a str>) -> bool {
    let labels: Vec<&str> = labels.take(50).collect();
    let words: HashSet<String> =
        labels.iter().filter(|it| is_summary(it) && !is_number(it)).map(|it| word(it)).collect();
    let others = labels.iter().filter(|label| !is_summary(label) && !label.ends_with('%')).count();
    let has_spread = words.iter().any(|word| {
        word.starts_with("st")
            || ["sd", "sem", "sigma", "variance", "volatility"].contains(&&**word)
    });
    let is_dated = labels.iter().any(|label| !is_summary(label) && is_counted(label));
    words.len() >= 2 && !is_dated && (others == 0 || (has_spread && words.len() >= others))
}

/// Whether these are the numbers of `describe` in pandas, whatever became of its labels.
fn is_description(observed: &Observed<'_>) -> bool {
    let describes = |item| {
        let column: Vec<f64> = observed.costs_of(item).collect();
        let [count, mean, deviation, least, .., most] = column[..] else { return false };
        let is_within = least < mean && mean < most && 0.0 < deviation && deviation < most - least;
        count == observed.values[0] && is_within && column[3..].is_sorted()
    };
    let is_count = observed.values[0] >= 2.0 && observed.values[0].fract() == 0.0;
    observed.kept.len() == 8
        && observed.items() > 1
        && is_count
        && (0..observed.items()).all(describes)
}

fn statistics_fault(table: &Table, label: &str) -> Objection {
    let reason = format!("holds summary statistics such as {}, not observations", quoted(label));
    let advice = "give ranges as --intervals, or means as --mean with --covariance; if it does hold \
                  observations, add --no-checks";
    Objection::new(InputError::new(table.file(), "", reason), advice)
}
