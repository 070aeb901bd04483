//! The master for integer decisions: one branch and bound, with Benders cuts at its nodes.
//!
//! Where the recourse has integers too, a plan that the cuts cannot rule out is solved exactly, and
//! branching then parts it from the others.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::panel::Panel;
use super::plane::Plane;
use crate::amounts::{Found, Layout, Places, Reasons, tightened};
use crate::model::LinearModel;
use crate::native::{Formulation, Objective, Optimum, Region, Search};
use crate::numerics::deadline::{Deadline, Expired};
use crate::numerics::scale::unit_near;
use crate::numerics::tableau::{Constraint, Domain, LinearCosts};
use crate::numerics::tolerance::{FEASIBILITY, SUM_ERROR};
use crate::numerics::tree_search::{Threads, lock};
use crate::relaxation::{Goal, Range, Stop};

/// How many cuts the root takes at plans that are not whole, and how many known ones another node does.
const ROOT_ROUNDS: usize = 20;
const NODE_ROUNDS: usize = 4;

/// The function's column runs from 0 to about this.
const HEIGHT: f64 = 64.0;

/// Adds to `found`, for a panel of regrets. It finds nothing unless it knows a ceiling and a box.
pub(super) fn minimize(
    panel: &Panel,
    goal: Goal,
    found: &mut Found,
    deadline: &Deadline,
) -> Result<(), Stop> {
    let first_stage = panel.first_stage();
    let Some(layout) = Layout::new(tightened(&first_stage, Reasons::Rows), &first_stage.rows)
    else {
        return Ok(());
    };
    let guess =
        || panel.members.iter().map(|it| (it.offset / it.divisor).abs()).fold(1.0, f64::max);
    let ceiling = goal.cutoff_below(found.range.upper);
    let ceiling = if ceiling.is_finite() { ceiling } else { 4.0 * guess() };
    let unit = unit_near(ceiling / HEIGHT);
    let (formulation, places) = layout.formulate(Some([0.0, 2.0 * HEIGHT]));
    let mut slopes = vec![0.0; formulation.columns()];
    slopes[formulation.columns() - 1] = unit;
    let regret = Regret {
        panel,
        first_stage: &first_stage,
        formulation: &formulation,
        places,
        costs: LinearCosts { constant: 0.0, slopes, unit },
        goal: Goal { cutoff: goal.cutoff.min(ceiling), ..goal },
        state: State { found, tried: HashMap::new(), abandoned: f64::INFINITY, stop: None }.into(),
    };
    let mut search = Search::new(Region::new(&formulation, &regret.costs));
    let ends = |_| {
        let state = lock(&regret.state);
        state.stop.is_some() || goal.is_met(state.found.range)
    };
    search.run(&formulation, &regret, (&Threads::alone(), deadline), ends);
    let open = search.bound().min(regret.cutoff());
    let State { found, abandoned, stop, .. } = &mut *lock(&regret.state);
    found.raise_lower_bound(open.min(*abandoned));
    stop.take().map_or(Ok(()), Err)
}

struct Regret<'a, 'b> {
    panel: &'a Panel<'a, 'b>,
    first_stage: &'a LinearModel,
    formulation: &'a Formulation<'a>,
    places: Places<'a>,
    costs: LinearCosts,
    goal: Goal,
    state: Mutex<State<'a>>,
}

struct State<'a> {
    found: &'a mut Found,
    /// The costs of each plan that was tried, by its bits.
    tried: HashMap<Vec<u64>, Vec<Range>>,
    /// The least bound of a node that was given up.
    abandoned: f64,
    /// What has ended the search.
    stop: Option<Stop>,
}

impl Objective for Regret<'_, '_> {
    fn costs(&self) -> &LinearCosts {
        &self.costs
    }

    fn cutoff(&self) -> f64 {
        self.goal.cutoff_below(lock(&self.state).found.range.upper)
    }

    /// The items alone say too little.
    fn offer(&self, _: &[bool], _: &Deadline) -> Result<(), Expired> {
        Ok(())
    }

    fn separate(&self, node: &Optimum, deadline: &Deadline) -> Option<Arc<Constraint>> {
        let is_at_root = node.depth == 0 && node.round < ROOT_ROUNDS;
        if !node.is_whole && !is_at_root && node.round >= NODE_ROUNDS {
            return None;
        }
        let plan = self.places.restore(node.point);
        self.known_cut(&plan, node).or_else(|| {
            let outcome = match node.is_whole {
                true => self.try_plan(&self.first_stage.nearest(&plan), node, deadline),
                false if is_at_root => self.relax(&plan, deadline).map(drop),
                false => return None,
            };
            outcome.unwrap_or_else(|stop| _ = lock(&self.state).stop.get_or_insert(stop));
            self.known_cut(&plan, node)
        })
    }

