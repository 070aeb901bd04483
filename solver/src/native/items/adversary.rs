//! (SUB) for correlated costs: branch and bound over the rival's items.

use super::flip_search::starting_rivals;
use super::min_cut_bound::MinCutBound;
use super::rival_search::{Bound, RivalSearch, Verdict};
use super::semidefinite_bound::SemidefiniteBound;
use super::subcube::{Subcube, Subproblem};
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::{Matrix, dot};
use crate::numerics::selection::Selection;
use crate::numerics::tree_search::Tree;
use crate::relaxation::Adversary;
use crate::relaxation::Ellipsoid;
use crate::relaxation::Staging;
use crate::relaxation::Stop;
use crate::relaxation::Task;

/// Up to this share of negative correlations, the minimum cut loses less than it saves.
const NEGLIGIBLE_SHARE: f64 = 1e-3;

pub(crate) struct ItemAdversary<'a> {
    pub(crate) task: &'a Task<'a>,
    pub(crate) set: &'a Ellipsoid<'a>,
}

impl Adversary for ItemAdversary<'_> {
    fn rival_above(&mut self, x: &[bool], floor: f64) -> Result<Selection, Stop> {
        let deadline = &self.task.deadline;
        let q = self.set.gram(deadline)?;
        let search = RivalSearch {
            subproblem: Subproblem { set: self.set, q, x },
            incumbent: Incumbent::greatest(x.to_vec(), 0.0),
            floor,
            deadline,
        };
        // The bounds rely on an incumbent that no rival beats with the linear part alone.
        search.try_exactly(self.set.center.iter().map(|&cost| cost < 0.0).collect());
        starting_rivals(x).into_iter().for_each(|rival| search.try_rival(rival));

        if negative_share(self.set, q) > NEGLIGIBLE_SHARE {
            self.search(&search, SemidefiniteBound::default())?;
        } else {
            self.search(&search, MinCutBound::default())?;
        }
        Ok(search.incumbent.solution())
    }

    fn staging(&self) -> Staging {
        Staging::ByFloors
    }
}

impl ItemAdversary<'_> {
    fn search<B: Bound>(&self, search: &RivalSearch, bound: B) -> Result<(), Stop> {
        let root = (Subcube::whole(search.subproblem.x), bound);
        let tree = RivalTree { search, bound: std::marker::PhantomData };
        let open = self.task.workers.explore(&tree, vec![root], usize::MAX, search.deadline);
        if open.is_empty() { Ok(()) } else { Err(Stop::Time) }
    }
}

/// The negative correlations' share of the magnitudes of all.
fn negative_share(set: &Ellipsoid, q: &Matrix) -> f64 {
    let weights: Vec<f64> =
        set.deviations.iter().map(|&it| if it > 0.0 { it.recip() } else { 0.0 }).collect();
    let (mut signed, mut all) = (0.0, 0.0);
    for (item, weight) in weights.iter().enumerate() {
        let magnitudes: Vec<f64> = q[item].iter().map(|entry| entry.abs()).collect();
        signed += weight * dot(&q[item], &weights);
        all += weight * dot(&magnitudes, &weights);
    }
    (all - signed) / (2.0 * all)
}

struct RivalTree<'a, B> {
    search: &'a RivalSearch<'a>,
    bound: std::marker::PhantomData<B>,
}

impl<B: Bound> Tree for RivalTree<'_, B> {
    type Node = (Subcube, B);

    fn expand(&self, (mut subcube, mut bound): Self::Node, children: &mut Vec<Self::Node>) {
        let search = self.search;
        if !subcube.decide_dominant(search.subproblem, search.cutoff()) {
            return;
        }
        if subcube.free.is_empty() {
            return search.try_exactly(subcube.corner);
        }
        match bound.examine(search, &mut subcube) {
            Verdict::Pruned => {}
            Verdict::Shrunk => children.push((subcube, bound)),
            Verdict::Split { item, first } => {
                for choice in [!first, first] {
                    let mut child = subcube.clone();
                    child.decide(search.subproblem, |at| {
                        (subcube.free[at] == item).then_some(choice)
                    });
                    children.push((child, bound.clone()));
                }
            }
        }
    }
}
