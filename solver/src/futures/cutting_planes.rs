//! The master for continuous decisions and linear recourse: the L-shaped method.
//!
//! It tries plans between its best one and the optimum of its cuts, as Ben-Ameur and Neto do. That
//! takes far fewer cuts than trying the optimum, and each linear program starts near its last.

use super::panel::Panel;
use super::plane::Plane;
use crate::amounts::{Found, lagrangian};
use crate::highs::{Lp, Vertex};
use crate::model::{Column, LinearModel, Row};
use crate::numerics::deadline::Deadline;
use crate::numerics::scale::{greatest, unit_near};
use crate::numerics::tolerance::SLACK;
use crate::relaxation::{Goal, Stop};

/// The first and the shortest step toward the optimum of the cuts, as a share of the way.
const FIRST_STEP: f64 = 0.3;
const LEAST_STEP: f64 = 0.1;

/// The way counts as no longer than this share of the plan's size, nor as shorter than this share of itself.
const LONGEST_WAY: f64 = 0.4;
const SHORTEST_WAY: f64 = 0.02;

/// How often the known cuts are consulted before another plan is tried.
const POOL_ROUNDS: usize = 8;

/// The function's column is in this share of the magnitude of a plane, or at most so many times that.
const UNIT_SHARE: f64 = 1e-6;
const COARSE: f64 = 256.0;

/// A decision without a bound stays within so many times the plan's size, at first and at last.
const REACH: (f64, f64) = (4.0, 1e12);

/// Adds to `found` until the goal is met, the deadline passes, or rounding stalls the cuts.
pub(super) fn minimize(
    panel: &Panel,
    goal: Goal,
    start: Option<&[f64]>,
    found: &mut Found,
    deadline: &Deadline,
) -> Result<(), Stop> {
    let first_stage = panel.first_stage();
    if first_stage.columns.iter().any(|column| column.lower > column.upper) {
        return Ok(());
    }
    let mut outer = Outer::new(&first_stage, panel)?;
    let mut plan = found.best.as_deref().or(start).map(<[f64]>::to_vec);
    let (mut step, mut optimum) = (FIRST_STEP, None::<(Vec<f64>, f64)>);
    loop {
        let last_step = step;
        if let Some(plan) = &plan {
            let costs = panel.costs(deadline, |future, deadline| future.relax(plan, deadline))?;
            let is_better = found.keep(plan, panel.value(&costs).upper);
            let has_cut = optimum
                .as_ref()
                .is_none_or(|(plan, value)| !outer.cuts_at(panel, plan, *value).is_empty());
            if goal.is_met(found.range) || (!has_cut && step == 1.0 && !outer.reach_farther()) {
                return Ok(());
            }
            step = match (has_cut, is_better) {
                (false, _) => 2.0 * step,
                (true, true) => 1.2 * step,
                (true, false) => 0.8 * step,
            };
        }
        let center = found.best.clone();
        if let Some(unit) = center.as_ref().and_then(|center| outer.finer_unit(panel, center)) {
            outer =
                Outer { unit: Some(unit), reach: outer.reach, ..Outer::new(&first_stage, panel)? };
        }
        let Some((target, value)) = outer.solve(panel, center.as_deref(), found, deadline)? else {
            return Ok(());
        };
        if goal.is_met(found.range) {
            return Ok(());
        }
        step = if center.is_some() { step.clamp(LEAST_STEP, 1.0) } else { 1.0 };
        let point = center.filter(|_| step < 1.0).map(|center| toward(&center, &target, step));
        let next = Some(first_stage.nearest(point.as_ref().unwrap_or(&target)));
        if next == plan && step == last_step && optimum.is_some_and(|last| last.0 == target) {
            return Ok(());
        }
        (plan, optimum) = (next, Some((target, value)));
    }
}

/// Few cuts put their optimum far off, and the step is then shorter.
fn toward(center: &[f64], target: &[f64], step: f64) -> Vec<f64> {
    let way = || center.iter().zip(target).map(|(from, to)| to - from);
    let share = LONGEST_WAY * greatest(center.iter().copied()) / greatest(way());
    let step = if share < 1.0 { step * share.max(SHORTEST_WAY) } else { step };
    center.iter().zip(way()).map(|(from, way)| from + step * way).collect()
}

fn unit_for(plane: &Plane, plan: &[f64]) -> f64 {
    unit_near(UNIT_SHARE * plane.magnitude_at(plan))
}

/// The linear program of the cuts. Its last column is the function.
struct Outer {
    model: LinearModel,
    lp: Lp,
    /// How many of its rows are the first stage's.
    own_rows: usize,
    /// What the function is divided by, once there is a plane.
    unit: Option<f64>,
    /// That of the members' own costs, beside which a slope may count as 0.
    cost_unit: f64,
    reach: f64,
}

enum Cut {
    Barrier(Plane),
    Plane(Plane),
}

