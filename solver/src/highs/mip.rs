//! A HiGHS model that grows between solves, written in good_lp's algebra.

use std::collections::HashMap;

use good_lp::{
    Constraint, Expression, IntoAffineExpression, ProblemVariables, Variable, VariableDefinition,
};
use highs::{Col, HighsModelStatus};
use highs_sys::HighsInt;

use super::engine::{Engine, Run, Vertex, refused, stop_for};
use crate::numerics::deadline::Deadline;
use crate::numerics::work::charge;
use crate::relaxation::Stop;

const MAX_IDLE_ROWS: usize = 12;

/// A minimization problem.
pub(super) struct Mip {
    engine: Engine,
    variables: ProblemVariables,
    columns: HashMap<Variable, Col>,
    objective: Vec<(Col, f64)>,
    is_relaxed: bool,
}

pub(super) struct Relaxation {
    pub(super) objective: f64,
    pub(super) values: Vec<f64>,
    pub(super) reduced_costs: Vec<f64>,
    row_duals: Vec<f64>,
}

impl Mip {
    pub(super) fn new(relative_gap: f64) -> Result<Self, Stop> {
        let mut engine = Engine::new()?;
        engine.set("mip_rel_gap", relative_gap)?;
        Ok(Self {
            engine,
            variables: ProblemVariables::new(),
            columns: HashMap::new(),
            objective: Vec::new(),
            is_relaxed: false,
        })
    }

    /// Turns off what costs more than it saves on a small model whose start is nearly always optimal.
    pub(super) fn only_prove(&mut self) -> Result<(), Stop> {
        for feature in [
            "mip_allow_cut_separation_at_nodes",
            "mip_detect_symmetry",
            "mip_heuristic_run_rens",
            "mip_heuristic_run_rins",
            "mip_heuristic_run_root_reduced_cost",
        ] {
            self.engine.set(feature, false)?;
        }
        self.engine.set("mip_heuristic_effort", 0.0)?;
        self.engine.set("mip_pscost_minreliable", 0)
    }

    pub(super) fn add_variable(
        &mut self,
        definition: VariableDefinition,
    ) -> Result<Variable, Stop> {
        let bounds = definition.get_min()..=definition.get_max();
        let column = self
            .engine
            .0
            .try_add_column_with_integrality(0.0, bounds, [], definition.is_integer())
            .map_err(refused("a variable"))?;
        let variable = self.variables.add(definition);
        self.columns.insert(variable, column);
        Ok(variable)
    }

    pub(super) fn add(&mut self, constraint: Constraint) -> Result<(), Stop> {
        // good_lp keeps each constraint as `expression ≤ 0` or `expression = 0`.
        let upper = -constraint.expression().constant();
        let lower = if constraint.is_equality() { upper } else { f64::NEG_INFINITY };
        let terms = self.terms(constraint.expression());
        charge(3_000 + 200 * terms.len());
        self.engine.0.try_add_row(lower..=upper, terms).map_err(|_| {
            Stop::Numerical("the costs span too many orders of magnitude for HiGHS".into())
        })?;
        Ok(())
    }

    pub(super) fn minimize(&mut self, objective: &Expression) -> Result<(), Stop> {
        let terms = self.terms(objective);
        let outdated = std::mem::replace(&mut self.objective, terms.clone());
        for (column, cost) in outdated.into_iter().map(|(column, _)| (column, 0.0)).chain(terms) {
            if cost.abs() >= 1e19 {
                return Err(Stop::Numerical("HiGHS would take a cost for infinite".into()));
            }
            self.engine.0.change_column_cost(column, cost);
        }
        let constant = objective.constant();
        // SAFETY: the pointer is a live model's.
        unsafe { highs_sys::Highs_changeObjectiveOffset(self.engine.pointer(), constant) };
        Ok(())
    }

    pub(super) fn value(&self, solution: &[f64], variable: Variable) -> f64 {
        solution[self.columns[&variable].index()]
    }

