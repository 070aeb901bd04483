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
use regret_solver::{Answer, ScenarioRegret};

use crate::convert::invalid;

pub(crate) enum News {
    Answer(Box<Answer>),
    /// How many of how many solves are done.
    Solved(u64, u64),
    /// Its choices as JSON, the place of the one to take, its verdict, and all of it in words.
    Backtest(String, usize, String, String),
    Refusal(String),
    Crash,
}

#[derive(Default)]
struct State {
    news: Option<News>,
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
        work: impl FnOnce(&(dyn Fn(News) + Sync)) -> News + Send + 'static,
    ) -> PyResult<Self> {
        let job = Self { mailbox: Arc::default(), interrupt };
        let mailbox = Arc::clone(&job.mailbox);
        std::thread::Builder::new().stack_size(SOLVER_STACK_BYTES).spawn(move || {
            let publish = |news| mailbox.lock().news = Some(news);
            let last = catch_unwind(AssertUnwindSafe(|| work(&publish))).unwrap_or(News::Crash);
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
        match news {
            None => Ok(py.None()),
            Some(News::Answer(answer)) => fields(py, *answer)?.into_py_any(py),
            Some(News::Solved(done, total)) => (done, total).into_py_any(py),
            Some(News::Backtest(json, best, verdict, words)) => {
                (json, best, verdict, words).into_py_any(py)
            }
            Some(News::Refusal(cause)) => Err(invalid(cause)),
            Some(News::Crash) => {
                Err(PyRuntimeError::new_err("the solver crashed; please report this"))
            }
        }
    }
}

/// A job that nobody can ask is of no use.
impl Drop for Job {
    fn drop(&mut self) {
        self.interrupt();
    }
}

fn fields(py: Python<'_>, answer: Answer) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("status", answer.status.name())?;
    fields.set_item("regret", answer.regret)?;
    fields.set_item("lower_bound", answer.lower_bound)?;
    fields.set_item("upper_bound", answer.upper_bound)?;
    fields.set_item("solution", answer.solution)?;
    fields.set_item(
        "worst_case",
        answer.worst_case.map(|it| (it.solution, PyArray1::from_vec(py, it.costs))),
    )?;
    fields.set_item("values", answer.values.map(|it| PyArray1::from_vec(py, it)))?;
    fields.set_item("worst_values", answer.worst_values.map(|it| PyArray1::from_vec(py, it)))?;
    fields.set_item("worst_scenario", answer.worst_scenario)?;
    let row = |it: &ScenarioRegret| {
        (it.weight, it.cost, it.best, it.regret, it.is_exact, it.is_infeasible)
    };
    fields.set_item("scenarios", Vec::from_iter(answer.scenarios.iter().map(row)))?;
    fields.set_item("cuts", answer.cuts)?;
    fields.set_item("seconds", answer.seconds)?;
    fields.set_item("work", answer.work)?;
    fields.set_item("message", answer.message)?;
    Ok(fields)
}
