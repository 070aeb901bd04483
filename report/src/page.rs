//! The self-contained HTML page.

use regret_shared::record::ClusterStatus;
use serde::Serialize;

use crate::sections::Report;
use crate::table::{Cell, Table};
use crate::templates;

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
}

pub(crate) fn saved(report: &Report<'_>) -> anyhow::Result<String> {
    render(report, None)
}

pub(crate) fn live(report: &Report<'_>, status: &ClusterStatus) -> anyhow::Result<String> {
    let workers = workers(status).if_any_rows();
    render(report, Some(Live { status, workers }))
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
