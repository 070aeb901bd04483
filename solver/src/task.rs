//! One solve: an instance in the methods' terms, and its limits.

use crate::costs::{Costs, Ellipsoid};
use crate::feasible::Feasible;
use crate::limits::{Deadline, Stop};
use crate::native::Workers;
use crate::selection::{Selection, ones};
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
        self.feasible
            .optimum(&self.costs.midpoint(), &self.deadline)
    }

    /// A rival to which x loses much, by turns of the best solution for a scenario and the worst
    /// scenario for that solution. It starts from the costs that are worst for x alone.
    pub(crate) fn strong_rival(&self, set: &Ellipsoid, x: &[bool]) -> Result<Selection, Stop> {
        let mut scenario = set.scenario(&set.factor.transposed_times(ones(x)));
        let (mut best, mut best_loss) = (x.to_vec(), 0.0);
        loop {
            let rival = self.feasible.cheap(&scenario, &self.deadline)?;
            let loss = set.loss(x, &rival);
            if loss <= best_loss {
                return Ok(best);
            }
            scenario = self.costs.worst_scenario(x, &rival);
            (best, best_loss) = (rival, loss);
        }
    }
}
