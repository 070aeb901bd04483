//! What the adversary's tree and its bounds share.

use super::flip_search::FlipSearch;
use super::subcube::{Subcube, Subproblem};
use crate::numerics::deadline::Deadline;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::selection::Selection;
use crate::relaxation::ADVERSARY_GAP;

/// The search for the worst rival of one x.
pub(super) struct RivalSearch<'a> {
    pub(super) subproblem: Subproblem<'a>,
    pub(super) deadline: &'a Deadline,
    pub(super) incumbent: &'a Incumbent,
    pub(super) floor: f64,
}

impl RivalSearch<'_> {
    /// Rivals that cause no more loss than this are of no interest.
    pub(super) fn cutoff(&self) -> f64 {
        self.floor.max(self.incumbent.value() * (1.0 + ADVERSARY_GAP))
    }

    /// As [`Self::try_rival`], where rounding in Q must not hide the rival itself.
    pub(super) fn try_exactly(&self, rival: Selection) {
        self.incumbent.offer(&rival, self.subproblem.set.loss(self.subproblem.x, &rival));
        self.try_rival(rival);
    }

    /// Offers the local optimum above a rival as the incumbent.
    pub(super) fn try_rival(&self, rival: Selection) {
        let Subproblem { set, q, x } = self.subproblem;
        let peak = FlipSearch::new(set, q, x, rival).climb(set, q, self.deadline);
        if peak.loss() > self.incumbent.value() {
            self.incumbent.offer(&peak.rival, set.loss(x, &peak.rival));
        }
    }
}

/// An upper bound on the loss within a subcube. Its value is the warm start for the next one.
pub(super) trait Bound: Clone + Send + Sync {
    /// May shrink the subcube.
    fn examine(&mut self, search: &RivalSearch, subcube: &mut Subcube) -> Verdict;
}

pub(super) enum Verdict {
    Pruned,
    /// Enough items were decided to make a second look worthwhile.
    Shrunk,
    /// Split on a free item, and try this choice of it first.
    Split {
        item: usize,
        first: bool,
    },
}
