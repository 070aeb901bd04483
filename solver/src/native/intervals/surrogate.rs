//! The objective under which a tree with type 2 cuts only looks for candidates.

use std::sync::{Arc, Mutex};

use super::oracle::RivalOracle;
use super::rival_cuts::RivalCuts;
use crate::native::branch_and_cut::{Objective, Optimum};
use crate::numerics::deadline::{Deadline, Expired};
use crate::numerics::incumbent::Incumbent;
use crate::numerics::selection::Selection;
use crate::numerics::tableau::{Constraint, LinearCosts};
use crate::numerics::tree_search::{Threads, lock};
use crate::numerics::work::Work;

/// It takes a solution's loss after a short challenge for its regret.
pub(super) struct Surrogate<'a, 'b, 'c> {
    pub(super) oracle: &'a RivalOracle<'b>,
    pub(super) cuts: &'a RivalCuts<'c>,
    pub(super) budget: Work,
    pub(super) leader: Incumbent,
    pub(super) found: Mutex<Vec<Selection>>,
}

impl Objective for Surrogate<'_, '_, '_> {
    fn costs(&self) -> &LinearCosts {
        &self.cuts.costs
    }

    fn cutoff(&self) -> f64 {
        self.oracle.below(self.leader.value())
    }

    fn offer(&self, x: &[bool], deadline: &Deadline) -> Result<(), Expired> {
        let oracle = self.oracle;
        if oracle.known_loss(x) < self.cutoff() && !oracle.incumbent.has(x) {
            let mut challenge = oracle.challenge(x, deadline);
            oracle.pursue(
                &mut challenge,
                (self.budget, self.cutoff()),
                (&Threads::alone(), deadline),
            )?;
            self.leader.offer(x, challenge.loss);
            if !challenge.is_proven {
                lock(&self.found).push(challenge.x);
            }
        }
        Ok(())
    }

    fn separate(&self, node: &Optimum, _: &Deadline) -> Option<Arc<Constraint>> {
        self.cuts.known_cut(self.oracle, node, self.cutoff())
    }
}
