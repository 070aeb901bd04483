//! A small model on the native branch and cut, which ends before HiGHS would have set itself up.

use std::sync::{Arc, Mutex};

use super::found::Found;
use super::layout::{Layout, Places};
use super::tightening::{Reasons, tightened};
use crate::model::{Column, LinearModel};
use crate::native::{Granularity, Objective, Optimum, Region, Search};
use crate::numerics::deadline::{Deadline, Expired};
use crate::numerics::tableau::{Constraint, Domain, LinearCosts, Outcome};
use crate::numerics::tree_search::{Threads, lock};
use crate::relaxation::Goal;

/// Adds what it finds to `found`, which is nothing if the model does not suit it.
pub(super) fn search(model: &LinearModel, goal: Goal, found: &mut Found, deadline: &Deadline) {
    let columns = tightened(model, Reasons::RowsAndCosts);
    let granularity = granularity(model, &columns);
    let Some(layout) = Layout::new(columns, &model.rows) else { return };
    let (formulation, places) = layout.formulate(None);
    let (terms, constant) = places.terms(model.costs().into_iter().enumerate());
    let mut slopes = vec![0.0; formulation.columns()];
    terms.into_iter().for_each(|(column, cost)| slopes[column] = cost);
    let costs = LinearCosts { constant, slopes, unit: model.cost_unit() };

    // The whole relaxation's bound serves later goals too.
    let mut root = Region::new(&formulation, &costs);
    if root.relax(&formulation, &costs, f64::MAX, deadline) == Outcome::Optimal {
        found.offer(model, &places.restore(&root.tableau.point()));
        found.raise_lower_bound(granularity.at_least(root.tableau.dual_bound(&costs).value));
    }
    if goal.is_met(found.range) {
        return;
    }
    let state = Mutex::new((found, f64::INFINITY));
    let cost = Cost { model, places, costs, granularity, goal, state };
    let mut search = Search::new(root);
    let is_met = |_| goal.is_met(lock(&cost.state).0.range);
    search.run(&formulation, &cost, (&Threads::alone(), deadline), is_met);
    let open = search.bound().min(cost.cutoff());
    let (found, abandoned) = &mut *lock(&cost.state);
    found.raise_lower_bound(granularity.at_least(open.min(*abandoned)));
}

struct Cost<'a> {
    model: &'a LinearModel,
    places: Places<'a>,
    costs: LinearCosts,
    granularity: Granularity,
    goal: Goal,
    /// With the least bound of a node that was given up.
    state: Mutex<(&'a mut Found, f64)>,
}

impl Objective for Cost<'_> {
    fn costs(&self) -> &LinearCosts {
        &self.costs
    }

    fn cutoff(&self) -> f64 {
        let upper = lock(&self.state).0.range.upper;
        self.granularity.enough_for(self.goal.cutoff_below(upper))
    }

    /// The items alone say too little.
    fn offer(&self, _: &[bool], _: &Deadline) -> Result<(), Expired> {
        Ok(())
    }

    fn separate(&self, node: &Optimum, _: &Deadline) -> Option<Arc<Constraint>> {
        if node.is_whole {
            lock(&self.state).0.offer(self.model, &self.places.restore(node.point));
        }
        None
    }

    fn abandon(&self, _: &Domain, bound: f64) {
        let abandoned = &mut lock(&self.state).1;
        *abandoned = abandoned.min(bound);
    }
}

/// The step between the costs of solutions, if each variable with a cost is whole in a best one.
///
/// A continuous variable is, if its bounds are whole, and it is the only one in each of its rows,
/// with a coefficient of ±1 among whole numbers.
fn granularity(model: &LinearModel, tightened: &[Column]) -> Granularity {
    let is_whole = |number: f64| number.is_infinite() || number.fract() == 0.0;
    let is_integer = |it: &Column| it.is_integer || (it.is_fixed() && is_whole(it.lower));
    let mut is_implied: Vec<bool> =
        model.columns.iter().map(|it| is_whole(it.lower) && is_whole(it.upper)).collect();
    for row in &model.rows {
        let continuous = || row.terms.iter().filter(|term| !is_integer(&model.columns[term.0]));
        let numbers = row.terms.iter().map(|term| term.1).chain([row.lower, row.upper]);
        let is_plain = numbers.into_iter().all(is_whole) && continuous().count() == 1;
        continuous().for_each(|term| is_implied[term.0] &= is_plain && term.1.abs() == 1.0);
    }
    let mut columns = model.columns.iter().zip(is_implied);
    let counts = columns.all(|(it, is_implied)| it.cost == 0.0 || it.is_integer || is_implied);
    let size: f64 = tightened.iter().map(|it| it.cost.abs() * it.upper.max(-it.lower)).sum();
    let granularity = Granularity::of(model.costs().iter());
    // Beyond this, the rounding of a cost is not small beside a step.
    if counts && size < 1e11 * granularity.step { granularity } else { Granularity { step: 0.0 } }
}
