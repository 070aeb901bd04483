//! Models with amounts on HiGHS. They minimize, and their constant is left out.

use std::sync::OnceLock;

use highs::HighsModelStatus;
use highs_sys::HighsInt;

use super::engine::{Engine, Run, Vertex, stop_for};
use super::prices::{Prices, Size};
use crate::model::{LinearModel, Row};
use crate::numerics::deadline::Deadline;
use crate::numerics::tolerance::ZERO;
use crate::numerics::work::charge;
use crate::relaxation::{Goal, Stop};

/// The doubleton equations, the aggregator and the sparsifier of presolve. After they have rewritten a row,
/// HiGHS 1.16.0 can lose the optimum; 1.16.1 mends that. The 0-1 models need them to cancel large offsets.
const REWRITING_RULES: HighsInt = (1 << 9) | (1 << 12) | (1 << 14);

/// The linear relaxation of a model. Each solve starts from the last basis.
pub(crate) struct Lp {
    engine: Engine,
    /// What the costs were divided by.
    unit: f64,
    presolves: bool,
    prices: Prices,
}

/// The status of each column, and then of each row.
pub(crate) struct Basis(Vec<i8>);

impl Lp {
    /// For many solves that differ little.
    pub(crate) fn new(model: &LinearModel) -> Result<Self, Stop> {
        let mut lp = Self::for_one_solve(model)?;
        lp.set_presolve(false)?;
        // Devex pricing spares each short solve most of its set-up.
        lp.engine.set("simplex_dual_edge_weight_strategy", 1)?;
        Ok(lp)
    }

    pub(crate) fn for_one_solve(model: &LinearModel) -> Result<Self, Stop> {
        let (engine, unit) = load(model, false)?;
        Ok(Self { engine, unit, presolves: true, prices: Size::of(model).simplex_prices() })
    }

    fn set_presolve(&mut self, is_on: bool) -> Result<(), Stop> {
        self.presolves = is_on;
        self.engine.set("presolve", if is_on { "on" } else { "off" })
    }

    /// Takes over the bounds and sides of a model with the same rows and columns.
    pub(crate) fn set_limits(&mut self, model: &LinearModel) -> Result<(), Stop> {
        let ([lower, upper], [least, most]) = (bounds(model), sides(model));
        let last = |limits: &[f64]| limits.len() as HighsInt - 1;
        charge(40 * (lower.len() + least.len()));
        let highs = self.engine.pointer();
        // SAFETY: the pointer is a live model's, and the arrays span the ranges.
        let outcomes = unsafe {
            use highs_sys::{Highs_changeColsBoundsByRange, Highs_changeRowsBoundsByRange};
            [
                Highs_changeColsBoundsByRange(
                    highs,
                    0,
                    last(&lower),
                    lower.as_ptr(),
                    upper.as_ptr(),
                ),
                Highs_changeRowsBoundsByRange(
                    highs,
                    0,
                    last(&least),
                    least.as_ptr(),
                    most.as_ptr(),
                ),
            ]
        };
        outcomes.into_iter().try_for_each(accepted)
    }

    pub(crate) fn add_row(&mut self, row: &Row) -> Result<(), Stop> {
        let (columns, weights): (Vec<_>, Vec<_>) =
            row.terms.iter().map(|term| (term.0 as HighsInt, term.1)).unzip();
        let (highs, count) = (self.engine.pointer(), columns.len() as HighsInt);
        charge(10_000 + 200 * columns.len());
        self.prices.relaxation += 300 + 40 * columns.len();
        // SAFETY: the pointer is a live model's, and both arrays have `count` entries.
        accepted(unsafe {
            let (columns, weights) = (columns.as_ptr(), weights.as_ptr());
            highs_sys::Highs_addRow(highs, row.lower, row.upper, count, columns, weights)
        })
    }

    /// The optimum, or nothing if the rows cannot hold.
    pub(crate) fn solve(&mut self, deadline: &Deadline) -> Result<Option<Vertex>, Stop> {
        use HighsModelStatus::{Infeasible, ModelEmpty, Optimal, Unbounded};
        let mut status = self.engine.simplex(self.prices, deadline);
        let is_sure = match status {
            Ok(Optimal | ModelEmpty) => true,
            // A presolve that finds no solution gives no proof.
            Ok(Infeasible | Unbounded) => !self.presolves,
            _ => deadline.has_passed(),
        };
        if !is_sure {
            self.engine.forget_basis();
            self.set_presolve(false)?;
            status = self.engine.simplex(self.prices, deadline);
        }
        match status? {
            Optimal | ModelEmpty => {
                let mut vertex = self.engine.vertex();
                vertex.row_duals.iter_mut().for_each(|dual| *dual *= self.unit);
                Ok(Some(vertex))
            }
            Infeasible => Ok(None),
            Unbounded => Err(Stop::Unbounded),
            other => Err(stop_for(other)),
        }
    }

    /// A first solve, which starts from its family's basis, or else leaves its own there.
    pub(crate) fn solve_as_one_of(
        &mut self,
        family: Option<&OnceLock<Basis>>,
        deadline: &Deadline,
    ) -> Result<Option<Vertex>, Stop> {
        family.and_then(OnceLock::get).into_iter().for_each(|basis| self.start_from(basis));
        let vertex = self.solve(deadline)?;
        if let Some(family) = family.filter(|family| family.get().is_none()) {
            self.basis().into_iter().for_each(|basis| _ = family.set(basis));
        }
        Ok(vertex)
    }

