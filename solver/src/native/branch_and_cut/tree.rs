//! One node of the tree: cut, bound, fix and branch.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::branching::{Branch, Branching};
use super::formulation::Formulation;
use super::objective::{Objective, Optimum};
use super::region::Region;
use crate::numerics::deadline::{Deadline, Expired};
use crate::numerics::selection::Selection;
use crate::numerics::tableau::Outcome;
use crate::numerics::tolerance::{AMPLE_ERROR, DRIFT};
use crate::numerics::tree_search::Tree;
use crate::numerics::work::{Work, measure};

/// How often a node's linear program is solved again, at most.
const MAX_ROUNDS: usize = 500;

/// The root takes this many of the objective's cuts in one turn, and more turns while they pay.
const CUTS_PER_TURN: usize = 16;

/// The rounds of lifted covers at the root, and at other nodes.
const COVER_ROUNDS: (usize, usize) = (20, 1);

/// The most numbers that the tableaus along one branch may hold. Deeper nodes wait as the
/// branches that lead to them from an ancestor, up to so many.
const MAX_BRANCH_SIZE: usize = 30_000_000;
const MAX_REPLAYED: usize = 256;

pub(super) struct BranchAndCut<'a, O> {
    pub(super) formulation: &'a Formulation<'a>,
    pub(super) objective: &'a O,
    pub(super) deadline: &'a Deadline,
    /// Whether to leave all further nodes open, after this much work.
    pub(super) pauses: &'a (dyn Fn(Work) -> bool + Sync),
    pub(super) work: AtomicUsize,
    pub(super) nodes: AtomicUsize,
}

pub(super) struct Node {
    pub(super) parent: Arc<Region>,
    /// The branches from that region to this node: some that were taken before, and its own.
    replayed: Vec<Branch>,
    branch: Option<Branch>,
    /// Deep in the tree, an ancestor with the branches from there to this node.
    origin: Option<(Arc<Region>, Vec<Branch>)>,
    pub(super) bound: f64,
    pub(super) depth: usize,
}

/// A node must be taken up again later.
struct Postponed;

impl From<Expired> for Postponed {
    fn from(_: Expired) -> Self {
        Self
    }
}

impl Node {
    pub(super) fn root(region: Region) -> Self {
        Self::below(Arc::new(region), None, f64::NEG_INFINITY, 0)
    }

    fn below(parent: Arc<Region>, branch: Option<Branch>, bound: f64, depth: usize) -> Self {
        Self { parent, replayed: Vec::new(), branch, origin: None, bound, depth }
    }
}

impl<O: Objective> Tree for BranchAndCut<'_, O> {
    type Node = Node;

    fn expand(&self, node: Node, children: &mut Vec<Node>) {
        if node.bound >= self.objective.cutoff() {
            return;
        }
        if self.is_paused() {
            return children.push(node);
        }
        let Node { parent, replayed, branch, origin, mut bound, depth } = node;
        let mut region = Arc::unwrap_or_clone(parent);
        if !replayed.into_iter().all(|earlier| earlier.apply(self.formulation, &mut region)) {
            return;
        }
        let (outcome, work) = measure(|| self.process(&mut region, branch, depth, &mut bound));
        self.nodes.fetch_add(1, Relaxed);
        self.work.fetch_add(work, Relaxed);
        let first = match outcome {
            Ok(Some(first)) => first,
            Ok(None) => return,
            Err(Postponed) => return children.push(Node::below(region.into(), None, bound, depth)),
        };
        let parent = Arc::new(region);
        let [mut waiting, mut next] = [first.opposite(), first]
            .map(|branch| Node::below(Arc::clone(&parent), Some(branch), bound, depth + 1));
        if (depth + 1) * parent.size() > MAX_BRANCH_SIZE {
            let (ancestor, mut branches) = origin
                .filter(|(_, branches)| branches.len() < MAX_REPLAYED)
                .unwrap_or_else(|| (parent.restarted(self.objective.costs()).into(), Vec::new()));
            (waiting.parent, waiting.replayed) = (Arc::clone(&ancestor), branches.clone());
            branches.push(first);
            next.origin = Some((ancestor, branches));
        }
        children.extend([waiting, next]);
    }
}

