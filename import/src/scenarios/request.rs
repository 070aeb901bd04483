//! What a planner asks to import.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use regret_solver::{Criterion, LinearFile};

pub struct Planning {
    pub futures: Futures,
    /// The names of the decisions, or patterns for them. SMPS needs none.
    pub decide: Vec<String>,
    pub weights: Weights,
    pub criterion: Criterion,
}

pub enum Futures {
    /// Each scenario's name and model.
    Models(Vec<(String, ModelSource)>),
    Table(ModelSource, TableSource),
    /// The core file, beside which the other two are.
    Smps(PathBuf),
}

pub enum ModelSource {
    File(PathBuf),
    /// Its variables have distinct names, and each row's terms are in order.
    Given(Box<LinearFile>),
}

pub enum TableSource {
    File(PathBuf),
    /// The headings, and each scenario's name with its numbers.
    Given(Vec<String>, Vec<(String, Vec<f64>)>),
}

pub enum Weights {
    /// Those that the futures come with, or else equal ones.
    Own,
    File(PathBuf),
    Given(Vec<(String, f64)>),
}

impl Futures {
    /// Each scenario is named as its file is, with the folder if that is needed to tell them apart.
    pub fn of_files(paths: &[PathBuf]) -> Self {
        let stem = |path: &Path| {
            let is_packed = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz"));
            if is_packed {
                path.with_extension("").with_extension("")
            } else {
                path.with_extension("")
            }
        };
        let names: Vec<PathBuf> = paths.iter().map(|path| stem(path)).collect();
        let are_distinct =
            HashSet::<_>::from_iter(names.iter().map(|it| it.file_name())).len() == names.len();
        let name = |name: &PathBuf| match name.file_name().filter(|_| are_distinct) {
            Some(own) => own.to_string_lossy().into_owned(),
            None => name.display().to_string(),
        };
        Self::Models(
            names.iter().map(name).zip(paths.iter().cloned().map(ModelSource::File)).collect(),
        )
    }
}
