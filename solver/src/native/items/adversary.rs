//! (SUB) for correlated costs: branch and bound over the rival's items.

use super::ascent::{Ascent, starting_rivals};
use super::min_cut_bound::MinCutBound;
use super::semidefinite_bound::SemidefiniteBound;
use super::subcube::{Duel, Subcube};
use crate::costs::Ellipsoid;
use crate::limits::{Deadline, Stop};
use crate::native::record::Record;
use crate::native::search::Tree;
use crate::relaxation::{ADVERSARY_GAP, Adversary};
use crate::selection::Selection;
use crate::task::Task;

pub(in crate::native) struct ItemAdversary<'a> {
    pub(in crate::native) task: &'a Task<'a>,
    pub(in crate::native) set: &'a Ellipsoid<'a>,
}

impl Adversary for ItemAdversary<'_> {
    fn worst_rival(&mut self, x: &[bool]) -> Result<Selection, Stop> {
        let deadline = &self.task.deadline;
        let q = self.set.gram(deadline)?;
        let hunt = Hunt {
            duel: Duel { set: self.set, q, x },
            record: Record::greatest(x.to_vec(), 0.0),
            deadline,
        };
        // The bounds rely on a record that no rival beats with the linear part alone.
        hunt.try_exactly(self.set.center.iter().map(|&cost| cost < 0.0).collect());
        starting_rivals(x).into_iter().for_each(|rival| hunt.try_rival(rival));

        let has_negative_covariance = (0..x.len()).any(|i| q[i].iter().any(|&entry| entry < 0.0));
        if has_negative_covariance {
            self.search(&hunt, SemidefiniteBound::default())?;
        } else {
            self.search(&hunt, MinCutBound::default())?;
        }
        Ok(hunt.record.solution())
    }
}

impl ItemAdversary<'_> {
    fn search<B: Bound>(&self, hunt: &Hunt, bound: B) -> Result<(), Stop> {
        let root = (Subcube::whole(hunt.duel.x), bound);
        let tree = RivalTree { hunt, bound: std::marker::PhantomData };
        let open = self.task.workers.explore(&tree, vec![root], usize::MAX, hunt.deadline);
        if open.is_empty() { Ok(()) } else { Err(Stop::Time) }
    }
}

/// The search for the worst rival of one x.
pub(super) struct Hunt<'a> {
    pub(super) duel: Duel<'a>,
    pub(super) deadline: &'a Deadline,
    record: Record,
}

impl Hunt<'_> {
    /// Rivals that cause no more loss than this are of no interest.
    pub(super) fn cutoff(&self) -> f64 {
        self.record.value() * (1.0 + ADVERSARY_GAP)
    }

    /// As [`Self::try_rival`], where rounding in Q must not hide the rival itself.
    fn try_exactly(&self, rival: Selection) {
        self.record.offer(&rival, self.duel.set.loss(self.duel.x, &rival));
        self.try_rival(rival);
    }

    /// Offers the local optimum above a rival for the record.
    pub(super) fn try_rival(&self, rival: Selection) {
        let Duel { set, q, x } = self.duel;
        let peak = Ascent::new(set, q, x, rival).climb(set, q);
        if peak.loss() > self.record.value() {
            self.record.offer(&peak.rival, set.loss(x, &peak.rival));
        }
    }
}

/// An upper bound on the loss within a subcube. Its value is the warm start for the next one.
pub(super) trait Bound: Clone + Send + Sync {
    /// May shrink the subcube.
    fn examine(&mut self, hunt: &Hunt, subcube: &mut Subcube) -> Verdict;
}

pub(super) enum Verdict {
    Hopeless,
    /// Enough items were decided to make a second look worthwhile.
    Shrunk,
    /// Split on a free item, and try this choice of it first.
    Split {
        item: usize,
        first: bool,
    },
}

struct RivalTree<'a, B> {
    hunt: &'a Hunt<'a>,
    bound: std::marker::PhantomData<B>,
}

impl<B: Bound> Tree for RivalTree<'_, B> {
    type Node = (Subcube, B);

    fn expand(&self, (mut subcube, mut bound): Self::Node, children: &mut Vec<Self::Node>) {
        let hunt = self.hunt;
        if !subcube.decide_dominant(hunt.duel, hunt.cutoff()) {
            return;
        }
        if subcube.free.is_empty() {
            return hunt.try_exactly(subcube.corner);
        }
        match bound.examine(hunt, &mut subcube) {
            Verdict::Hopeless => {}
            Verdict::Shrunk => children.push((subcube, bound)),
            Verdict::Split { item, first } => {
                for choice in [!first, first] {
                    let mut child = subcube.clone();
                    child.decide(hunt.duel, |at| (subcube.free[at] == item).then_some(choice));
                    children.push((child, bound.clone()));
                }
            }
        }
    }
}