impl<O: Objective> BranchAndCut<'_, O> {
    /// Each turn takes at least one node.
    pub(super) fn is_paused(&self) -> bool {
        self.nodes.load(Relaxed) > 0 && (self.pauses)(self.work.load(Relaxed))
    }

    /// Raises the bound, and gives the branch to visit first unless the node is closed.
    fn process(
        &self,
        region: &mut Region,
        branch: Option<Branch>,
        depth: usize,
        bound: &mut f64,
    ) -> Result<Option<Branch>, Postponed> {
        let (formulation, costs) = (self.formulation, self.objective.costs());
        let before = region.tableau.objective();
        if branch.is_some_and(|it| !it.apply(formulation, region)) {
            return Ok(None);
        }
        self.tighten(region, depth, bound)?;
        let branching = Branching { formulation, costs, cutoff: self.objective.cutoff() };
        if let Some(branch) = branch {
            branching.record(branch, before, *bound);
        }
        if *bound >= branching.cutoff {
            return Ok(None);
        }
        region.tableau.shrink(costs);
        region.sift(formulation);
        let next = branching.choose(region);
        if next.is_none() {
            self.offer(&region.tableau.domain.lower)?;
            self.objective.abandon(&region.tableau.domain, *bound);
        }
        Ok(next)
    }

    /// Adds cuts, fixes items and raises the bound, which holds for the solutions below the cutoff.
    fn tighten(&self, region: &mut Region, depth: usize, bound: &mut f64) -> Result<(), Postponed> {
        let Self { formulation, objective, deadline, .. } = *self;
        let costs = objective.costs();
        let mut cover_rounds = if depth == 0 { COVER_ROUNDS.0 } else { COVER_ROUNDS.1 };
        let (mut round, mut may_restart) = (0, true);
        for _ in 0..MAX_ROUNDS {
            let outcome = region.relax(formulation, costs, objective.cutoff(), deadline);
            if matches!(outcome, Outcome::Infeasible(row) if region.tableau.proves_infeasible(row))
            {
                *bound = f64::INFINITY;
                break;
            }
            let value = region.tableau.objective();
            if outcome == Outcome::Optimal {
                let point = region.tableau.point();
                let is_whole = region.fractional(formulation).next().is_none();
                if is_whole {
                    self.offer(&point)?;
                }
                let optimum = Optimum { point: &point, value, is_whole, depth, round };
                if let Some(cut) = objective.separate(&optimum, deadline) {
                    round += 1;
                    let has_paid = round % CUTS_PER_TURN == 0 && self.take_stock(region, bound);
                    region.tableau.add_rows([cut]);
                    if has_paid && depth == 0 {
                        return Err(Postponed);
                    }
                    continue;
                }
                if !is_whole && cover_rounds > 0 && region.add_covers(formulation, &point) {
                    cover_rounds -= 1;
                    continue;
                }
            }
            let (proof, cutoff) = (region.tableau.dual_bound(costs), objective.cutoff());
            *bound = bound.max(proof.value);
            if *bound >= cutoff {
                break;
            }
            let has_drifted =
                (value - proof.value).abs() > DRIFT * costs.unit + AMPLE_ERROR * value.abs();
            if (has_drifted || matches!(outcome, Outcome::Infeasible(_)))
                && may_restart
                && outcome != Outcome::Unfinished
            {
                (*region, may_restart) = (region.restarted(costs), false);
            } else if !region.fix_by_reduced_costs(formulation, &proof, cutoff) {
                *bound = f64::INFINITY;
                break;
            } else if outcome != Outcome::Optimal || region.holds_its_optimum() {
                // A fractional count is worth a branch first, which narrows the gap at little cost.
                if region.fractional(formulation).all(|it| Some(it.0) != formulation.count)
                    && objective.exhaust(&region.tableau.domain, &proof)
                {
                    *bound = cutoff;
                }
                break;
            }
        }
        Ok(())
    }

    /// Drops slack cuts and proves the bound. Says whether that rose notably.
    fn take_stock(&self, region: &mut Region, bound: &mut f64) -> bool {
        region.tableau.drop_slack_rows();
        let proven = region.tableau.dual_bound(self.objective.costs()).value;
        let before = std::mem::replace(bound, bound.max(proven));
        proven - before > 1e-3 * (self.objective.cutoff() - proven).abs()
    }

    fn offer(&self, point: &[f64]) -> Result<(), Expired> {
        let x: Selection =
            point[..self.formulation.items].iter().map(|&value| value > 0.5).collect();
        if self.formulation.admits(&x) { self.objective.offer(&x, self.deadline) } else { Ok(()) }
    }
}