    fn abandon(&self, domain: &Domain, bound: f64) {
        let [least, most] = [&domain.lower, &domain.upper].map(|end| self.places.restore(end));
        let state = &mut *lock(&self.state);
        let costs = state.tried.get(&bits(&least)).filter(|_| least == most);
        let own = costs.map_or(bound, |costs| self.panel.value(costs).lower);
        state.abandoned = state.abandoned.min(bound.max(own));
    }
}

impl Regret<'_, '_> {
    fn relax(&self, plan: &[f64], deadline: &Deadline) -> Result<Vec<Range>, Stop> {
        self.panel.costs(deadline, |future, deadline| future.relax(plan, deadline))
    }

    /// Relaxes a whole plan. Unless that gives a cut, bounds its value as closely as the goal needs.
    fn try_plan(&self, plan: &[f64], node: &Optimum, deadline: &Deadline) -> Result<(), Stop> {
        let known = lock(&self.state).tried.remove(&bits(plan));
        let is_new = known.is_none();
        let mut costs = known.map_or_else(|| self.relax(plan, deadline), Ok)?;
        if !is_new || self.known_cut(plan, node).is_none() {
            self.complete(plan, &mut costs, deadline)?;
        }
        let state = &mut *lock(&self.state);
        state.found.keep(plan, self.panel.value(&costs).upper);
        state.tried.insert(bits(plan), costs);
        Ok(())
    }

    fn complete(&self, plan: &[f64], costs: &mut [Range], deadline: &Deadline) -> Result<(), Stop> {
        let (panel, goal, cutoff) = (self.panel, self.goal, self.cutoff());
        let loss = |index: usize, cost: f64| panel.members[index].loss(cost);
        let mut order: Vec<usize> = (0..costs.len()).collect();
        order.sort_by(|&a, &b| loss(b, costs[b].lower).total_cmp(&loss(a, costs[a].lower)));
        let takes_worst = panel.criterion.tail_weight().is_none();
        let (value, costs) = (Mutex::new(panel.value(costs).lower), Mutex::new(costs));
        panel.threads.try_each(order.len(), deadline, |rank, deadline| {
            let (index, value_so_far) = (order[rank], *lock(&value));
            let (member, cost) = (&panel.members[index], lock(&costs)[index]);
            let gap = 0.25 * goal.gap.max(goal.share * value_so_far) * member.divisor;
            let mut own = Goal::within(gap);
            if takes_worst {
                [own.cutoff, own.target] =
                    [cutoff, value_so_far].map(|it| member.offset + it * member.divisor);
            }
            if value_so_far < cutoff && !own.is_met(cost) {
                let mut future = panel.task.future(member.scenario);
                let range = future.complete(
                    plan,
                    (own.knowing(cost.upper), panel.task.solver()),
                    deadline,
                )?;
                future.unload();
                lock(&costs)[index].narrow(range, future.resolution() / 4.0);
            }
            // Weighing all members takes too long to follow each of very many.
            if rank % (1 + order.len() / 64) == 0 {
                let all = panel.value(&lock(&costs)).lower;
                *lock(&value) = all;
            }
            Ok(())
        })
    }

    /// The row of a barrier or a plane that cuts off a node's optimum.
    fn known_cut(&self, plan: &[f64], node: &Optimum) -> Option<Arc<Constraint>> {
        let barriers = self.panel.barriers_at(plan).into_iter().map(|it| self.row(it, 0.0));
        let planes = self
            .panel
            .planes_above(plan, node.value)
            .into_iter()
            .map(|it| self.row(it, self.costs.unit));
        let is_violated = |row: &Constraint| row.violation(node.point) > 4.0 * FEASIBILITY;
        barriers.chain(planes).find(is_violated).map(Arc::new)
    }

    /// That the plane is at most `weight` times the function's column.
    fn row(&self, plane: Plane, weight: f64) -> Constraint {
        let Formulation { domain, items, .. } = self.formulation;
        let (mut terms, fixed) = self.places.terms(plane.slopes.into_iter().enumerate());
        let greatest =
            |&(at, slope): &(usize, f64)| (slope * domain.lower[at]).max(slope * domain.upper[at]);
        let size = terms.iter().map(|term| greatest(term).abs()).sum::<f64>()
            + plane.constant.abs()
            + fixed.abs();
        let mut constant = plane.constant + fixed - SUM_ERROR * size;
        // An item that alone brings the plane below 0 needs no steeper slope than that takes.
        let height =
            (constant + terms.iter().map(greatest).sum::<f64>() + SUM_ERROR * size).max(0.0);
        for (_, slope) in terms.iter_mut().filter(|term| term.0 < *items) {
            constant += (*slope - height).max(0.0);
            *slope = slope.clamp(-height, height);
        }
        terms.push((self.formulation.columns() - 1, -weight));
        self.formulation.cut(terms, [f64::NEG_INFINITY, -constant])
    }
}

fn bits(plan: &[f64]) -> Vec<u64> {
    plan.iter().map(|value| (value + 0.0).to_bits()).collect()
}
