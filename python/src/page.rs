//! The page of an answer, and its view in a notebook.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use regret_report::Decision;
use regret_shared::any_instance::Solution;
use regret_shared::instance_file::NamedInstance;

use crate::convert::{invalid, seconds, units, write};
use crate::instance::Instance;
use crate::job::{Job, News, Outcome};

/// Solutions, each with its name and a number for each item.
type Given = Vec<(String, Vec<f64>)>;

/// Writes the page within what the solve has left of its limits, or only makes the view if
/// there is no folder. `time_limit` takes the place of those limits.
#[pyfunction]
pub(crate) fn start_page(
    outcome: &Outcome,
    instance: &Instance,
    given: Given,
    folder: Option<PathBuf>,
    effort: Option<f64>,
    time_limit: Option<f64>,
) -> PyResult<Job> {
    let (named, answer) = (Arc::clone(&instance.0), outcome.answer.clone());
    let (effort, is_evaluation) = (units(effort, "effort")?, outcome.is_evaluation);
    let mut options = NamedInstance::left_after(&outcome.options, &answer);
    options.interrupt = Arc::default();
    if time_limit.is_some() {
        (options.time_limit, options.work_limit) = (seconds(time_limit)?, None);
        options.crew = None;
    }
    Job::start(Arc::clone(&options.interrupt), move |_| {
        let given = given.into_iter().map(|(name, values)| (name, Solution::Values(values)));
        let given = &named.own_solutions(given.collect());
        let comparison = &named.compare(answer, given, (&options, effort)).map_err(invalid)?;
        let decision = Decision { named: &named, comparison, given, is_evaluation };
        let sheet = decision.sheet(folder.is_some()).map_err(invalid)?;
        folder.map_or(Ok(()), |folder| write(&sheet, &folder))?;
        sheet.view().map(News::View).map_err(invalid)
    })
}

/// Also gives the notes.
#[pyfunction]
pub(crate) fn read_solutions(
    instance: &Instance,
    table: PathBuf,
) -> PyResult<(Given, Vec<String>)> {
    let (read, notes) = regret_import::read_solutions(&table, &instance.0).map_err(invalid)?;
    let items = instance.0.instance.items();
    Ok((read.into_iter().map(|(name, it)| (name, it.values(items))).collect(), notes))
}

#[pyfunction]
pub(crate) fn check_solutions(instance: &Instance, given: Given) -> PyResult<()> {
    given.into_iter().try_for_each(|(name, values)| {
        let checked = instance.0.check_solution(&Solution::Values(values));
        checked.map_err(|it| invalid(format!("compare: {name:?} is no solution: {}", it.reason)))
    })
}
