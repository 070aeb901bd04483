//! Branch and cut on HiGHS's simplex method, for the masters of ellipsoids.
//!
//! HiGHS's own branch and bound takes no rows once it runs, so outer approximation would restart it
//! after each new tangent. One tree that adds tangents as it goes does that work once.

use good_lp::Constraint;

use super::binary_model::BinaryModel;
use super::engine::TOLERANCE;
use super::mip::Relaxation;
use crate::numerics::deadline::Deadline;
use crate::numerics::linalg::argmax;
use crate::numerics::pseudocosts::Pseudocosts;
use crate::numerics::selection::{Selection, both_values};
use crate::numerics::tolerance::{INTEGRALITY, TRIFLE};
use crate::relaxation::{CutEffort, Minimum, Stop};

const AT_ROOT: CutEffort = CutEffort { rounds: 100, least_progress: 0.02 };
const AT_NODES: CutEffort = CutEffort { rounds: 4, least_progress: 0.75 };

/// The function that a model's objective approximates from below.
pub(super) trait Objective {
    fn value(&self, x: &[bool]) -> f64;

    /// Lets the function learn more about a solution that is about to become the best.
    fn challenge(&mut self, x: &[bool]);

    /// A row that raises the model's objective at a fractional x above `level`, if one does.
    fn cut(&self, x: &[f64], level: f64) -> Option<Constraint>;
}

#[derive(Clone)]
struct Node {
    fixed: Vec<Option<bool>>,
    bound: f64,
    /// The item last branched on, and how far that moved it.
    branch: Option<(usize, f64)>,
}

struct Search<'a, 'b, O> {
    model: &'a mut BinaryModel<'b>,
    objective: &'a mut O,
    deadline: &'a Deadline,
    /// The rows after these are cuts, which may be dropped and found again.
    permanent_rows: usize,
    /// What the model's bounds say now.
    fixed: Vec<Option<bool>>,
    best: (Selection, f64),
    least_pruned: f64,
    /// Of each item, and last of all together.
    pseudocosts: Pseudocosts,
}

/// Minimizes in exact terms, starting from a feasible solution.
pub(super) fn branch_and_cut(
    model: &mut BinaryModel,
    objective: &mut impl Objective,
    start: Selection,
    deadline: &Deadline,
) -> Result<Minimum, Stop> {
    let (items, value) = (start.len(), objective.value(&start));
    model.mip.relax()?;
    let mut search = Search {
        permanent_rows: model.mip.rows(),
        model,
        objective,
        deadline,
        fixed: vec![None; items],
        best: (start, value),
        least_pruned: f64::INFINITY,
        pseudocosts: Pseudocosts::new(items + 1),
    };
    let mut open = vec![Node { fixed: vec![None; items], bound: f64::NEG_INFINITY, branch: None }];
    while let Some(node) = open.pop() {
        match search.expand(node.clone()) {
            Ok(children) => open.extend(children),
            Err(Stop::Unfinished) => {
                open.push(node);
                break;
            }
            Err(other) => return Err(other),
        }
    }
    let closed = search.least_pruned.min(search.best.1);
    Ok(Minimum {
        solutions: vec![search.best],
        lower_bound: open.iter().map(|node| node.bound).fold(closed, f64::min),
        is_proven: open.is_empty(),
    })
}

impl<O: Objective> Search<'_, '_, O> {
    fn cutoff(&self) -> f64 {
        self.best.1 - self.model.relative_gap * self.best.1.abs() - TOLERANCE
    }

    fn prunes(&mut self, bound: f64) -> bool {
        let is_pruned = bound >= self.cutoff();
        if is_pruned {
            self.least_pruned = self.least_pruned.min(bound);
        }
        is_pruned
    }

