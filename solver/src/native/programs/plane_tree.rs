//! Branch and bound for min over a binary program's solutions of the highest of some planes.
//!
//! With few rows, a node on the dense simplex method takes microseconds, where each call of HiGHS
//! takes many milliseconds. It has no cutting planes, so callers keep HiGHS for what is too hard.

use std::sync::{Arc, PoisonError, RwLock};

use super::rounding::Rounding;
use crate::model::BinaryProgram;
use crate::numerics::deadline::Deadline;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::argmax;
use crate::numerics::selection::{Selection, chosen, select, sign};
use crate::numerics::simplex::{Affine, Ceiling, Simplex, fraction, sum_below};
use crate::numerics::tree_search::Tree;

/// On fewer free items, the tree reaches solutions soon enough by itself.
const LEAST_ROUNDED: usize = 30;

/// Gives a plane that is highest at a solution and that solution's value, or nothing if it cannot
/// tell in time.
pub(super) type Oracle<'a> = dyn Fn(&[bool]) -> Option<(Affine, f64)> + Sync + 'a;

pub(super) struct PlaneTree<'a> {
    pub(super) program: &'a BinaryProgram,
    /// Over all items. There is at least one.
    pub(super) planes: &'a RwLock<Vec<Affine>>,
    pub(super) oracle: Option<&'a Oracle<'a>>,
    pub(super) incumbent: Incumbent,
    /// A solution must beat the incumbent by this much to be of interest.
    pub(super) margin: f64,
    /// The simplex method works in multiples of this.
    pub(super) unit: f64,
    pub(super) deadline: &'a Deadline,
    pub(super) rounding: &'a Rounding<'a>,
}

#[derive(Clone)]
pub(super) struct Node {
    parent: Arc<Region>,
    decision: Option<(usize, bool)>,
    pub(super) bound: f64,
    /// The node is rounded if it has no more free items than this.
    next_rounding: usize,
}

#[derive(Clone)]
struct Region {
    free: Vec<usize>,
    ones: Vec<usize>,
    simplex: Simplex,
}

impl PlaneTree<'_> {
    pub(super) fn root(&self) -> Node {
        let planes = self.planes.read().unwrap_or_else(PoisonError::into_inner);
        let first: Affine = planes[0].iter().map(|entry| entry / self.unit).collect();
        let free = (0..self.program.items).collect();
        let parent = Arc::new(Region { free, ones: Vec::new(), simplex: Simplex::new(&first) });
        Node { parent, decision: None, bound: f64::NEG_INFINITY, next_rounding: usize::MAX }
    }

    fn cutoff(&self) -> f64 {
        self.incumbent.value() - self.margin
    }

    /// The highest plane at a point, given by its nonzero entries, and its height.
    fn with_highest<T>(&self, x: &[(usize, f64)], consumer: impl FnOnce(&[f64], f64) -> T) -> T {
        let planes = self.planes.read().unwrap_or_else(PoisonError::into_inner);
        let height =
            |plane: &Affine| x.iter().fold(plane[0], |sum, &(i, x)| sum + x * plane[i + 1]);
        let highest = &planes[argmax(planes.iter().map(height)).expect("there is a plane")];
        consumer(highest, height(highest))
    }

    /// Offers x as the incumbent if it is a solution. Returns false if the oracle gave up.
    fn try_solution(&self, x: Selection) -> bool {
        let entries: Vec<_> = chosen(&x).map(|item| (item, 1.0)).collect();
        let mut value = self.with_highest(&entries, |_, height| height);
        if value >= self.cutoff() || !self.program.admits(&x) {
            return true;
        }
        if let Some(oracle) = self.oracle {
            let Some((plane, exact)) = oracle(&x) else {
                return false;
            };
            self.planes.write().unwrap_or_else(PoisonError::into_inner).push(plane);
            value = exact;
        }
        self.incumbent.offer(&x, value);
        true
    }

    fn round(&self, region: &Region) {
        let x = region.point(self.program.items);
        let mut reduced_costs = vec![f64::INFINITY; x.len()];
        region
            .free
            .iter()
            .zip(region.simplex.reduced_costs())
            .for_each(|(&i, cost)| reduced_costs[i] = cost);
        let entries: Vec<_> = x.iter().copied().enumerate().filter(|x| x.1 != 0.0).collect();
        let round = |plane: &[f64], _| self.rounding.round(&x, &plane[1..], &reduced_costs);
        self.try_solution(self.with_highest(&entries, round));
    }

    /// The row that the point violates most, as a function that must not be positive.
    fn most_violated_row(&self, x: &[f64]) -> Option<Affine> {
        let (mut worst, mut worst_violation) = (None, 1e-8);
        for row in &self.program.rows {
            let terms = row.terms.iter().map(|&(item, weight)| (weight * x[item], weight.abs()));
            let (sum, scale) =
                terms.fold((0.0, f64::MIN_POSITIVE), |a, b| (a.0 + b.0, a.1.max(b.1)));
            let side = sum.clamp(row.lower, row.upper);
            if (sum - side).abs() / scale > worst_violation {
                worst_violation = (sum - side).abs() / scale;
                worst = Some((row, side, sign(sum > side) / scale.max(side.abs() * 1e-9)));
            }
        }
        let (row, side, weight) = worst?;
        let mut function = vec![0.0; x.len() + 1];
        // The allowance keeps every solution whose sum is off only by rounding.
        let size: f64 = row.terms.iter().map(|term| term.1.abs()).sum();
        function[0] = -weight * side - weight.abs() * (row.tolerance() + 2e-15 * size);
        row.terms.iter().for_each(|&(item, term)| function[item + 1] = weight * term);
        Some(function)
    }

    /// Adds violated rows and planes. Returns false if the region has no solution.
    fn tighten(&self, region: &mut Region) -> bool {
        for _ in 0..50 + 4 * self.program.rows.len() {
            let is_feasible =
                region.simplex.solve((self.cutoff() + 0.001 * self.margin) / self.unit);
            let bound = region.simplex.objective() * self.unit;
            if !is_feasible || bound >= self.cutoff() || self.deadline.has_passed() {
                return is_feasible;
            }
            let x = region.point(self.program.items);
            if let Some(row) = self.most_violated_row(&x) {
                region.add_cut(&row, 1.0, Ceiling::Zero);
                continue;
            }
            if x.iter().all(|&x| fraction(x) == 0.0) {
                self.try_solution(x.iter().map(|&x| x > 0.5).collect());
            }
            let entries: Vec<_> = x.into_iter().enumerate().filter(|x| x.1 != 0.0).collect();
            let enough = (0.5 * (self.cutoff() - bound)).min(self.unit).max(1e-7 * self.unit);
            let has_added = self.with_highest(&entries, |plane, height| {
                (height > bound + enough)
                    .then(|| region.add_cut(plane, self.unit, Ceiling::Objective))
            });
            if has_added.is_none() {
                return true;
            }
        }
        // The simplex method has stalled, so it would never show that a row cannot hold.
        let values = region.values(self.program.items);
        self.program.rows.iter().all(|row| row.can_hold(&values))
    }
}

