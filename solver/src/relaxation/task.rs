//! One solve: an instance in the methods' terms, and its limits.

use std::sync::{Mutex, OnceLock};

use super::choices::Choices;
use super::costs::Costs;
use super::feasible::Feasible;
use super::nominal::Nominal;
use super::stop::Stop;
use crate::model::{BinaryProgram, Hindsight, Instance};
use crate::numerics::deadline::Deadline;
use crate::numerics::selection::{Selection, chosen};
use crate::numerics::tree_search::{Threads, lock};

pub(crate) struct Task<'a> {
    pub(crate) instance: &'a Instance,
    pub(crate) feasible: &'a Feasible<'a>,
    /// The problem's rows, of which items and paths have none.
    pub(crate) program: &'a BinaryProgram,
    pub(crate) nominal: &'a dyn Nominal,
    pub(crate) choices: Choices<'a>,
    pub(crate) costs: Costs<'a>,
    pub(crate) deadline: Deadline,
    pub(crate) threads: Threads,
    /// The best solution for the midpoint costs, once it is known.
    pub(crate) midpoint: OnceLock<Selection>,
    /// The worst rivals so far, also of earlier solves. Under a finite set, the first scenarios' optima.
    pub(crate) rivals: Mutex<Vec<Selection>>,
}

impl Task<'_> {
    /// A solution of least cost.
    pub(crate) fn optimum(&self, costs: &[f64]) -> Result<Selection, Stop> {
        self.nominal.optimum(costs, &self.deadline)
    }

    /// Keeps a worst rival for later solves.
    pub(super) fn remember(&self, rival: &[bool]) {
        let mut rivals = lock(&self.rivals);
        if !matches!(self.costs, Costs::Finite(_)) && rivals.iter().all(|it| it != rival) {
            rivals.push(rival.to_vec());
        }
    }

    pub(crate) fn hindsight(&self) -> Hindsight {
        let rivals = lock(&self.rivals).iter().map(|y| chosen(y).collect()).collect();
        Hindsight { rivals, ..Hindsight::default() }
    }

    pub(crate) fn midpoint_solution(&self) -> Result<Selection, Stop> {
        if let Some(known) = self.midpoint.get() {
            return Ok(known.clone());
        }
        let solution = self.optimum(&self.costs.midpoint())?;
        Ok(self.midpoint.get_or_init(|| solution).clone())
    }
}