    /// Suggests values for some variables, which HiGHS completes to a first solution.
    pub(super) fn start_from(&mut self, values: impl Iterator<Item = (Variable, f64)>) {
        let (columns, values): (Vec<HighsInt>, Vec<f64>) = values
            .map(|(variable, value)| (self.columns[&variable].index() as HighsInt, value))
            .unzip();
        let (highs, count) = (self.engine.pointer(), columns.len() as HighsInt);
        // SAFETY: the pointer is a live model's, and both arrays have `count` entries.
        unsafe {
            highs_sys::Highs_setSparseSolution(highs, count, columns.as_ptr(), values.as_ptr())
        };
    }

    pub(super) fn rows(&self) -> usize {
        self.engine.0.num_rows()
    }

    /// Fixes a binary variable, or frees it.
    pub(super) fn fix(&mut self, variable: Variable, value: Option<bool>) {
        let (column, bounds) =
            (self.columns[&variable], value.map_or(0..=1, |value| value.into()..=value.into()));
        self.engine.0.change_column_bounds::<u8, _>(column, bounds);
    }

    /// Prepares for [`Self::solve_relaxation`], where each solve starts from the last basis.
    pub(super) fn relax(&mut self) -> Result<(), Stop> {
        self.is_relaxed = true;
        self.engine.set("solve_relaxation", true)?;
        self.engine.set("presolve", "off")?;
        // Devex pricing and no scaling spare each short solve most of its set-up.
        self.engine.set("simplex_dual_edge_weight_strategy", 1)?;
        self.engine.set("simplex_scale_strategy", 0)
    }

    pub(super) fn is_relaxed(&self) -> bool {
        self.is_relaxed
    }

    /// The optimum of the linear relaxation, or nothing if there is none below `cutoff`.
    pub(super) fn solve_relaxation(
        &mut self,
        cutoff: f64,
        deadline: &Deadline,
    ) -> Result<Option<Relaxation>, Stop> {
        self.engine.set("objective_bound", cutoff)?;
        let mut status = self.engine.run(deadline)?;
        if status == HighsModelStatus::Unknown {
            // The unscaled method can lose its way on rows of very different weights.
            self.engine.set("simplex_scale_strategy", 2)?;
            self.engine.forget_basis();
            status = self.engine.run(deadline)?;
        }
        let prices = self.engine.prices();
        charge(prices.relaxation + prices.iteration * self.engine.iterations());
        match status {
            HighsModelStatus::Optimal => {
                let Vertex { values, reduced_costs, row_duals } = self.engine.vertex();
                let objective = self.engine.objective();
                Ok(Some(Relaxation { objective, values, reduced_costs, row_duals }))
            }
            HighsModelStatus::Infeasible | HighsModelStatus::ObjectiveBound => Ok(None),
            other => Err(stop_for(other)),
        }
    }

    /// Drops the rows from `first` on that do not hold up the optimum, once there are many.
    pub(super) fn drop_idle_rows(&mut self, relaxation: &Relaxation, first: usize) {
        let duals = &relaxation.row_duals;
        let idle: Vec<HighsInt> = (first..duals.len())
            .filter(|&row| duals[row] == 0.0)
            .map(|row| row as HighsInt)
            .collect();
        if idle.len() > MAX_IDLE_ROWS {
            // The newest half may soon be needed again.
            let (highs, count) = (self.engine.pointer(), (idle.len() / 2) as HighsInt);
            // SAFETY: the pointer is a live model's, and `idle` has at least `count` ascending rows.
            unsafe { highs_sys::Highs_deleteRowsBySet(highs, count, idle.as_ptr()) };
        }
    }

    pub(super) fn solve(&mut self, deadline: &Deadline) -> Result<Run, Stop> {
        self.engine.search(deadline)
    }

    fn terms(&self, expression: &Expression) -> Vec<(Col, f64)> {
        let terms = expression.linear_coefficients().filter(|&(_, weight)| weight != 0.0);
        let mut terms: Vec<_> = terms.map(|(var, weight)| (self.columns[&var], weight)).collect();
        terms.sort_unstable_by_key(|(column, _)| column.index());
        terms
    }
}

/// Σ weight · variable, without the zero terms.
pub(super) fn weighted_sum(
    variables: &[Variable],
    weights: impl IntoIterator<Item = f64>,
) -> Expression {
    let terms = variables.iter().zip(weights).filter(|&(_, weight)| weight != 0.0);
    terms.map(|(&variable, weight)| weight * variable).sum()
}
