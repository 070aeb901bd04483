//! What an outside program prints, and the answer in it.

use std::collections::VecDeque;
use std::io::{self, PipeReader, PipeWriter, Read};
use std::process::Command;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use regret_shared::answer::AnswerRecord;
use serde::Deserialize;

use crate::child::LAST_WORDS_BYTES;

/// The answer must lie within this much of the end of standard output.
const KEPT_OUTPUT_BYTES: usize = 64 << 20;

/// Keeps the ends of both streams in memory, so that no program fills a disk or fails on a full one.
pub(super) struct Recorder {
    output: Tail,
    errors: Tail,
}

impl Recorder {
    pub(super) fn attach(command: &mut Command) -> io::Result<Self> {
        let (output, stdout) = Tail::new(KEPT_OUTPUT_BYTES)?;
        let (errors, stderr) = Tail::new(LAST_WORDS_BYTES)?;
        command.stdout(stdout).stderr(stderr);
        Ok(Self { output, errors })
    }

    pub(super) fn finish(self) -> Printed {
        Printed { output: self.output.finish(), errors: self.errors.finish() }
    }
}

struct Tail {
    bytes: Arc<Mutex<VecDeque<u8>>>,
    /// Disconnects at the end of the stream.
    ended: mpsc::Receiver<()>,
}

impl Tail {
    fn new(length: usize) -> io::Result<(Self, PipeWriter)> {
        let (reader, writer) = io::pipe()?;
        let (sender, ended) = mpsc::channel();
        let tail = Self { bytes: Arc::default(), ended };
        let bytes = tail.bytes.clone();
        std::thread::Builder::new().spawn(move || {
            keep_end(reader, &bytes, length);
            drop(sender);
        })?;
        Ok((tail, writer))
    }

    fn finish(self) -> String {
        // The pipe may have been handed to a process that is not ours to end.
        let _ = self.ended.recv_timeout(Duration::from_secs(1));
        let mut bytes = self.bytes.lock().unwrap_or_else(PoisonError::into_inner);
        String::from_utf8_lossy(bytes.make_contiguous()).into_owned()
    }
}

fn keep_end(mut reader: PipeReader, bytes: &Mutex<VecDeque<u8>>, length: usize) {
    let mut chunk = vec![0; 64 << 10];
    while let Ok(count @ 1..) = reader.read(&mut chunk) {
        let mut bytes = bytes.lock().unwrap_or_else(PoisonError::into_inner);
        bytes.extend(&chunk[..count]);
        let excess = bytes.len().saturating_sub(length);
        bytes.drain(..excess);
    }
}

pub(super) struct Printed {
    output: String,
    errors: String,
}

impl Printed {
    /// The last JSON object that starts a line and has a `status`. Solvers print before and after it.
    /// If that one is damaged, no earlier one may pass for the answer.
    pub(super) fn answer(&self) -> Result<AnswerRecord> {
        const FAULT: &str = "it is not the JSON of `solve --json`";
        let output = self.output.trim_start_matches('\u{feff}').trim_start();
        let later_starts = output.rmatch_indices("\n{").map(|(at, _)| at + 1);
        let mut starts = later_starts.chain(output.starts_with('{').then_some(0));
        let mut end = output.len();
        let start = starts.find(|&start| {
            output[start..std::mem::replace(&mut end, start)].contains("\"status\"")
        });
        let start = start.ok_or_else(|| anyhow!(self.explain(FAULT.into())))?;
        AnswerRecord::deserialize(&mut serde_json::Deserializer::from_str(&output[start..]))
            .context(FAULT)
    }

    /// Adds the program's last words to a fault.
    pub(super) fn explain(&self, fault: String) -> String {
        let cut =
            self.output.ceil_char_boundary(self.output.len().saturating_sub(LAST_WORDS_BYTES));
        match (self.errors.trim(), self.output[cut..].trim()) {
            ("", "") => fault,
            (words, "") | ("", words) => format!("{fault}: {words}"),
            (errors, output) => format!("{fault}: {errors}\nstandard output: {output}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use regret_solver::Status;

    use super::*;

    fn status(output: &str) -> Option<Status> {
        Some(Printed { output: output.into(), errors: String::new() }.answer().ok()?.status)
    }

    #[test]
    fn the_answer_is_found_among_other_lines() {
        let answer = "{\n  \"status\": \"time_limit\"\n}";
        for before in ["", "\u{feff} ", "Welcome\r\n", "{\"status\": \"error\"}\n", "{oops\n"] {
            for after in ["", "Bye", "\r\nFreeing the licence\r\n", "\n{\"level\": 1}\n{done}"] {
                assert_eq!(status(&format!("{before}{answer}{after}")), Some(Status::TimeLimit));
            }
        }
    }

    #[test]
    fn a_damaged_answer_is_not_replaced_by_an_earlier_one() {
        for last in ["{\"status\": \"optimal\", \"regret\": NaN}", "{\"status\": \"opt"] {
            assert_eq!(status(&format!("{{\"status\": \"time_limit\"}}\n{last}")), None);
        }
    }
}
