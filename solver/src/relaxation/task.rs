//! One solve: an instance in the methods' terms, and its limits.

use std::sync::OnceLock;

use super::costs::Costs;
use super::feasible::Feasible;
use super::nominal::Nominal;
use super::stop::Stop;
use crate::model::Instance;
use crate::numerics::deadline::Deadline;
use crate::numerics::selection::Selection;
use crate::numerics::tree_search::Threads;

pub(crate) struct Task<'a> {
    pub(crate) instance: &'a Instance,
    pub(crate) feasible: &'a Feasible<'a>,
    pub(crate) nominal: &'a dyn Nominal,
    pub(crate) costs: Costs<'a>,
    pub(crate) deadline: Deadline,
    pub(crate) threads: Threads,
    /// The best solution for the midpoint costs, once it is known.
    pub(crate) midpoint: OnceLock<Selection>,
}

impl Task<'_> {
    /// A solution of least cost.
    pub(crate) fn optimum(&self, costs: &[f64]) -> Result<Selection, Stop> {
        self.nominal.optimum(costs, &self.deadline)
    }

    pub(crate) fn midpoint_solution(&self) -> Result<Selection, Stop> {
        if let Some(known) = self.midpoint.get() {
            return Ok(known.clone());
        }
        let solution = self.optimum(&self.costs.midpoint())?;
        Ok(self.midpoint.get_or_init(|| solution).clone())
    }
}
