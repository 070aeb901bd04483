//! Reasons to doubt the results. The audit covers every result, compared or not.

use std::collections::BTreeMap;

use regret_shared::any_instance::allowed_gap;
use regret_shared::record::{ResultRecord, WorkerRecord, label};
use regret_shared::text::{counted, significant};
use regret_solver::Status;
use serde::Serialize;

use crate::claims::{Claim, conflicts};
use crate::study::{Run, Study};
use crate::table::{Cell, Table};

/// How many findings of each check are listed. All are counted.
const MAX_LISTED: usize = 200;
/// A run was kept waiting if its wall time is more than this many times its CPU time,
const WAITING_FACTOR: f64 = 1.5;
/// and longer than it by more than the noise of a short run.
const WAITING_SECONDS: f64 = 0.25;

#[derive(Serialize)]
pub(crate) struct Check {
    id: &'static str,
    title: &'static str,
    /// Whether a finding means a wrong answer, as opposed to a doubtful time.
    is_grave: bool,
    count: usize,
    /// Instance, method and detail.
    #[serde(skip)]
    listed: Vec<[Cell; 3]>,
}

impl Check {
    fn new(id: &'static str, title: &'static str, is_grave: bool) -> Self {
        Self { id, title, is_grave, count: 0, listed: Vec::new() }
    }

    fn add(&mut self, instance: &str, method: &str, detail: String) {
        self.add_linked(Cell::text(instance), method, detail);
    }

    fn add_linked(&mut self, instance: Cell, method: &str, detail: String) {
        self.count += 1;
        if self.count <= MAX_LISTED {
            self.listed.push([instance, Cell::text(method), Cell::text(detail)]);
        }
    }
}

pub(crate) fn checks(study: &Study<'_>) -> Vec<Check> {
    let mut optima = Check::new("optima", "Optima that disagree", true);
    let mut bounds = Check::new("bounds", "Bounds that cross", true);
    let mut failed = Check::new("failed", "Failed tasks", false);
    let mut waiting = Check::new("waiting", "Wall time far above CPU time", false);
    for (at, instance) in study.instances.iter().enumerate() {
        let results = study
            .series
            .iter()
            .flat_map(|series| series.repeats(at).iter().map(move |&it| (series, it)));
        let results: Vec<_> = results
            .map(|(series, result)| (label(&series.label, result.repeat), series, result))
            .collect();
        let (mut claims, gap) = (Vec::new(), allowed_gap(&instance.problem));
        for (method, series, result) in &results {
            let ResultRecord { status, regret, lower_bound, upper_bound, .. } = **result;
            claims.push(Claim { method, status, regret, lower_bound, upper_bound, gap });
            for (check, detail) in [(&mut failed, failure(result)), (&mut waiting, wait(result))] {
                if let Some(detail) = detail {
                    check.add_linked(Cell::task(series.experiment, result), method, detail);
                }
            }
        }
        for conflict in conflicts(&claims) {
            let check = if conflict.is_disagreement { &mut optima } else { &mut bounds };
            check.add(&instance.name, conflict.method, conflict.detail);
        }
    }
    let cpus = mixture(study, "cpus", "Mixed CPU models", |worker| worker.cpu_model.clone());
    let versions = mixture(study, "versions", "Mixed versions", |worker| {
        format!("regret {} with HiGHS {}", worker.version, worker.highs_version)
    });
    vec![optima, bounds, failed, coverage(study), cpus, versions, method_versions(study), waiting]
}

/// Finds the methods that lack some of their experiment's instances.
fn coverage(study: &Study<'_>) -> Check {
    let mut check = Check::new("coverage", "Methods on different instances", false);
    for series in &study.series {
        let planned = series.runs.iter().filter(|run| !matches!(run, Run::NotPlanned)).count();
        let all = series.experiment.instances.len();
        if planned < all {
            check.add("", &series.label, format!("it has {planned} of the {all} instances"));
        }
    }
    check
}

/// Variants are one program, so they should have one version too.
fn method_versions(study: &Study<'_>) -> Check {
    let mut check = Check::new("method-versions", "Methods with several versions", false);
    for experiment in study.experiments {
        let name = |method: usize| &*experiment.methods[method];
        let program = |method| experiment.programs.get(name(method));
        let versions = &experiment.method_versions;
        for ((method, version), &results) in versions {
            if versions
                .keys()
                .any(|other| program(other.0) == program(*method) && other.1 != *version)
            {
                let series = study.series.iter().find(|it| {
                    std::ptr::eq(it.experiment, experiment) && it.method == name(*method)
                });
                check.add(
                    "",
                    series.map_or("", |it| &it.label),
                    format!("{version}: {}", counted(results, "result")),
                );
            }
        }
    }
    check
}

fn failure(result: &ResultRecord) -> Option<String> {
    let status = result.status;
    let failed = matches!(status, Status::Error | Status::Numerical | Status::MemoryLimit);
    failed.then(|| match &result.message {
        Some(message) => format!("{status}: {message}"),
        None => status.to_string(),
    })
}

fn wait(result: &ResultRecord) -> Option<String> {
    let (wall, cpu) = (result.seconds, result.cpu_seconds);
    (wall > WAITING_FACTOR * cpu && wall > cpu + WAITING_SECONDS).then(|| {
        let [wall, cpu] = [wall, cpu].map(|seconds| significant(seconds, 3));
        format!("{wall} s of wall time, {cpu} s of CPU time")
    })
}

/// Finds each value of a property that should be the same for all results.
fn mixture(
    study: &Study<'_>,
    id: &'static str,
    title: &'static str,
    property: fn(&WorkerRecord) -> String,
) -> Check {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    for (worker, results) in study.workers() {
        *counts.entry(property(worker)).or_default() += results;
    }
    let mut check = Check::new(id, title, false);
    if counts.len() > 1 {
        for (value, results) in counts {
            check.add("", "", format!("{value}: {}", counted(results, "result")));
        }
    }
    check
}

pub(crate) fn findings(checks: &[Check]) -> Table {
    let mut caption = "Look into these before relying on the figures below.".to_owned();
    if checks.iter().any(|check| check.count > MAX_LISTED) {
        caption += &format!(" Only the first {MAX_LISTED} findings of each check are listed.");
    }
    let mut table = Table::new("audit", "Findings", caption);
    table.text_columns(&["Check", "Instance", "Method", "Finding"]);
    for check in checks {
        for finding in &check.listed {
            table.row([Cell::text(check.title)].into_iter().chain(finding.clone()));
        }
    }
    table
}
