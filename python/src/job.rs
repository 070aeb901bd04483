//! Work on a thread of its own, which never touches the interpreter.
//!
//! Python waits for it in short steps. So signals and callbacks run in the caller's thread, and a
//! solver that does not stop when told can be left behind.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use numpy::PyArray1;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use regret_shared::SOLVER_STACK_BYTES;
use regret_solver::{Answer, Options, ScenarioRegret};

/// An answer, with all that a comparison can take over from its solve.
#[pyclass(frozen, module = "regret_solver._native")]
pub(crate) struct Outcome {
    pub(crate) answer: Answer,
    pub(crate) options: Arc<Options>,
    pub(crate) is_evaluation: bool,
}

pub(crate) enum News {
    Answer(Box<Outcome>),
    /// How many of how many solves are done.
    Solved(u64, u64),
    /// Its choices as JSON, the place of the one to take, and its verdict, its words and its view.
    Backtest {
        choices: String,
        best: usize,
        texts: [String; 3],
        /// Why its page could not be written.
        fault: Option<PyErr>,
    },
    View(String),
}

#[derive(Default)]
struct State {
    news: Option<PyResult<News>>,
    is_done: bool,
}

#[derive(Default)]
struct Mailbox {
    state: Mutex<State>,
    done: Condvar,
}

impl Mailbox {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pyclass(frozen, module = "regret_solver._native")]
pub(crate) struct Job {
    mailbox: Arc<Mailbox>,
    interrupt: Arc<AtomicBool>,
}

impl Job {
    /// `work` may publish news as it goes, of which only the latest is kept.
    pub(crate) fn start(
        interrupt: Arc<AtomicBool>,
        work: impl FnOnce(&(dyn Fn(News) + Sync)) -> PyResult<News> + Send + 'static,
    ) -> PyResult<Self> {
        let job = Self { mailbox: Arc::default(), interrupt };
        let mailbox = Arc::clone(&job.mailbox);
        std::thread::Builder::new().stack_size(SOLVER_STACK_BYTES).spawn(move || {
            let publish = |news| mailbox.lock().news = Some(Ok(news));
            let crash = |_| Err(PyRuntimeError::new_err("the solver crashed; please report this"));
            let last = catch_unwind(AssertUnwindSafe(|| work(&publish))).unwrap_or_else(crash);
            *mailbox.lock() = State { news: Some(last), is_done: true };
            mailbox.done.notify_all();
        })?;
        Ok(job)
    }
}

#[pymethods]
impl Job {
    /// Returns whether the job is done.
    fn wait(&self, py: Python<'_>, milliseconds: u64) -> bool {
        py.detach(|| {
            let time = Duration::from_millis(milliseconds);
            let waited =
                self.mailbox.done.wait_timeout_while(self.mailbox.lock(), time, |it| !it.is_done);
            waited.unwrap_or_else(PoisonError::into_inner).0.is_done
        })
    }

    fn interrupt(&self) {
        self.interrupt.store(true, Relaxed);
    }

    /// Takes the latest news, if there is any.
    fn news(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let news = self.mailbox.lock().news.take();
        match news.transpose()? {
            None => Ok(py.None()),
            Some(News::Answer(outcome)) => {
                let fields = fields(py, &outcome.answer)?;
                fields.set_item("outcome", *outcome)?;
                fields.into_py_any(py)
            }
            Some(News::Solved(done, total)) => (done, total).into_py_any(py),
            Some(News::Backtest { choices, best, texts, fault }) => {
                (choices, best, texts, fault).into_py_any(py)
            }
            Some(News::View(html)) => html.into_py_any(py),
        }
    }
}

/// A job that nobody can ask is of no use.
impl Drop for Job {
    fn drop(&mut self) {
        self.interrupt();
    }
}

fn fields<'py>(py: Python<'py>, answer: &Answer) -> PyResult<Bound<'py, PyDict>> {
    let (all, array) = (PyDict::new(py), |values: &Vec<f64>| PyArray1::from_slice(py, values));
    all.set_item("status", answer.status.name())?;
    all.set_item("regret", answer.regret)?;
    all.set_item("lower_bound", answer.lower_bound)?;
    all.set_item("upper_bound", answer.upper_bound)?;
    all.set_item("solution", &answer.solution)?;
    all.set_item(
        "worst_case",
        answer.worst_case.as_ref().map(|it| (&it.solution, array(&it.costs))),
    )?;
    all.set_item("values", answer.values.as_ref().map(array))?;
    all.set_item("worst_values", answer.worst_values.as_ref().map(array))?;
    all.set_item("worst_scenario", answer.worst_scenario)?;
    let row = |it: &ScenarioRegret| {
        (it.weight, it.cost, it.best, it.regret, it.is_exact, it.is_infeasible)
    };
    all.set_item("scenarios", Vec::from_iter(answer.scenarios.iter().map(row)))?;
    let alternatives = answer.alternatives.iter().map(|it| fields(py, it));
    all.set_item("alternatives", alternatives.collect::<PyResult<Vec<_>>>()?)?;
    all.set_item("cuts", answer.cuts)?;
    all.set_item("seconds", answer.seconds)?;
    all.set_item("work", answer.work)?;
    all.set_item("message", &answer.message)?;
    Ok(all)
}
