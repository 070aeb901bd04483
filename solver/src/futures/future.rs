//! One scenario in a solve: what plans cost in it, and what is known of its best.
//!
//! Costs are minimized here, and leave out the constant, which no regret depends on.

use super::plane::{Plane, Pool};
use super::pursuit::Pursuit;
use super::recourse::Recourse;
use crate::amounts::{Found, Solver, farkas, lagrangian, minimize};
use crate::highs::{Basis, Lp, Size, Vertex};
use crate::model::{Column, Criterion, LinearModel, ScenarioModels};
use crate::numerics::accurate_sum::accurate_sum;
use crate::numerics::deadline::Deadline;
use crate::numerics::linalg::add_scaled;
use crate::numerics::scale::{deciding_scale, greatest};
use crate::numerics::tolerance::{DRIFT, PATH_ERROR, SLACK};
use crate::numerics::work::charge;
use crate::relaxation::{Goal, Range, Stop};

/// How many numbers the cuts of all scenarios may hold, and how many cuts each may keep in any case.
const POOLED_NUMBERS: usize = 20_000_000;
const POOL_ROOM: (usize, usize) = (1, 5_000);

pub(super) struct Future<'a> {
    instance: &'a ScenarioModels,
    index: usize,
    pub(super) constant: f64,
    /// The least cost in hindsight, and the plan of its upper bound.
    pub(super) best: Range,
    pub(super) best_plan: Option<Vec<f64>>,
    /// What the rounding of that cost is relative to.
    pub(super) magnitude: f64,
    /// Of the least cost in hindsight.
    pub(super) pursuit: Pursuit,
    /// That cost is worth no more work unless it decides.
    pub(super) is_stubborn: bool,
    pub(super) unit: f64,
    /// The size of the costs that decide between plans.
    pub(super) usual_cost: f64,
    pub(super) greatest_cost: f64,
    pub(super) shape: Shape,
    /// No plan costs less than any of these.
    pub(super) cuts: Pool,
    /// No plan is feasible at which one of these is positive.
    pub(super) barriers: Pool,
    /// Whether its linear program stays in memory between two plans. If not, only its basis does.
    pub(super) is_resident: bool,
    loaded: Option<Loaded>,
    basis: Option<Basis>,
}

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) whole: Size,
    pub(super) recourse: Size,
    pub(super) has_integer_decisions: bool,
    pub(super) has_integer_recourse: bool,
}

struct Loaded {
    recourse: Recourse,
    lp: Option<(Lp, f64)>,
}

impl<'a> Future<'a> {
    pub(super) fn new(instance: &'a ScenarioModels, index: usize) -> Self {
        let (model, decisions) = (prepared(instance, index), instance.decisions().len());
        let (constant, unit, whole) = (model.constant, model.cost_unit(), Size::of(&model));
        let (usual_cost, greatest_cost) = (deciding_scale(&model.costs()), greatest(model.costs()));
        let Recourse { first_stage, model, .. } = Recourse::new(model, decisions);
        let room = POOLED_NUMBERS / (instance.scenarios().len() * (decisions + 6));
        let pool = || Pool::new(room.clamp(POOL_ROOM.0, POOL_ROOM.1));
        Self {
            instance,
            index,
            constant,
            best: Range::UNKNOWN,
            best_plan: None,
            magnitude: 0.0,
            pursuit: Pursuit::default(),
            is_stubborn: false,
            unit,
            usual_cost,
            greatest_cost,
            shape: Shape {
                whole,
                recourse: Size::of(&model),
                has_integer_decisions: first_stage.has_integers(),
                has_integer_recourse: model.has_integers(),
            },
            cuts: pool(),
            barriers: pool(),
            is_resident: false,
            loaded: None,
            basis: None,
        }
    }

    /// Its first columns are the decisions.
    pub(super) fn model(&self) -> LinearModel {
        prepared(self.instance, self.index)
    }

    /// Such as `scenario "dry"`.
    pub(super) fn title(&self) -> String {
        format!("scenario {:?}", self.instance.scenarios()[self.index].name)
    }

    /// About what it holds while it is resident.
    pub(super) fn bytes(&self) -> usize {
        let Size { rows, columns, entries, .. } = self.shape.whole;
        150_000 + 400 * (rows + columns) + 100 * entries
    }

    /// Two costs that are no farther apart cannot be told from each other.
    pub(super) fn resolution(&self) -> f64 {
        self.rounding() + SLACK * self.unit.min(self.greatest_cost)
    }

    /// The part of that which comes from the size of the costs.
    pub(super) fn rounding(&self) -> f64 {
        PATH_ERROR * self.magnitude
    }

