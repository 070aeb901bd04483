//! The master problem of type 2 cuts, for the unconstrained problem.

use super::flip_search::starting_rivals;
use super::master_tree::SolutionTree;
use super::rival_pool::RivalPool;
use crate::numerics::selection::Selection;
use crate::relaxation::Ellipsoid;
use crate::relaxation::Rivals;
use crate::relaxation::Stop;
use crate::relaxation::Task;
use crate::relaxation::{Evaluated, Master, Proposal};

/// After this many nodes a search pauses, to have its best solution proven in case time runs out.
const FIRST_PAUSE: usize = 30_000;

pub(crate) struct ItemMaster<'a> {
    task: &'a Task<'a>,
    pool: RivalPool<'a>,
    rivals: Rivals,
    pause: usize,
}

impl<'a> ItemMaster<'a> {
    pub(crate) fn new(
        task: &'a Task<'a>,
        set: &'a Ellipsoid<'a>,
        midpoint: &[bool],
        rivals: Rivals,
    ) -> Result<Self, Stop> {
        let pool = RivalPool::new(set, set.gram(&task.deadline)?, midpoint, &task.deadline);
        if rivals == Rivals::Sought {
            starting_rivals(midpoint).iter().for_each(|rival| drop(pool.insert(rival)));
        }
        let pause = if rivals == Rivals::Sought { FIRST_PAUSE } else { usize::MAX };
        Ok(Self { task, pool, rivals, pause })
    }
}

impl Master for ItemMaster<'_> {
    fn add_cut(&mut self, _x: &[bool], y: &[bool]) {
        self.pool.insert(y);
    }

    fn solve(&mut self, best: Option<&Evaluated>) -> Result<Proposal, Stop> {
        let Task { workers, deadline, .. } = self.task;
        let proven: Option<&Selection> = best.map(|best| &best.solution);
        let tree = SolutionTree::new(&self.pool, self.rivals, best);
        let mut open = vec![tree.root()];
        loop {
            open = workers.explore(&tree, open, self.pause, deadline);
            self.pause = self.pause.saturating_mul(if open.is_empty() { 1 } else { 4 });
            let found = Some(tree.best_solution()).filter(|found| Some(found) != proven);
            if open.is_empty() || found.is_some() || deadline.has_passed() {
                return Ok(Proposal {
                    solutions: Vec::from_iter(found),
                    lower_bound: tree.lower_bound(&open),
                });
            }
        }
    }
}
