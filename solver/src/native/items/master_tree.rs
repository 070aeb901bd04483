//! Branch and cut over the items of x.
//!
//! A node's bound comes from tangents of the rivals' cones, added at the optimum of the ones before.

use std::sync::Arc;

use super::judge::{ItemJudge, Loss, Point};
use super::region::{Decision, FIRST_LOSS, Region};
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::dot;
use crate::numerics::selection::{Selection, fraction};
use crate::numerics::tableau::Outcome;
use crate::numerics::tree_search::Tree;
use crate::relaxation::{CutEffort, MASTER_GAP, Rivals};

const AT_ROOT: CutEffort = CutEffort { rounds: 300, least_progress: 0.2 };
const AT_NODES: CutEffort = CutEffort { rounds: 10, least_progress: 0.25 };

/// From how many known rivals to climb, against a new best solution and against a node's point.
const STARTS_AT_SOLUTIONS: usize = 16;
const STARTS_AT_POINTS: usize = 2;

const RECENT_RIVALS: usize = 12;

pub(super) struct SolutionTree<'a> {
    judge: Arc<ItemJudge<'a>>,
    rivals: Rivals,
    /// The solutions with the least loss to the known rivals.
    pub(super) incumbent: Incumbent,
    /// The least bound that was let pass as the incumbent's value.
    least_pruned: Incumbent,
    /// z is in multiples of this.
    unit: f64,
}

pub(super) struct Node<'a> {
    parent: Arc<Region<'a>>,
    /// None at the root, and while its core keeps shrinking.
    decision: Option<Decision>,
    bound: f64,
}

impl<'a> SolutionTree<'a> {
    pub(super) fn new(
        judge: Arc<ItemJudge<'a>>,
        rivals: Rivals,
        incumbent: Incumbent,
        starts: &[Selection],
    ) -> Self {
        let least_pruned = Incumbent::least(Vec::new(), f64::INFINITY);
        let mut tree = Self { judge, rivals, incumbent, least_pruned, unit: 1.0 };
        starts.iter().for_each(|x| tree.try_solution(x));
        tree.unit = tree.incumbent.value().max(f64::MIN_POSITIVE.sqrt()) / FIRST_LOSS;
        tree
    }

