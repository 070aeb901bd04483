//! The master for intervals on a small binary program: one tree that takes in the type 2 cut of
//! each solution that would beat its best.

use std::sync::{OnceLock, PoisonError, RwLock};

use super::plane_tree::{PlaneTree, margin};
use super::rounding::Rounding;
use crate::model::BinaryProgram;
use crate::numerics::deadline::Deadline;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::selection::total;
use crate::numerics::simplex::Affine;
use crate::relaxation::Stop;
use crate::relaxation::Task;
use crate::relaxation::{Evaluated, MASTER_GAP, Master, Proposal};

pub(crate) struct IntervalMaster<'a> {
    task: &'a Task<'a>,
    program: &'a BinaryProgram,
    lower: &'a [f64],
    upper: &'a [f64],
    planes: RwLock<Vec<Affine>>,
}

impl<'a> IntervalMaster<'a> {
    pub(crate) fn new(
        task: &'a Task,
        program: &'a BinaryProgram,
        lower: &'a [f64],
        upper: &'a [f64],
    ) -> Self {
        Self { task, program, lower, upper, planes: RwLock::default() }
    }

    /// The loss to y: its items are cheap, and all others dear.
    fn plane(&self, y: &[bool]) -> Affine {
        let costs =
            (0..y.len()).map(|item| if y[item] { self.lower[item] } else { self.upper[item] });
        [-total(self.lower, y)].into_iter().chain(costs).collect()
    }

    fn solve_until(&self, best: &Evaluated, deadline: &Deadline) -> Result<Proposal, Stop> {
        let Task { nominal, costs, workers, .. } = self.task;
        let failure = OnceLock::new();
        let oracle = |x: &[bool]| {
            let rival = failure
                .get()
                .is_none()
                .then(|| nominal.optimum(&costs.worst_scenario(x, x), deadline))?;
            rival
                .map(|y| (self.plane(&y), costs.loss(x, &y)))
                .map_err(|stop| failure.set(stop))
                .ok()
        };
        // The least regret is at least half the midpoint's, so this gap stays small enough.
        let gap = MASTER_GAP * best.regret / 2.0;
        let tree = PlaneTree {
            program: self.program,
            planes: &self.planes,
            oracle: Some(&oracle),
            incumbent: Incumbent::least(best.solution.clone(), best.regret),
            margin: margin(self.lower.iter().chain(self.upper), gap),
            unit: best.regret / 4.0,
            rounding: &Rounding::new(self.program),
            deadline,
        };
        let mut open = vec![tree.root()];
        while !open.is_empty() && !deadline.has_passed() && failure.get().is_none() {
            open = workers.explore(&tree, open, 10_000, deadline);
        }
        let closed = tree.incumbent.value() - if tree.margin > gap { 0.0 } else { gap };
        let found = Some(tree.incumbent.solution()).filter(|x| *x != best.solution);
        let lower_bound = open.iter().map(|node| node.bound).fold(closed, f64::min);
        match failure.into_inner() {
            None | Some(Stop::Time) => {
                Ok(Proposal { solutions: Vec::from_iter(found), lower_bound })
            }
            Some(other) => Err(other),
        }
    }
}

impl Master for IntervalMaster<'_> {
    fn add_cut(&mut self, _x: &[bool], y: &[bool]) {
        let plane = self.plane(y);
        self.planes.get_mut().unwrap_or_else(PoisonError::into_inner).push(plane);
    }

    fn solve(&mut self, best: Option<&Evaluated>) -> Result<Proposal, Stop> {
        Proposal::in_time(best, &self.task.deadline, |best, deadline| {
            self.solve_until(best, deadline)
        })
    }
}