    /// The least and the greatest that a regret may have to be divided by.
    pub(super) fn divisors(&self) -> [f64; 2] {
        let [a, b] = [self.best.lower, self.best.upper].map(|it| (it + self.constant).abs());
        if self.instance.criterion() == Criterion::Relative {
            [a.min(b), a.max(b)]
        } else {
            [1.0; 2]
        }
    }

    /// The regret of a plan with this cost, in the criterion's terms.
    pub(super) fn regret(&self, cost: Range) -> Range {
        if cost.is_infeasible() {
            return cost;
        }
        let [least, greatest] = self.divisors();
        let [lower, upper] = [cost.lower - self.best.upper, cost.upper - self.best.lower]
            .map(|excess| if excess <= self.resolution() { 0.0 } else { excess });
        Range { lower: lower / greatest, upper: upper / least }
    }

    /// Whether the bounds on a regret are no farther apart than this, or than rounding leaves them.
    pub(super) fn is_within(&self, regret: Range, gap: f64) -> bool {
        regret.width() <= gap + self.resolution() / self.divisors()[0]
    }

    /// The change of a cost that moves a regret of this size by `step` at most, if that can be resolved.
    pub(super) fn cost_of_regret(&self, step: f64, size: f64) -> f64 {
        // A relative regret also moves with the value that it is a share of.
        let leverage =
            if self.instance.criterion() == Criterion::Relative { 1.0 + size } else { 1.0 };
        (step * self.divisors()[0] / leverage).max(self.resolution() / 4.0)
    }

    /// Takes note of a plan's cost, and of what that is the sum of.
    pub(super) fn note(&mut self, plan: &[f64], cost: f64, magnitude: f64) {
        if cost < self.best.upper {
            (self.best_plan, self.magnitude) = (Some(plan.to_vec()), magnitude);
            // A lower bound that a plan beats by more than the rows' tolerance explains was wrong.
            if cost < self.best.lower - DRIFT * (magnitude + self.unit) {
                self.best.lower = f64::NEG_INFINITY;
            }
            self.best.narrow(Range::at_most(cost), 0.0);
        }
    }

    /// Takes note that no plan costs less.
    pub(super) fn bound_best(&mut self, lower: f64) -> Result<(), Stop> {
        self.best.narrow(Range { lower, ..Range::UNKNOWN }, self.resolution() / 2.0);
        match self.best.is_infeasible() {
            true => {
                Err(Stop::Conflict(format!("{} is infeasible, whatever is decided", self.title())))
            }
            false => Ok(()),
        }
    }

    pub(super) fn first_stage(&mut self) -> LinearModel {
        let first_stage = self.with_loaded(|_, loaded| loaded.recourse.first_stage.clone());
        self.unload();
        first_stage
    }

    /// The cost of a plan by the linear relaxation, which also gives a cut or a barrier.
    /// The plan need not be whole, but has no upper bound then.
    pub(super) fn relax(&mut self, plan: &[f64], deadline: &Deadline) -> Result<Range, Stop> {
        let range = self.with_loaded(|this, loaded| this.relax_loaded(loaded, plan, deadline));
        range.map_err(|stop| self.named(stop))
    }

    /// As [`Self::relax`], for a plan that is infeasible unless it is whole where it must be.
    pub(super) fn relax_whole(&mut self, plan: &[f64], deadline: &Deadline) -> Result<Range, Stop> {
        let is_whole = !self.shape.has_integer_decisions
            || self.with_loaded(|_, loaded| is_whole(&loaded.recourse.first_stage, plan));
        if is_whole { self.relax(plan, deadline) } else { Ok(Range::INFEASIBLE) }
    }

    fn relax_loaded(
        &mut self,
        Loaded { recourse, lp }: &mut Loaded,
        plan: &[f64],
        deadline: &Deadline,
    ) -> Result<Range, Stop> {
        if !recourse.first_stage.admits(plan) {
            return Ok(Range::INFEASIBLE);
        }
        if let Err(barrier) = recourse.follow(plan) {
            self.barriers.push(barrier.normalized());
            return Ok(Range::INFEASIBLE);
        }
        let Recourse { first_stage, model, .. } = &*recourse;
        let (lp, unit) = match lp {
            Some(loaded) => loaded.0.set_limits(model).map(|()| loaded)?,
            None => {
                let mut new = Lp::new(model)?;
                self.basis.iter().for_each(|basis| new.start_from(basis));
                lp.insert((new, model.cost_unit()))
            }
        };
        let Some(Vertex { values, row_duals, .. }) = lp.solve(deadline)? else {
            if let Some(proof) = lp.ray().and_then(|ray| farkas(model, &ray)) {
                self.barriers.push(recourse.plane(plan, &proof).normalized());
            }
            return Ok(Range::INFEASIBLE);
        };
        let mut found = Found::NOTHING;
        found.offer(model, &values);
        let bound = lagrangian(model, row_duals, &values, *unit);
        found.raise_lower_bound(bound.value);
        if bound.value.is_finite() {
            let mut cut: Plane = recourse.plane(plan, &bound);
            add_scaled(&mut cut.slopes, 1.0, &first_stage.costs());
            self.cuts.push(cut);
        }
        Ok(self.total(recourse, plan, &found))
    }

