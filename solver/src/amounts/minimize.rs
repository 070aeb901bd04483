//! Which solver gets a model, and for how long.

use std::sync::OnceLock;

use super::certificate::lagrangian;
use super::found::Found;
use super::{big_m, tree};
use crate::highs::{self, Basis, Lp, Run, Size, Vertex};
use crate::model::{Column, LinearModel};
use crate::numerics::deadline::Deadline;
use crate::numerics::tolerance::{SLACK, TRIFLE};
use crate::relaxation::{Goal, Stop};

/// The native tree gets so many times the work with which HiGHS sets up a search.
const TREE_EFFORT: usize = 10;

/// The most entries of a tableau with all rows that the native tree takes on.
const TREE_CELLS: usize = 1_000_000;

/// Under a huge M, a first solution gets so many times that work, and may be so far from the best.
const FIRST_EFFORT: usize = 100;
const FIRST_GAP: f64 = 0.5;

#[derive(Clone, Copy)]
pub(crate) struct Solver<'a> {
    /// Whether the native tree goes first, and HiGHS gets only what that leaves open.
    pub(crate) is_native: bool,
    /// Where the linear programs of a family keep the first one's basis, to start the others from.
    pub(crate) basis: Option<&'a OnceLock<Basis>>,
}

/// Adds to `found` until the goal is met or the deadline passes. Rounding too may leave it unmet.
pub(crate) fn minimize(
    model: &LinearModel,
    goal: Goal,
    solver: Solver,
    found: &mut Found,
    deadline: &Deadline,
) -> Result<(), Stop> {
    let size = Size::of(model);
    if solver.is_native && model.has_integers() && size.rows * size.columns <= TREE_CELLS {
        let budget = TREE_EFFORT * size.simplex_prices().search;
        tree::search(model, goal, found, &deadline.after(budget));
        if goal.is_met(found.range) {
            return Ok(());
        }
    }
    deadline.check()?;
    if model.has_integers() && found.best.is_none() && goal.cutoff > f64::NEG_INFINITY {
        seek_first_solution(model, found, deadline);
    }
    // A solution may lean on the tolerance of its integers, as under a big M.
    let mut tolerances = &[SLACK, TRIFLE][..];
    while let [tolerance, tighter @ ..] = tolerances {
        let goal = goal.knowing(found.range.upper);
        if !model.has_integers() || goal.cutoff == f64::NEG_INFINITY {
            return relax(model, solver, found, deadline);
        }
        if search(model, goal, *tolerance, found, deadline)? {
            tolerances = tighter;
        }
        if goal.is_met(found.range) {
            break;
        }
        deadline.check()?;
    }
    Ok(())
}

fn relax(
    model: &LinearModel,
    solver: Solver,
    found: &mut Found,
    deadline: &Deadline,
) -> Result<(), Stop> {
    let mut lp = match solver.basis.is_some_and(|basis| basis.get().is_some()) {
        true => Lp::new(model)?,
        false => Lp::for_one_solve(model)?,
    };
    let Some(Vertex { values, row_duals, .. }) = lp.solve_as_one_of(solver.basis, deadline)? else {
        found.raise_lower_bound(f64::INFINITY);
        return Ok(());
    };
    found.offer(model, &values);
    found.raise_lower_bound(lagrangian(model, row_duals, &values, model.cost_unit()).value);
    Ok(())
}

/// Says whether this tolerance has given all it can. It has not while a solution shows that a big M can shrink.
fn search(
    model: &LinearModel,
    goal: Goal,
    tolerance: f64,
    found: &mut Found,
    deadline: &Deadline,
) -> Result<bool, Stop> {
    let shrunk = big_m::shrunk(model, goal.cutoff);
    if shrunk.iter().flat_map(|it| &it.columns).any(|column| column.lower > column.upper) {
        found.raise_lower_bound(goal.cutoff);
        return Ok(true);
    }
    let run = match highs::search(shrunk.as_ref().unwrap_or(model), goal, tolerance, deadline) {
        Err(Stop::Unbounded) => {
            // HiGHS leaves open whether there is a solution.
            let mut costless = model.clone();
            costless.columns.iter_mut().for_each(|column| column.cost = 0.0);
            let run = highs::search(&costless, Goal::SOLUTION, tolerance, deadline)?;
            match run.lower_bound {
                f64::INFINITY => run,
                _ if run.solutions.is_empty() => return Err(Stop::Unfinished),
                _ => return Err(Stop::Unbounded),
            }
        }
        // HiGHS rejects its own solution if that is at the very edge of the tolerance.
        Err(Stop::Numerical(_)) if tolerance > TRIFLE => return Ok(true),
        outcome => outcome?,
    };
    offer_best(model, &run, found, deadline);
    if let Some(shrunk) = shrunk {
        let upper = found.range.upper;
        if upper < goal.cutoff && big_m::shrinks_further(model, &shrunk, upper) {
            return Ok(false);
        }
        big_m::check(model, &shrunk, deadline)?;
    }
    found.raise_lower_bound(run.lower_bound);
    Ok(true)
}

/// Any solution's cost lets a huge M shrink, and HiGHS finds one more surely under a smaller M.
fn seek_first_solution(model: &LinearModel, found: &mut Found, deadline: &Deadline) {
    let Some(restricted) = big_m::restricted(model) else { return };
    let size = Size::of(model);
    let own = deadline.after(FIRST_EFFORT * (size.simplex_prices().search + size.linear_work()));
    let goal = Goal { share: FIRST_GAP, ..Goal::within(0.0) };
    if let Ok(run) = highs::search(&restricted, goal, SLACK, &own) {
        offer_best(model, &run, found, deadline);
    }
}

fn offer_best(model: &LinearModel, run: &Run, found: &mut Found, deadline: &Deadline) {
    let Some(point) = run.solutions.last() else { return };
    if !polished(model, point, deadline).is_some_and(|it| found.offer(model, &it)) {
        found.offer(model, point);
    }
}

/// The best solution with the same integers, which leans on no tolerance.
pub(crate) fn polished(
    model: &LinearModel,
    point: &[f64],
    deadline: &Deadline,
) -> Option<Vec<f64>> {
    if model.columns.iter().all(|column| column.is_integer) {
        return None;
    }
    let mut linear = model.clone();
    for (column, &value) in linear.columns.iter_mut().zip(point).filter(|it| it.0.is_integer) {
        *column = Column::new(column.cost, [column.nearest(value); 2], false);
    }
    Some(Lp::for_one_solve(&linear).ok()?.solve(deadline).ok()??.values)
}
