//! All that is known of one task: the JSON and the text of `regret show`.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::text::{printable, significant};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct TaskHistory {
    pub experiment: String,
    pub instance: String,
    pub method: String,
    pub repeat: u32,
    /// How many the instance and method have.
    pub repeats: u32,
    /// `queued`, `running`, `done`, `cancelled`, or `dropped` from the spec.
    pub state: String,
    pub result: Option<Attempt>,
    /// All that have ended, oldest first, with the result among them.
    pub attempts: Vec<Attempt>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Attempt {
    pub attempt: u32,
    /// `result`, `superseded`, `failed` or `lost`.
    pub fate: String,
    pub worker: String,
    pub status: String,
    pub message: Option<String>,
    pub regret: Option<f64>,
    pub lower_bound: f64,
    pub upper_bound: Option<f64>,
    pub solution: Option<Vec<usize>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<Vec<f64>>,
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub peak_memory_mib: Option<f64>,
    pub method_version: Option<String>,
    pub metrics: BTreeMap<String, f64>,
    pub finished_at: f64,
    pub stdout: Option<String>,
    pub stderr: Option<String>,
}

/// No control character of a program's output gets through, so a terminal shows it as text.
impl fmt::Display for TaskHistory {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { experiment, instance, method, repeat, repeats, state, .. } = self;
        let which =
            if *repeats > 1 { format!(", repeat {repeat} of {repeats}") } else { String::new() };
        let state = self.result.as_ref().map_or(state, |result| &result.status);
        writeln!(
            out,
            "{}",
            printable(&format!("{experiment}: {method} on {instance}{which}: {state}"))
        )?;
        self.attempts.iter().try_for_each(|attempt| write!(out, "\n{attempt}"))
    }
}

impl fmt::Display for Attempt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "attempt {} on {}: {}",
            self.attempt,
            printable(&self.worker),
            printable(&self.fate)
        )?;
        let number = |value: f64| significant(value, 7);
        let has_run = self.fate != "lost";
        let time = format!(
            "{} s, {} s of CPU",
            significant(self.seconds, 3),
            significant(self.cpu_seconds, 3)
        );
        let metrics = self.metrics.iter().map(|(name, value)| format!("{name} = {value}"));
        let fields = [
            ("status", has_run.then(|| self.status.clone())),
            ("message", self.message.clone()),
            ("regret", self.regret.map(number)),
            (
                "bounds",
                self.upper_bound
                    .map(|upper| format!("{} to {}", number(self.lower_bound), number(upper))),
            ),
            ("solution", self.solution.as_ref().map(|items| format!("{items:?}"))),
            ("values", self.values.as_ref().map(|values| format!("{values:?}"))),
            ("time", has_run.then_some(time)),
            ("memory", self.peak_memory_mib.map(|peak| format!("{peak:.1} MiB"))),
            ("version", self.method_version.clone()),
            ("metrics", Some(metrics.collect::<Vec<_>>().join(", "))),
            ("stdout", self.stdout.clone()),
            ("stderr", self.stderr.clone()),
        ];
        for (mut label, text) in fields {
            for line in text.unwrap_or_default().lines() {
                writeln!(
                    out,
                    "  {:10}{}",
                    std::mem::take(&mut label),
                    printable(&line.replace('\t', "    "))
                )?;
            }
        }
        Ok(())
    }
}
