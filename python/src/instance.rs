//! A checked instance: its file, and its solves.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use regret_proto::Cluster;
use regret_shared::answer::checked_gap;
use regret_shared::any_instance::{AnyInstance, Solution};
use regret_shared::file;
use regret_shared::instance_file::NamedInstance;
use regret_solver::{Event, Sense};

use crate::convert::{invalid, options};
use crate::job::{Job, News};
use crate::problem::Problem;
use crate::uncertainty::{Arrays, from_arrays, to_arrays};

/// An instance's own, its items', its nodes' and its rows'.
type Names<'a> = (Option<&'a str>, Option<&'a [String]>, &'a [String], &'a [String]);

type Outline<'a> = (bool, String, Vec<(&'a str, f64)>, usize);

/// A coordinator's URL, the files of its token and its authority, an experiment, and a memory limit.
type Remote = (String, [Option<PathBuf>; 2], Option<String>, Option<u64>);

/// A 0-1 problem's items, or a plan's values.
#[derive(FromPyObject)]
enum Given {
    Items(Vec<usize>),
    Values(Vec<f64>),
}

#[pyclass(frozen, module = "regret_solver._native")]
pub(crate) struct Instance(pub(crate) Arc<NamedInstance>);

#[pymethods]
impl Instance {
    #[new]
    fn new(
        problem: &Problem,
        row_names: Vec<String>,
        kind: &str,
        vector: PyReadonlyArray1<'_, f64>,
        matrix: PyReadonlyArray2<'_, f64>,
    ) -> PyResult<Self> {
        let instance =
            regret_solver::Instance::new(problem.0.clone(), from_arrays(kind, &vector, &matrix)?);
        let instance = instance.map_err(invalid)?;
        Ok(Self(Arc::new(NamedInstance { row_names, ..instance.into() })))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        Ok(Self(Arc::new(py.detach(|| NamedInstance::read(&path)).map_err(invalid)?)))
    }

    /// The names must be distinct, and as many as the items and the nodes.
    fn save(
        &self,
        py: Python<'_>,
        path: PathBuf,
        name: Option<String>,
        item_names: Option<Vec<String>>,
        node_names: Vec<String>,
        doubts: Vec<(usize, String)>,
    ) -> PyResult<()> {
        let named = NamedInstance { name, item_names, node_names, doubts, ..(*self.0).clone() };
        Ok(py.detach(|| file::write(&path, &named.to_file()))?)
    }

    fn names(&self) -> Names<'_> {
        let NamedInstance { name, item_names, node_names, row_names, .. } = &*self.0;
        (name.as_deref(), item_names.as_deref(), node_names, row_names)
    }

    fn doubts(&self) -> &[(usize, String)] {
        &self.0.doubts
    }

    fn problem(&self) -> PyResult<Problem> {
        Ok(Problem(self.of_items()?.problem().clone()))
    }

    fn uncertainty<'py>(&self, py: Python<'py>) -> PyResult<(&'static str, Arrays<'py>)> {
        to_arrays(py, self.of_items()?.uncertainty())
    }

    /// Of scenario models: whether they maximize, their criterion, each one's name and weight, and
    /// the number of decisions.
    fn scenarios(&self) -> PyResult<Outline<'_>> {
        let AnyInstance::Scenarios(models) = &self.0.instance else {
            return Err(invalid("this file holds no scenario models; read it with Instance.load"));
        };
        let scenarios = models.scenarios().iter().map(|it| (&*it.name, it.weight)).collect();
        Ok((
            models.common().sense == Sense::Maximize,
            models.criterion().to_string(),
            scenarios,
            models.decisions().len(),
        ))
    }

    /// The text of its file.
    fn text(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.to_file())
    }

    #[staticmethod]
    fn of_text(py: Python<'_>, text: &str) -> PyResult<Self> {
        Ok(Self(Arc::new(py.detach(|| NamedInstance::from_json("", text)).map_err(invalid)?)))
    }

    /// Solves, or evaluates a solution.
    fn start(
        &self,
        solution: Option<Given>,
        method: &str,
        limits: [Option<f64>; 3],
        threads: usize,
        remote: Option<Remote>,
    ) -> PyResult<Job> {
        let [time_limit, work_limit, gap] = limits;
        let (named, mut options) = (Arc::clone(&self.0), options(time_limit, threads)?);
        options.method = method.parse().map_err(invalid)?;
        if let Some(limit) = work_limit.filter(|limit| !(0.0..).contains(limit)) {
            return Err(invalid(format!("work_limit must be a number from 0, not {limit}")));
        }
        if let Some(Err(advice)) = gap.map(checked_gap) {
            return Err(invalid(format!("gap: {advice}")));
        }
        (options.work_limit, options.gap) = (work_limit, gap);
        if let Some((url, files, experiment, memory_limit)) = remote {
            let files = files.each_ref().map(Option::as_deref);
            let cluster =
                Cluster::new(&named.instance, &url, files, experiment.as_deref(), memory_limit);
            options.crew = Some(Arc::new(cluster.map_err(invalid)?));
        }
        Job::start(Arc::clone(&options.interrupt), move |publish| {
            let mut observe = |event: Event<'_>| {
                if let Event::Improved(answer) = event {
                    publish(News::Answer(answer.clone().into()));
                }
            };
            let answer = match solution {
                None => Ok(named.instance.solve(&options, &mut observe)),
                Some(Given::Items(items)) => {
                    named.evaluate(&Solution::Items(items), &options, &mut observe)
                }
                Some(Given::Values(values)) => {
                    named.evaluate(&Solution::Values(values), &options, &mut observe)
                }
            };
            answer
                .map_or_else(|fault| News::Refusal(fault.to_string()), |it| News::Answer(it.into()))
        })
    }
}

impl Instance {
    fn of_items(&self) -> PyResult<&regret_solver::Instance> {
        let other = || invalid("this file holds scenario models; read it with Scenarios.load");
        self.0.instance.of_items().ok_or_else(other)
    }
}
