//! A backtest as a job.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use regret_backtest::{Backtest, Plan};
use regret_shared::fitted_set::FittedSet;
use regret_solver::{Instance, Uncertainty};

use crate::convert::{invalid, options, rows};
use crate::job::{Job, News};
use crate::problem::Problem;

#[pyfunction]
pub(crate) fn start_backtest(
    problem: &Problem,
    observations: PyReadonlyArray2<'_, f64>,
    kinds: Vec<String>,
    radii: Vec<f64>,
    folds: usize,
    time_limit: Option<f64>,
    threads: usize,
) -> PyResult<Job> {
    let kinds: Vec<&str> = kinds.iter().map(String::as_str).collect();
    let sets = FittedSet::combinations(&kinds, &radii).map_err(invalid)?;
    let (problem, rows, options) =
        (problem.0.clone(), rows(&observations), options(time_limit, threads)?);
    Instance::new(problem.clone(), Uncertainty::Finite { scenarios: rows.clone() })
        .map_err(invalid)?;
    Job::start(options.interrupt.clone(), move |publish| {
        let plan = Plan { problem: &problem, rows: &rows, sets, folds, options };
        let outcome = plan.run(|done, total| publish(News::Solved(done, total)));
        outcome.map_or_else(|fault| News::Refusal(fault.to_string()), |backtest| news(&backtest))
    })
}

fn news(backtest: &Backtest) -> News {
    let json = serde_json::to_string(&backtest.choices).expect("choices are plain data");
    News::Backtest(json, backtest.best(), backtest.verdict().join(" "), backtest.to_string())
}