    /// After a solve without a solution: multipliers of the rows that show why, up to their sign.
    pub(crate) fn ray(&mut self) -> Option<Vec<f64>> {
        let (mut ray, mut has_ray) = (vec![0.0; self.engine.0.num_rows()], 0);
        // SAFETY: the pointer is a live model's, and the array has room for its rows.
        let outcome = unsafe {
            highs_sys::Highs_getDualRay(self.engine.pointer(), &raw mut has_ray, ray.as_mut_ptr())
        };
        (accepted(outcome).is_ok() && has_ray != 0).then_some(ray)
    }

    pub(crate) fn basis(&mut self) -> Option<Basis> {
        if self.engine.status() != HighsModelStatus::Optimal {
            return None;
        }
        let columns = self.engine.0.num_cols();
        let mut statuses: Vec<HighsInt> = vec![0; columns + self.engine.0.num_rows()];
        let (columns, rows) = statuses.split_at_mut(columns);
        // SAFETY: the pointer is a live model's, and the arrays have room for its columns and rows.
        unsafe {
            highs_sys::Highs_getBasis(
                self.engine.pointer(),
                columns.as_mut_ptr(),
                rows.as_mut_ptr(),
            )
        };
        Some(Basis(statuses.into_iter().map(|status| status as i8).collect()))
    }

    /// A basis that does not fit is passed over.
    pub(crate) fn start_from(&mut self, Basis(statuses): &Basis) {
        let columns = self.engine.0.num_cols();
        if statuses.len() == columns + self.engine.0.num_rows() {
            let statuses: Vec<HighsInt> = statuses.iter().map(|&status| status.into()).collect();
            let (columns, rows) = statuses.split_at(columns);
            // SAFETY: the pointer is a live model's, and the arrays cover its columns and rows.
            unsafe {
                highs_sys::Highs_setBasis(self.engine.pointer(), columns.as_ptr(), rows.as_ptr())
            };
        }
    }
}

/// Branch and cut, in which a variable may miss a whole number by `tolerance`.
pub(crate) fn search(
    model: &LinearModel,
    goal: Goal,
    tolerance: f64,
    deadline: &Deadline,
) -> Result<Run, Stop> {
    let (mut engine, unit) = load(model, true)?;
    engine.set("mip_feasibility_tolerance", tolerance)?;
    engine.set("presolve_rule_off", REWRITING_RULES)?;
    // A little of each gap is kept for what is lost in checking the solution.
    engine.set("mip_abs_gap", (0.9 * goal.gap / unit).min(f64::MAX))?;
    engine.set("mip_rel_gap", 0.9 * goal.share)?;
    engine.set("objective_bound", goal.cutoff / unit)?;
    engine.set("objective_target", goal.target / unit)?;
    let run = engine.search(deadline).map_err(|stop| match engine.status() {
        HighsModelStatus::Unbounded | HighsModelStatus::UnboundedOrInfeasible => Stop::Unbounded,
        _ => stop,
    })?;
    // HiGHS proves nothing of the solutions past the cutoff.
    Ok(Run { lower_bound: (run.lower_bound * unit).min(goal.cutoff), ..run })
}

fn load(model: &LinearModel, has_integers: bool) -> Result<(Engine, f64), Stop> {
    let (mut engine, unit) = (Engine::new()?, model.cost_unit());
    engine.set("small_matrix_value", ZERO)?;
    let costs: Vec<f64> = model.columns.iter().map(|column| column.cost / unit).collect();
    let kinds: Vec<HighsInt> =
        model.columns.iter().map(|column| (has_integers && column.is_integer).into()).collect();
    let ([lower, upper], [least, most]) = (bounds(model), sides(model));
    let (mut starts, mut columns, mut weights) = (vec![0], Vec::new(), Vec::new());
    for row in &model.rows {
        columns.extend(row.terms.iter().map(|term| term.0 as HighsInt));
        weights.extend(row.terms.iter().map(|term| term.1));
        starts.push(columns.len() as HighsInt);
    }
    charge(150_000 + 100 * (costs.len() + least.len()) + 40 * weights.len());
    // SAFETY: the pointer is a live model's, and each array has the length that is given for it.
    accepted(unsafe {
        highs_sys::Highs_passMip(
            engine.pointer(),
            costs.len() as HighsInt,
            least.len() as HighsInt,
            weights.len() as HighsInt,
            highs_sys::kHighsMatrixFormatRowwise,
            highs_sys::kHighsObjSenseMinimize,
            0.0,
            costs.as_ptr(),
            lower.as_ptr(),
            upper.as_ptr(),
            least.as_ptr(),
            most.as_ptr(),
            starts.as_ptr(),
            columns.as_ptr(),
            weights.as_ptr(),
            if has_integers { kinds.as_ptr() } else { std::ptr::null() },
        )
    })?;
    Ok((engine, unit))
}

fn bounds(model: &LinearModel) -> [Vec<f64>; 2] {
    <(Vec<_>, Vec<_>)>::from_iter(model.columns.iter().map(|it| (it.lower, it.upper))).into()
}

fn sides(model: &LinearModel) -> [Vec<f64>; 2] {
    <(Vec<_>, Vec<_>)>::from_iter(model.rows.iter().map(|it| (it.lower, it.upper))).into()
}

fn accepted(outcome: HighsInt) -> Result<(), Stop> {
    match outcome {
        highs_sys::kHighsStatusError => {
            Err(Stop::Numerical("the numbers span too many orders of magnitude for HiGHS".into()))
        }
        _ => Ok(()),
    }
}
