//! Finding the answer in what an outside program has printed.

use std::collections::HashMap;

use anyhow::{Context, Result, anyhow};
use regret_shared::answer::AnswerRecord;
use regret_solver::Status;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::recorder::Recording;
use crate::child::LAST_WORDS_BYTES;

const FAULT: &str = "it is not the JSON of `solve --json`";
const MAX_METRICS: usize = 100;

pub(super) type Metrics = HashMap<String, f64>;

pub(super) struct Printed {
    pub(super) output: Recording,
    pub(super) errors: Recording,
}

impl Printed {
    /// The last JSON object that starts a line and has a `status`, or else the last with a `solution`.
    /// Solvers print before and after it. If it is damaged, no earlier one may pass for the answer.
    pub(super) fn answer(&self) -> Result<(AnswerRecord, Metrics)> {
        let is_answer =
            |object: &Result<Map<String, Value>>| object.as_ref().map_or(true, looks_like_answer);
        let found = (self.objects_with("\"status\"").find(is_answer))
            .or_else(|| self.objects_with("\"solution\"").find(is_answer))
            .or_else(|| self.objects_with("\"status\"").next());
        let mut object = found.ok_or_else(|| anyhow!(self.explain(FAULT.into())))??;
        object.entry("status").or_insert(Status::Feasible.name().into());
        let metrics = object.remove("metrics").map(numbers).unwrap_or_default();
        Ok((AnswerRecord::deserialize(object).context(FAULT)?, metrics))
    }

    /// From the last to the first.
    fn objects_with(&self, word: &str) -> impl Iterator<Item = Result<Map<String, Value>>> {
        let output = self.output.end.trim_start_matches('\u{feff}').trim_start();
        let braces = output.rmatch_indices('{').map(|(at, _)| at);
        let starts = braces.filter(|&at| is_at_line_start(&output[..at]));
        let mut end = output.len();
        let fitting = starts
            .filter(move |&start| output[start..std::mem::replace(&mut end, start)].contains(word));
        fitting.map(|start| {
            AnswerRecord::check_size(&output[start..])?;
            parse(&output[start..])
                .or_else(|_| parse(&without_infinities(&output[start..])))
                .context(FAULT)
        })
    }

    /// Adds the program's last words to a fault.
    pub(super) fn explain(&self, fault: String) -> String {
        let last_words = [&self.errors.end, &self.output.end].map(|text| {
            text[text.ceil_char_boundary(text.len().saturating_sub(LAST_WORDS_BYTES))..].trim()
        });
        match last_words {
            ["", ""] => fault,
            [words, ""] | ["", words] => format!("{fault}: {words}"),
            [errors, output] => format!("{fault}: {errors}\nstandard output: {output}"),
        }
    }
}

/// Whether a terminal that has shown this text would go on in its first column. A progress bar ends
/// with a carriage return, and perhaps with codes such as `ESC [2K` that erase it or reset its colour.
fn is_at_line_start(mut text: &str) -> bool {
    let is_parameter = |character: char| character.is_ascii_digit() || ";?".contains(character);
    while let Some(code) = text.strip_suffix(|last: char| last.is_ascii_alphabetic())
        && let Some(before) = code.trim_end_matches(is_parameter).strip_suffix("\x1b[")
    {
        text = before;
    }
    text.is_empty() || text.ends_with(['\n', '\r'])
}

/// The object at the start of the text.
fn parse(text: &str) -> serde_json::Result<Map<String, Value>> {
    Map::deserialize(&mut serde_json::Deserializer::from_str(text))
}

/// Python writes these where JSON has no number.
fn without_infinities(text: &str) -> String {
    let words = ["NaN", "Infinity", "-Infinity"];
    words
        .iter()
        .fold(text.to_owned(), |text, word| text.replace(&format!("\": {word}"), "\": null"))
}

/// As opposed to a line of a log, such as `{"status": "licence released"}`.
fn looks_like_answer(object: &Map<String, Value>) -> bool {
    let status = object.get("status").and_then(Value::as_str);
    status.is_some_and(|status| status.parse::<Status>().is_ok())
        || object.contains_key("regret")
        || object.get("solution").is_some_and(Value::is_array)
}

fn numbers(metrics: Value) -> Metrics {
    let Value::Object(metrics) = metrics else { return Metrics::new() };
    let number = |(name, value): (String, Value)| {
        Some((name, value.as_f64().or(value.as_bool().map(f64::from))?))
    };
    metrics.into_iter().filter_map(number).take(MAX_METRICS).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn status(output: &str) -> Option<Status> {
        let output = Recording { end: output.into(), excerpt: None };
        Some(Printed { output, errors: Recording::default() }.answer().ok()?.0.status)
    }

    #[test]
    fn the_answer_is_found_among_other_lines() {
        let answer = "{\n  \"status\": \"time_limit\"\n}";
        for before in ["", "\u{feff} ", "Welcome\r\n", "{\"status\": \"error\"}\n", "{oops\n"] {
            for after in ["", "Bye", "\r\nBye\r\n", "\n{\"status\": \"released\"}\n{done}"] {
                assert_eq!(status(&format!("{before}{answer}{after}")), Some(Status::TimeLimit));
            }
        }
        assert_eq!(
            status(r#"{"solution": [1], "metrics": {"a": -Infinity}}"#),
            Some(Status::Feasible)
        );
        assert_eq!(
            status("{\"solution\": [1]}\n{\"solution\": \"saved\"}"),
            Some(Status::Feasible)
        );
    }

    #[test]
    fn the_answer_may_overwrite_a_progress_bar() {
        let after = |bar: &str| status(&format!(r#"{bar}{{"status": "time_limit"}}"#));
        for bar in ["50 %\r100 %\r", "\r9 %\r   \r", "9 %\r\x1b[2K", "9 %\n\x1b[0m\x1b[?25h"] {
            assert_eq!(after(bar), Some(Status::TimeLimit), "{bar:?}");
        }
        assert_eq!(after("\rbest so far: \x1b[1m"), None);
    }

    #[test]
    fn a_damaged_answer_is_not_replaced_by_an_earlier_one() {
        for last in [
            r#"{"status": "optimal", "regret": oops}"#,
            r#"{"status": "opt"#,
            r#"{"status": "Optimal", "regret": 1}"#,
        ] {
            assert_eq!(status(&format!("{{\"status\": \"time_limit\"}}\n{last}")), None);
        }
    }
}
