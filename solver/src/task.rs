//! One solve: an instance in the methods' terms, and its limits.

use crate::costs::Costs;
use crate::feasible::Feasible;
use crate::limits::{Deadline, Stop};
use crate::native::Workers;
use crate::selection::Selection;
use crate::{Instance, Options};

pub(crate) struct Task<'a> {
    pub(crate) instance: &'a Instance,
    pub(crate) feasible: Feasible<'a>,
    pub(crate) costs: Costs<'a>,
    pub(crate) deadline: Deadline,
    pub(crate) workers: Workers,
}

impl<'a> Task<'a> {
    pub(crate) fn new(instance: &'a Instance, options: &Options) -> Self {
        Self {
            instance,
            deadline: Deadline::start(options),
            feasible: Feasible::of(instance.problem()),
            costs: Costs::of(instance),
            workers: Workers::new(options.threads),
        }
    }

    pub(crate) fn midpoint_solution(&self) -> Result<Selection, Stop> {
        self.feasible.optimum(&self.costs.midpoint(), &self.deadline)
    }
}
