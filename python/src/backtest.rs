//! A backtest as a job.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use regret_backtest::{Plan, Split};
use regret_report::backtest_sheet;
use regret_shared::fitted_set::FittedSet;
use regret_solver::Options;

use crate::convert::{invalid, seconds, write};
use crate::instance::Instance;
use crate::job::{Job, News};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Request {
    sets: Vec<String>,
    radii: Vec<f64>,
    folds: usize,
    walk_forward: Option<(usize, usize)>,
    score: String,
    max_changes: Option<usize>,
    time_limit: Option<f64>,
    threads: usize,
    out: Option<PathBuf>,
}

/// The instance's set is finite, and holds the observations.
#[pyfunction]
pub(crate) fn start_backtest(instance: &Instance, request: Request) -> PyResult<Job> {
    let Request { folds, walk_forward, max_changes, out, .. } = request;
    let kinds = Vec::from_iter(request.sets.iter().map(String::as_str));
    let sets = FittedSet::combinations(&kinds, &request.radii).map_err(invalid)?;
    let split = walk_forward.map_or(Split::Folds(folds), |(fit, judge)| Split::Walk { fit, judge });
    let score = request.score.parse().map_err(|it| invalid(format!("score: {it}")))?;
    let (named, mut options) = (Arc::clone(&instance.0), Options::default());
    (options.time_limit, options.threads) = (seconds(request.time_limit)?, request.threads);
    Job::start(Arc::clone(&options.interrupt), move |publish| {
        let plan = Plan { named: &named, sets, split, score, max_changes, options };
        let backtest =
            plan.run(|done, total| publish(News::Solved(done, total))).map_err(invalid)?;
        let sheet = backtest_sheet(&backtest, &named, Vec::new()).map_err(invalid)?;
        Ok(News::Backtest {
            choices: serde_json::to_string(&backtest.choices).map_err(invalid)?,
            best: backtest.best(),
            fault: out.and_then(|folder| write(&sheet, &folder).err()),
            texts: [
                backtest.verdict().join(" "),
                backtest.to_string(),
                sheet.view().map_err(invalid)?,
            ],
        })
    })
}