    /// The cost of a plan that passes [`Self::relax`], by a search for its best completion.
    pub(super) fn complete(
        &mut self,
        plan: &[f64],
        (goal, solver): (Goal, Solver),
        deadline: &Deadline,
    ) -> Result<Range, Stop> {
        let range = self.with_loaded(|this, Loaded { recourse, .. }| {
            if recourse.follow(plan).is_err() {
                return Ok(Range::INFEASIBLE);
            }
            let (goal, mut found) =
                (goal.rescaled(recourse.first_stage.cost_of(plan), 1.0), Found::NOTHING);
            match minimize(&recourse.model, goal, solver, &mut found, deadline) {
                Ok(()) | Err(Stop::Unfinished) => Ok(this.total(recourse, plan, &found)),
                Err(stop) => Err(stop),
            }
        });
        range.map_err(|stop| self.named(stop))
    }

    /// Says which scenario a fault lies in.
    pub(super) fn named(&self, stop: Stop) -> Stop {
        match stop {
            Stop::Unbounded => Stop::Undefined(format!("{} is unbounded", self.title())),
            Stop::Numerical(reason) => Stop::Numerical(format!("{reason} in {}", self.title())),
            other => other,
        }
    }

    /// Frees its linear program, unless it is resident.
    pub(super) fn unload(&mut self) {
        if let Some(Loaded { lp: Some((mut lp, _)), .. }) =
            self.loaded.take_if(|_| !self.is_resident)
        {
            self.basis = lp.basis().or(self.basis.take());
        }
    }

    fn with_loaded<T>(&mut self, step: impl FnOnce(&mut Self, &mut Loaded) -> T) -> T {
        let load = |model| Loaded {
            recourse: Recourse::new(model, self.instance.decisions().len()),
            lp: None,
        };
        let mut loaded = self.loaded.take().unwrap_or_else(|| load(self.model()));
        let outcome = step(self, &mut loaded);
        self.loaded = Some(loaded);
        outcome
    }

    /// Adds the plan's own cost to that of its completion.
    fn total(
        &mut self,
        Recourse { first_stage, model, .. }: &Recourse,
        plan: &[f64],
        found: &Found,
    ) -> Range {
        let own = first_stage.cost_of(plan);
        let mut range = Range { lower: own + found.range.lower, ..Range::UNKNOWN };
        if let Some(completion) = found.best.as_ref().filter(|_| is_whole(first_stage, plan)) {
            let magnitude = first_stage.magnitude_of(plan) + model.magnitude_of(completion);
            range.narrow(Range::at_most(own + found.range.upper), PATH_ERROR * magnitude);
            self.note(plan, range.upper, magnitude);
        }
        range
    }
}

fn is_whole(first_stage: &LinearModel, plan: &[f64]) -> bool {
    first_stage.columns.iter().zip(plan).all(|(it, value)| !it.is_integer || value.fract() == 0.0)
}

/// A scenario's model that minimizes, with the decisions first, and the cost of fixed variables in its constant.
fn prepared(instance: &ScenarioModels, index: usize) -> LinearModel {
    let LinearModel { sense, constant, columns, mut rows } = instance.model(index);
    let mut places = vec![None; columns.len()];
    instance.decisions().iter().zip(0..).for_each(|(&column, place)| places[column] = Some(place));
    let mut others = instance.decisions().len()..;
    let places: Vec<usize> =
        places.into_iter().filter_map(|it| it.or_else(|| others.next())).collect();
    rows.retain(|row| row.sides().next().is_some());
    rows.iter_mut().flat_map(|row| &mut row.terms).for_each(|term| term.0 = places[term.0]);
    let (mut model, mut constants) =
        (LinearModel::minimizing(columns.clone(), rows), vec![constant]);
    for (mut column, place) in columns.into_iter().map(Column::with_whole_bounds).zip(places) {
        if column.is_fixed() {
            constants.push(std::mem::take(&mut column.cost) * column.lower);
        }
        column.cost *= sense.cost_sign();
        model.columns[place] = column;
    }
    model.constant = sense.cost_sign() * accurate_sum(constants);
    charge(100 * model.rows.len() + 20 * (model.columns.len() + model.entries()));
    model
}
