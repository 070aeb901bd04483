//! The master problem of type 2 cuts, for the unconstrained problem.

use std::sync::Arc;

use super::flip_search::starting_rivals;
use super::master_tree::{Node, SolutionTree};
use super::rival_pool::RivalPool;
use crate::relaxation::{Ellipsoid, Evaluated, Master, Proposal, Rivals, Stop, Task};

pub(crate) struct ItemMaster<'a> {
    task: &'a Task<'a>,
    pool: Arc<RivalPool<'a>>,
    rivals: Rivals,
    /// A tree that has paused, and its open nodes.
    paused: Option<(SolutionTree<'a>, Vec<Node<'a>>)>,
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
        Ok(Self { task, pool: Arc::new(pool), rivals, paused: None })
    }
}

impl Master for ItemMaster<'_> {
    fn add_cut(&mut self, _x: &[bool], y: &[bool]) {
        self.pool.insert(y);
        self.paused.take_if(|(tree, _)| tree.is_refuted_by(y));
    }

    fn solve(&mut self, best: Option<&Evaluated>) -> Result<Proposal, Stop> {
        let Task { threads, deadline, .. } = self.task;
        let (tree, mut open) = self.paused.take().unwrap_or_else(|| {
            let tree = SolutionTree::new(Arc::clone(&self.pool), self.rivals, best);
            let root = tree.root();
            (tree, vec![root])
        });
        while !open.is_empty() && !deadline.must_pause() {
            open = threads.explore(&tree, open, usize::MAX, &deadline.of_turn());
        }
        let (solutions, lower_bound) = (vec![tree.best_solution()], tree.lower_bound(&open));
        self.paused = (!open.is_empty()).then_some((tree, open));
        Ok(Proposal { solutions, lower_bound })
    }
}