    /// The node's children, the more promising last.
    fn expand(&mut self, mut node: Node) -> Result<Vec<Node>, Stop> {
        if self.prunes(node.bound) {
            return Ok(Vec::new());
        }
        for (item, &fixed) in node.fixed.iter().enumerate() {
            if std::mem::replace(&mut self.fixed[item], fixed) != fixed {
                self.model.mip.fix(self.model.x[item], fixed);
            }
        }
        let solved =
            self.solve_with_cuts(if node.branch.is_some() { AT_NODES } else { AT_ROOT })?;
        let bound = solved.as_ref().map_or(self.best.1, |(relaxation, _)| relaxation.objective);
        if let Some((item, distance)) = node.branch.filter(|branch| branch.1 > INTEGRALITY) {
            let (is_up, gain) = (node.fixed[item] == Some(true), (bound - node.bound) / distance);
            self.pseudocosts.record(item, is_up, gain);
            self.pseudocosts.record(node.fixed.len(), is_up, gain);
        }
        let Some((relaxation, x)) = solved.filter(|_| !self.prunes(bound)) else {
            return Ok(Vec::new());
        };
        for (item, fixed) in node.fixed.iter_mut().enumerate().filter(|(_, fixed)| fixed.is_none())
        {
            let reduced_cost = self.model.mip.value(&relaxation.reduced_costs, self.model.x[item]);
            if reduced_cost != 0.0 && self.prunes(bound + reduced_cost.abs()) {
                *fixed = Some(reduced_cost < 0.0);
            }
        }
        let Some(item) = self.branching_item(&node, &x) else {
            let x: Vec<f64> =
                node.fixed.iter().map(|&fixed| (fixed == Some(true)).into()).collect();
            return self.try_solution(&x).map(|_| Vec::new());
        };
        let child = |value: bool| {
            let mut fixed = node.fixed.clone();
            fixed[item] = Some(value);
            Node { fixed, bound, branch: Some((item, (x[item] - f64::from(value)).abs())) }
        };
        Ok(both_values(x[item]).map(child).into())
    }

    /// The last relaxation and its x, or nothing if it cannot beat the best solution.
    fn solve_with_cuts(
        &mut self,
        effort: CutEffort,
    ) -> Result<Option<(Relaxation, Vec<f64>)>, Stop> {
        let mut round = 0;
        loop {
            self.deadline.check()?;
            let Some(relaxation) = self.model.mip.solve_relaxation(self.best.1, self.deadline)?
            else {
                return Ok(None);
            };
            let mip = &mut self.model.mip;
            let x: Vec<f64> =
                self.model.x.iter().map(|&x| mip.value(&relaxation.values, x)).collect();
            mip.drop_idle_rows(&relaxation, self.permanent_rows);
            round += 1;
            if round > effort.rounds {
                return Ok(Some((relaxation, x)));
            }
            let is_whole = x.iter().all(|&x| x.min(1.0 - x) < INTEGRALITY);
            if is_whole && !self.try_solution(&x)? {
                continue;
            }

            let room = self.cutoff() - relaxation.objective;
            let enough = room * effort.least_progress;
            let level = relaxation.objective + enough.max(TOLERANCE);
            match self.objective.cut(&x, level).filter(|_| room > 0.0) {
                Some(cut) => self.model.mip.add(cut)?,
                None => return Ok(Some((relaxation, x))),
            }
        }
    }

    /// Rounds x and keeps it if it is the best. If it is not feasible, excludes it and says so.
    fn try_solution(&mut self, x: &[f64]) -> Result<bool, Stop> {
        let Some(x) = self.model.accept(x.iter().copied())? else {
            return Ok(false);
        };
        if self.objective.value(&x) < self.best.1 {
            self.objective.challenge(&x);
        }
        let value = self.objective.value(&x);
        if value < self.best.1 {
            self.best = (x, value);
        }
        Ok(true)
    }

    /// The free item with the greatest product of expected rises.
    fn branching_item(&self, node: &Node, x: &[f64]) -> Option<usize> {
        let free: Vec<usize> = (0..x.len()).filter(|&item| node.fixed[item].is_none()).collect();
        let score = |&item: &usize| {
            let [own, usual] = [item, x.len()].map(|it| self.pseudocosts.gains(it, 0.5));
            let seen = f64::from(self.pseudocosts.observations(item));
            let [down, up] =
                [0, 1].map(|way| (seen * own[way] + usual[way]) / (seen + 1.0) + TRIFLE);
            down * up * x[item] * (1.0 - x[item])
        };
        argmax(free.iter().map(score)).map(|index| free[index])
    }
}
