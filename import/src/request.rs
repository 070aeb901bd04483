//! What the user asks to import, and what they say of things that a file leaves open.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use regret_shared::fitted_set::FittedSet;
use regret_solver::Sense;

use crate::decimal::DecimalMark;
use crate::role::Role;

/// Which sets of items may be chosen.
pub enum FeasibleSet {
    /// Any, of the items that the table of costs names.
    Unconstrained,
    /// So many of those items.
    Choose(RangeInclusive<usize>),
    Paths(Trip),
    Model(PathBuf),
}

impl FeasibleSet {
    pub fn file(&self) -> Option<&PathBuf> {
        match self {
            Self::Paths(Trip { arcs: file, .. }) | Self::Model(file) => Some(file),
            Self::Unconstrained | Self::Choose(_) => None,
        }
    }
}

pub struct Trip {
    pub arcs: PathBuf,
    pub source: String,
    pub target: String,
    /// Whether each arc is a street, with one cost for both directions.
    pub is_two_way: bool,
}

pub enum Costs {
    Observations {
        table: PathBuf,
        set: FittedSet,
    },
    Intervals(PathBuf),
    Moments {
        mean: PathBuf,
        covariance: PathBuf,
        radius: f64,
        is_axis_parallel: bool,
    },
    /// Intervals around the numbers of the model or the network.
    Spread {
        percent: f64,
    },
}

impl Costs {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        let files = match self {
            Self::Observations { table, .. } | Self::Intervals(table) => vec![table],
            Self::Moments { mean, covariance, .. } => vec![mean, covariance],
            Self::Spread { .. } => Vec::new(),
        };
        files.into_iter()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// A column for each item.
    Wide,
    /// A row for each item and observation.
    Long,
    /// A row for each item.
    Transposed,
}

#[derive(Clone, Default)]
pub struct Hints {
    pub sense: Option<Sense>,
    /// The name of the code page of any file that is not Unicode.
    pub encoding: Option<String>,
    pub sheet: Option<String>,
    pub decimal_mark: Option<DecimalMark>,
    pub layout: Option<Layout>,
    /// The heading of the column that has a role.
    pub columns: Vec<(Role, String)>,
    /// The headings of columns to leave out, of the observations or the arcs.
    pub skipped_columns: Vec<String>,
    /// The numbers or labels of rows of costs to leave out.
    pub skipped_rows: Vec<String>,
    /// Whether to leave out each observation that has a gap.
    pub drops_gaps: bool,
    /// What marks a gap, apart from an empty cell, NA and the like.
    pub missing_values: Vec<String>,
    /// Whether the table holds observations, whatever else it looks like.
    pub skips_checks: bool,
}