    pub(super) fn root(&self) -> Node<'a> {
        let (judge, mut region) = (&self.judge, Region::whole(&self.judge));
        let x: Vec<f64> = judge.midpoint.iter().map(|&is_chosen| is_chosen.into()).collect();
        let at = (&region.core.base, &region.free[..], &x[..]);
        let cut = region.core.cut(judge, at, &region.recent[0], self.incumbent.value());
        region.add_cut(&cut, self.unit);
        Node { parent: Arc::new(region), decision: None, bound: 0.0 }
    }

    /// Whether an incumbent loses more than its value, so that pruned nodes matter again.
    pub(super) fn is_refuted_by(&self, rival: &[bool]) -> bool {
        self.incumbent.entries().iter().any(|it| self.judge.set.loss(&it.0, rival) > it.1)
    }

    pub(super) fn lower_bound(&self, open: &[Node]) -> f64 {
        let closed = self.incumbent.value().min(self.least_pruned.value());
        open.iter().map(|node| node.bound).fold(closed, f64::min)
    }

    fn cutoff(&self) -> f64 {
        self.incumbent.value() * (1.0 - MASTER_GAP)
    }

    fn prunes(&self, bound: f64) -> bool {
        let is_pruned = bound >= self.cutoff();
        if is_pruned {
            self.least_pruned.offer(&[], bound);
        }
        is_pruned
    }

    /// Offers x as the incumbent, unless a rival turns up that rules it out. Then tries its
    /// neighbours.
    fn try_solution(&self, x: &[bool]) {
        let mut next = Some(x.to_vec());
        while let Some(x) = next.take().filter(|x| !self.incumbent.has(x)) {
            let point = self.judge.point_at(&x);
            let mut loss = self.judge.worst_loss(&point);
            if self.rivals == Rivals::Sought && loss.value < self.incumbent.value() {
                let starts = self.judge.strongest(&point, STARTS_AT_SOLUTIONS);
                loss = self.judge.seek(&point, &starts, loss.value).unwrap_or(loss);
            }
            if loss.value < self.incumbent.value()
                && self
                    .incumbent
                    .offer(&x, self.judge.set.loss(&x, loss.rival.selection()).max(0.0))
                && !self.judge.deadline.has_passed()
            {
                next = self.judge.best_neighbour(&x, self.cutoff());
            }
        }
    }

    /// A rival to which the point loses more than `level`, or else the worst one found.
    fn separate(&self, region: &mut Region, point: &Point, level: f64) -> Loss {
        let mut loss = point.worst_loss(&region.recent);
        if loss.value < level {
            loss = self.judge.worst_loss(point);
        }
        if loss.value < level && self.rivals == Rivals::Sought {
            // The longer searches fail, the rarer they get.
            region.fruitless_searches += 1;
            if region.fruitless_searches <= 4 || region.fruitless_searches.is_power_of_two() {
                let starts = &region.recent[..region.recent.len().min(STARTS_AT_POINTS)];
                if let Some(found) = self.judge.seek(point, starts, level) {
                    (loss, region.fruitless_searches) = (found, 0);
                }
            }
        }
        region.recent.retain(|rival| !Arc::ptr_eq(rival, &loss.rival));
        region.recent.truncate(RECENT_RIVALS);
        region.recent.insert(0, Arc::clone(&loss.rival));
        loss
    }

    /// Adds cuts, and returns the norm of the last loss. Gives nothing if no solution is left.
    fn tighten(&self, region: &mut Region, effort: CutEffort) -> Option<f64> {
        let mut norm = self.incumbent.value();
        for round in 0..=effort.rounds {
            let outcome = region.solve(self.incumbent.value() / self.unit);
            if let Outcome::Infeasible(row) = outcome {
                return (!region.tableau.proves_infeasible(row)).then_some(norm);
            }
            let bound = region.tableau.objective() * self.unit;
            if bound >= self.cutoff() || round == effort.rounds || self.judge.deadline.has_passed()
            {
                break;
            }
            let x = region.values();
            let point = region.point(&x);
            let lift = region.core.lift(&region.free, &x) / (2.0 * norm);
            let loss = self.separate(region, &point, self.cutoff() - lift);
            norm = loss.norm.max(self.unit);
            if loss.value < self.cutoff()
                && (effort == AT_ROOT || x.iter().all(|&x| fraction(x) == 0.0))
            {
                self.try_solution(&region.rounded(&point));
            }
            let at = (&point, &region.free[..], &x[..]);
            let cut = region.core.cut(&self.judge, at, &loss.rival, self.incumbent.value());
            if cut[0] + dot(&cut[1..], &x) - bound < effort.least_progress * (self.cutoff() - bound)
            {
                break;
            }
            region.add_cut(&cut, self.unit);
        }
        Some(norm)
    }
}

impl<'a> Tree for SolutionTree<'a> {
    type Node = Node<'a>;

    fn expand(&self, node: Node<'a>, children: &mut Vec<Node<'a>>) {
        if self.prunes(node.bound) {
            return;
        }
        let mut region = Arc::unwrap_or_clone(node.parent);
        if let Some(decision) = node.decision {
            region.apply(decision);
            region.compact();
        }
        let effort = if node.decision.is_some() { AT_NODES } else { AT_ROOT };
        let Some(norm) = self.tighten(&mut region, effort) else { return };
        let proof = region.tableau.dual_bound(&region.costs);
        let bound = node.bound.max(self.unit * proof.value);
        if self.prunes(bound) {
            return;
        }
        for position in region.free.clone() {
            let cost = proof.reduced_costs[position];
            if self.prunes(self.unit * (proof.value + cost.abs())) {
                region.apply((position, [f64::from(cost < 0.0); 2]));
            }
        }
        region.compact();
        region.tableau.shrink(&region.costs);
        if region.free.is_empty() {
            return self.try_solution(&region.rounded(&region.point(&[])));
        }

        let is_narrow = 10 * region.free.len() < 7 * region.core.items.len();
        if is_narrow {
            region.narrow_core();
        }
        if is_narrow && node.decision.is_none() {
            return children.push(Node { parent: Arc::new(region), decision: None, bound });
        }
        let split = region.best_split(0.25 / (norm * self.unit));
        let parent = Arc::new(region);
        let child =
            |decision| Node { parent: Arc::clone(&parent), decision: Some(decision), bound };
        children.extend(split.map(child));
    }
}