impl Tree for PlaneTree<'_> {
    type Node = Node;

    fn expand(&self, node: Node, children: &mut Vec<Node>) {
        if node.bound >= self.cutoff() {
            return;
        }
        let mut region = Arc::unwrap_or_clone(node.parent);
        if let Some((index, value)) = node.decision {
            region.simplex.fix(index, value);
        }
        if !self.tighten(&mut region) {
            return;
        }
        let mut next_rounding = node.next_rounding;
        if region.free.len() <= next_rounding
            && region.simplex.objective() * self.unit < self.cutoff()
        {
            self.round(&region);
            next_rounding =
                Some(region.free.len() * 3 / 4).filter(|&free| free >= LEAST_ROUNDED).unwrap_or(0);
        }
        let bound = region.simplex.bound_and_fix(|bound| self.unit * bound >= self.cutoff());
        let bound = node.bound.max(self.unit * bound);
        if bound >= self.cutoff() {
            return;
        }
        region.compact();
        let decisions = if !region.free.is_empty() {
            region.best_split().map(Some).to_vec()
        } else if self.try_solution(select(self.program.items, region.ones.iter().copied())) {
            Vec::new()
        } else {
            // The solution's value is unknown, so it stays open.
            vec![None]
        };
        let parent = Arc::new(region);
        let child = |decision| Node { parent: Arc::clone(&parent), decision, bound, next_rounding };
        children.extend(decisions.into_iter().map(child));
    }
}

impl Region {
    fn point(&self, items: usize) -> Vec<f64> {
        let mut x = vec![0.0; items];
        self.ones.iter().for_each(|&item| x[item] = 1.0);
        self.free.iter().zip(self.simplex.point()).for_each(|(&item, value)| x[item] = value);
        x
    }

    /// Those that are decided.
    fn values(&self, items: usize) -> Vec<Option<bool>> {
        let mut values = vec![Some(false); items];
        self.ones.iter().for_each(|&item| values[item] = Some(true));
        self.free.iter().zip(self.simplex.fixed()).for_each(|(&item, &fixed)| values[item] = fixed);
        values
    }

    fn add_cut(&mut self, function: &[f64], unit: f64, ceiling: Ceiling) {
        let constant =
            self.ones.iter().fold(function[0], |sum, &item| sum_below(sum, function[item + 1]));
        let slopes = self.free.iter().map(|&item| function[item + 1]);
        let cut: Affine = [constant].into_iter().chain(slopes).map(|entry| entry / unit).collect();
        self.simplex.add_cut(&cut, ceiling);
    }

    fn compact(&mut self) {
        for (item, fixed) in std::mem::take(&mut self.free).into_iter().zip(self.simplex.fixed()) {
            match fixed {
                None => self.free.push(item),
                Some(true) => self.ones.push(item),
                Some(false) => {}
            }
        }
        self.simplex = self.simplex.compacted();
    }

    /// The item whose two sides cost the most at their first pivots, the cheaper side last.
    fn best_split(&self) -> [(usize, bool); 2] {
        let x = self.simplex.point();
        let mut best = (0.0, 0, x[0] > 0.5);
        for (index, [down, up]) in self.simplex.basic_items() {
            let part = fraction(x[index]);
            let (down, up) = (part * (down + 1e-4), (1.0 - part) * (up + 1e-4));
            if down * up > best.0 {
                best = (down * up, index, up < down);
            }
        }
        [(best.1, !best.2), (best.1, best.2)]
    }
}
