//! `regret_solver._native`: arrays in and out of the Rust crates. Labels are the Python side's job.

mod backtest;
mod checks;
mod convert;
mod instance;
mod job;
mod page;
mod problem;
mod rules;
mod scenarios;
#[warn(clippy::wildcard_enum_match_arm)]
mod uncertainty;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::backtest::start_backtest;
    #[pymodule_export]
    use crate::checks::{check_items, check_observations, directions, skeleton};
    #[pymodule_export]
    use crate::instance::Instance;
    #[pymodule_export]
    use crate::job::{Job, Outcome};
    #[pymodule_export]
    use crate::page::{check_solutions, read_solutions, start_page};
    #[pymodule_export]
    use crate::problem::{Model, Problem};
    #[pymodule_export]
    use crate::rules::{add_rules, rules_of};
    #[pymodule_export]
    use crate::scenarios::{LinearModel, import_scenarios};
    #[pymodule_export]
    use crate::uncertainty::{fit, from_covariance};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The `regret` command. Returns its exit status.
    ///
    /// `launcher` is what makes the interpreter run this build's command again.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
        #[cfg(target_os = "linux")]
        regret_worker::set_launcher(launcher);
        #[cfg(not(target_os = "linux"))]
        drop(launcher);
        py.detach(|| regret::main(arguments))
    }
}
