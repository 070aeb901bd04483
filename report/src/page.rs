//! The self-contained HTML page.

use regret_shared::record::{ClusterStatus, ExperimentRecords, label};
use regret_solver::Status;
use serde::Serialize;

use crate::sections::Report;
use crate::table::{Cell, Table};
use crate::templates;

/// How many results the live page lists for each experiment.
const MAX_LISTED: usize = 200;

#[derive(Serialize)]
struct Page<'a> {
    report: &'a Report<'a>,
    /// Only a served page has this; only a saved one has files beside it.
    live: Option<Live<'a>>,
    version: &'static str,
}

#[derive(Serialize)]
struct Live<'a> {
    status: &'a ClusterStatus,
    workers: Option<Table>,
    tasks: Option<Table>,
}

pub(crate) fn saved(report: &Report<'_>) -> anyhow::Result<String> {
    render(report, None)
}

pub(crate) fn live(
    report: &Report<'_>,
    experiments: &[ExperimentRecords],
    status: &ClusterStatus,
) -> anyhow::Result<String> {
    let [workers, tasks] = [workers(status), tasks(experiments)].map(Table::if_any_rows);
    render(report, Some(Live { status, workers, tasks }))
}

fn render(report: &Report<'_>, live: Option<Live<'_>>) -> anyhow::Result<String> {
    let version = env!("CARGO_PKG_VERSION");
    templates::render("page.html", Page { report, live, version })
}

fn workers(status: &ClusterStatus) -> Table {
    let mut table = Table::new("workers", "Workers", "The workers that are connected now.");
    table.text_columns(&["Name", "Host", "CPU model"]);
    table.number_columns("", &["Slots", "Running", "Done", "Last heard (s)"]);
    table.text_columns(&["Hindrances"]);
    for each in &status.workers {
        let worker = &each.worker;
        let names = [&worker.name, &worker.host, &worker.cpu_model].map(Cell::text);
        let counts = [each.cores.len(), each.running as usize, each.done as usize].map(Cell::count);
        let heard = Cell::one_decimal(Some(each.seconds_since_heartbeat));
        let hindrances = Cell::text(each.hindrances().collect::<Vec<_>>().join("; "));
        table.row(names.into_iter().chain(counts).chain([heard, hindrances]));
    }
    table
}

fn tasks(experiments: &[ExperimentRecords]) -> Table {
    let caption = format!(
        "Each instance links to the task's attempts and output. Errors come first, and at most {MAX_LISTED} results are listed."
    );
    let mut table = Table::new("tasks", "Results", caption);
    table.text_columns(&["Instance", "Method", "Status", "Worker"]);
    table.number_columns("", &["Time (s)"]);
    for records in experiments {
        let results = |is_error| {
            records.results.iter().filter(move |it| (it.status == Status::Error) == is_error)
        };
        for result in results(true).chain(results(false)).take(MAX_LISTED) {
            let method = label(&records.methods[result.method], result.repeat);
            let texts = [&method, result.status.name(), &records.workers[result.worker].name]
                .map(Cell::text);
            let row = [Cell::task(records, result)].into_iter().chain(texts);
            table.row(row.chain([Cell::three_digits(Some(result.seconds))]));
        }
    }
    table
}