impl Outer {
    fn new(first_stage: &LinearModel, panel: &Panel) -> Result<Self, Stop> {
        let mut model = first_stage.clone();
        model.columns.push(Column::new(1.0, [panel.floor, f64::INFINITY], false));
        let (lp, own_rows) = (Lp::new(&model)?, model.rows.len());
        Ok(Self { model, lp, own_rows, unit: None, cost_unit: panel.unit(), reach: REACH.0 })
    }

    /// The first planes may be those of a huge penalty, beside which the true slopes vanish.
    fn finer_unit(&self, panel: &Panel, center: &[f64]) -> Option<f64> {
        let unit = unit_for(panel.planes_above(center, f64::NEG_INFINITY).first()?, center);
        (unit * COARSE < self.unit?).then_some(unit)
    }

    /// The known cuts that a plan with this value violates.
    fn cuts_at(&self, panel: &Panel, plan: &[f64], value: f64) -> Vec<Cut> {
        let level = self.unit.map_or(f64::NEG_INFINITY, |unit| value + 2.0 * SLACK * unit);
        let barriers = panel.barriers_at(plan).into_iter().map(Cut::Barrier);
        barriers.chain(panel.planes_above(plan, level).into_iter().map(Cut::Plane)).collect()
    }

    fn add(&mut self, cut: Cut, plan: &[f64]) -> Result<(), Stop> {
        let (plane, unit, weight) = match cut {
            Cut::Barrier(barrier) => (barrier, 1.0, 0.0),
            Cut::Plane(plane) => {
                let unit = *self.unit.get_or_insert_with(|| unit_for(&plane, plan));
                (plane, unit, -1.0)
            }
        };
        let terms = plane.slopes.iter().map(|slope| slope / unit).chain([weight]).enumerate();
        let row =
            Row::at_most(terms.filter(|term| term.1 != 0.0).collect(), -plane.constant / unit);
        self.lp.add_row(&row)?;
        self.model.rows.push(row);
        Ok(())
    }

    /// The optimum of the cuts near a plan, and its value. Raises the lower bound, which holds everywhere.
    fn solve(
        &mut self,
        panel: &Panel,
        center: Option<&[f64]>,
        found: &mut Found,
        deadline: &Deadline,
    ) -> Result<Option<(Vec<f64>, f64)>, Stop> {
        let mut rounds = 0;
        loop {
            deadline.check()?;
            self.lp.set_limits(&self.boxed(center))?;
            let Some(Vertex { mut values, row_duals, .. }) = self.lp.solve(deadline)? else {
                if self.reach_farther() {
                    continue;
                }
                return Ok(None);
            };
            let is_needed: Vec<bool> = row_duals.iter().map(|&dual| dual != 0.0).collect();
            if let Some(unit) = self.unit {
                let bound = lagrangian(&self.model, row_duals, &values, self.cost_unit / unit);
                found.raise_lower_bound(unit * bound.value);
            }
            let value = values.pop().unwrap_or_default() * self.unit.unwrap_or_default();
            let cuts = self.cuts_at(panel, &values, value);
            rounds += 1;
            if cuts.is_empty() || rounds > POOL_ROUNDS {
                return Ok(Some((values, value)));
            }
            self.drop_idle_rows(&is_needed)?;
            cuts.into_iter().try_for_each(|cut| self.add(cut, center.unwrap_or(&values)))?;
        }
    }

    /// The model with a bound on each column.
    fn boxed(&self, center: Option<&[f64]>) -> LinearModel {
        let sides = |row: &Row| Row { terms: Vec::new(), lower: row.lower, upper: row.upper };
        let mut boxed = LinearModel::minimizing(
            self.model.columns.clone(),
            self.model.rows.iter().map(sides).collect(),
        );
        let (function, decisions) =
            boxed.columns.split_last_mut().expect("the function has a column");
        let size = greatest(center.into_iter().flatten().copied()).max(1.0);
        for column in decisions {
            let reach = self.reach * size + column.nearest(0.0).abs();
            column.lower = if column.lower.is_finite() { column.lower } else { -reach };
            column.upper = if column.upper.is_finite() { column.upper } else { reach };
        }
        if self.unit.is_none() {
            function.lower = 0.0;
        }
        boxed
    }

    /// Says whether there is anything left to reach.
    fn reach_farther(&mut self) -> bool {
        self.reach *= 16.0;
        let decisions = &self.model.columns[..self.model.columns.len() - 1];
        self.reach <= REACH.1 && !decisions.iter().all(Column::is_bounded)
    }

    /// Once there are many, drops the older half of the cuts, but for those that hold up the optimum.
    fn drop_idle_rows(&mut self, is_needed: &[bool]) -> Result<(), Stop> {
        let cuts = self.model.rows.len() - self.own_rows;
        if cuts > 10 * self.model.columns.len() + 50 {
            let (older, mut rows) = (self.own_rows..self.own_rows + cuts / 2, 0..);
            self.model
                .rows
                .retain(|_| rows.next().is_some_and(|it| !older.contains(&it) || is_needed[it]));
            self.lp = Lp::new(&self.model)?;
        }
        Ok(())
    }
}
