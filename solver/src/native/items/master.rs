//! The master problem of type 2 cuts, for the unconstrained problem.

use std::sync::Arc;

use super::flip_search::starting_rivals;
use super::judge::ItemJudge;
use super::master_tree::{Node, SolutionTree};
use crate::numerics::selection::Selection;
use crate::relaxation::{Ellipsoid, Evaluated, Master, Proposal, Rivals, Start, Stop, Task};

pub(crate) struct ItemMaster<'a> {
    task: &'a Task<'a>,
    judge: Arc<ItemJudge<'a>>,
    rivals: Rivals,
    starts: Vec<Selection>,
    /// The last tree and its open nodes, until a rival refutes one of its solutions.
    tree: Option<(SolutionTree<'a>, Vec<Node<'a>>)>,
}

impl<'a> ItemMaster<'a> {
    pub(crate) fn new(
        task: &'a Task<'a>,
        set: &'a Ellipsoid<'a>,
        Start { midpoint, solutions, rivals }: Start,
    ) -> Result<Self, Stop> {
        let judge = ItemJudge::new(set, set.gram(&task.deadline)?, midpoint, &task.deadline);
        if rivals == Rivals::Sought {
            starting_rivals(midpoint).iter().for_each(|rival| drop(judge.insert(rival)));
        }
        Ok(Self { task, judge: Arc::new(judge), rivals, starts: solutions.to_vec(), tree: None })
    }
}

impl Master for ItemMaster<'_> {
    fn add_cut(&mut self, _x: &[bool], y: &[bool]) {
        self.judge.insert(y);
        self.tree.take_if(|(tree, _)| tree.is_refuted_by(y));
    }

    fn solve(&mut self, known: &[Evaluated]) -> Result<Proposal, Stop> {
        let Task { choices, threads, deadline, .. } = self.task;
        let (tree, open) = self.tree.get_or_insert_with(|| {
            let incumbent = choices.shortlist(&self.starts[0], known);
            let tree =
                SolutionTree::new(Arc::clone(&self.judge), self.rivals, incumbent, &self.starts);
            let root = tree.root();
            (tree, vec![root])
        });
        threads.take_turn(tree, open, deadline);
        Ok(Proposal { solutions: tree.incumbent.solutions(), lower_bound: tree.lower_bound(open) })
    }
}
