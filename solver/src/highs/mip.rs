//! A HiGHS model that grows between solves, written in good_lp's algebra.

use std::collections::HashMap;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::fmt::Debug;
use std::time::{Duration, Instant, SystemTime};

use good_lp::{
    Constraint, Expression, IntoAffineExpression, ProblemVariables, Variable, VariableDefinition,
};
use highs::{
    Col, HighsModelStatus, HighsOptionValue, HighsSolutionStatus, Model, RowProblem, SolvedModel,
};
use highs_sys::{HighsCallbackDataIn, HighsCallbackDataOut, HighsInt};

use crate::numerics::deadline::Deadline;
use crate::numerics::work::{Work, charge};
use crate::relaxation::Stop;

/// How far HiGHS may violate a row or an integrality, and the absolute gap at which it stops.
pub(super) const TOLERANCE: f64 = 1e-7;

const MAX_IDLE_ROWS: usize = 12;
/// The system clock has jumped if it gains this much on the monotonic one.
const CLOCK_JUMP: Duration = Duration::from_millis(100);

/// The version of the HiGHS library in this build.
pub fn highs_version() -> String {
    // SAFETY: HiGHS returns a static, NUL-terminated string.
    unsafe { CStr::from_ptr(highs_sys::Highs_version()) }.to_string_lossy().into_owned()
}

/// A minimization problem.
pub(super) struct Mip {
    /// Empty only after HiGHS failed, since its wrapper drops the model then.
    model: Option<Model>,
    variables: ProblemVariables,
    columns: HashMap<Variable, Col>,
    objective: Vec<(Col, f64)>,
    is_relaxed: bool,
}

pub(super) struct Run {
    /// The values of all variables in each improving solution, the best last.
    pub(super) solutions: Vec<Vec<f64>>,
    /// Infinite if there is no solution.
    pub(super) lower_bound: f64,
    pub(super) is_complete: bool,
}

pub(super) struct Relaxation {
    pub(super) objective: f64,
    pub(super) values: Vec<f64>,
    pub(super) reduced_costs: Vec<f64>,
    row_duals: Vec<f64>,
}

impl Mip {
    pub(super) fn new(relative_gap: f64) -> Result<Self, Stop> {
        let model = Model::try_new(RowProblem::default()).map_err(refused("an empty model"))?;
        let mut mip = Self {
            model: Some(model),
            variables: ProblemVariables::new(),
            columns: HashMap::new(),
            objective: Vec::new(),
            is_relaxed: false,
        };
        mip.set("threads", 1)?;
        mip.set("mip_rel_gap", relative_gap)?;
        mip.set("mip_abs_gap", TOLERANCE)?;
        mip.set("mip_feasibility_tolerance", TOLERANCE)?;
        // It costs more than most of our models take to solve.
        mip.set("mip_heuristic_run_feasibility_jump", false)?;
        // After a restart, HiGHS 1.16 can lose the optimum even of a model with seven items.
        mip.set("mip_allow_restart", false)?;
        Ok(mip)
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
            self.set(feature, false)?;
        }
        self.set("mip_heuristic_effort", 0.0)?;
        self.set("mip_pscost_minreliable", 0)
    }

    fn set(&mut self, option: &str, value: impl HighsOptionValue) -> Result<(), Stop> {
        self.model()?.try_set_option(option, value).map_err(refused(option))
    }

    pub(super) fn add_variable(
        &mut self,
        definition: VariableDefinition,
    ) -> Result<Variable, Stop> {
        let bounds = definition.get_min()..=definition.get_max();
        let column = self
            .model()?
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
        self.model()?.try_add_row(lower..=upper, terms).map_err(|_| {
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
            self.model()?.change_column_cost(column, cost);
        }
        let constant = objective.constant();
        // SAFETY: the pointer is a live model's.
        unsafe { highs_sys::Highs_changeObjectiveOffset(self.model()?.as_mut_ptr(), constant) };
        Ok(())
    }

    pub(super) fn value(&self, solution: &[f64], variable: Variable) -> f64 {
        solution[self.columns[&variable].index()]
    }

    /// Suggests values for some variables, which HiGHS completes to a first solution.
    pub(super) fn start_from(
        &mut self,
        values: impl Iterator<Item = (Variable, f64)>,
    ) -> Result<(), Stop> {
        let (columns, values): (Vec<HighsInt>, Vec<f64>) = values
            .map(|(variable, value)| (self.columns[&variable].index() as HighsInt, value))
            .unzip();
        let (highs, count) = (self.model()?.as_mut_ptr(), columns.len() as HighsInt);
        // SAFETY: the pointer is a live model's, and both arrays have `count` entries.
        unsafe {
            highs_sys::Highs_setSparseSolution(highs, count, columns.as_ptr(), values.as_ptr())
        };
        Ok(())
    }

    pub(super) fn rows(&mut self) -> Result<usize, Stop> {
        Ok(self.model()?.num_rows())
    }

    /// Fixes a binary variable, or frees it.
    pub(super) fn fix(&mut self, variable: Variable, value: Option<bool>) -> Result<(), Stop> {
        let (column, bounds) =
            (self.columns[&variable], value.map_or(0..=1, |value| value.into()..=value.into()));
        self.model()?.change_column_bounds::<u8, _>(column, bounds);
        Ok(())
    }

    /// Prepares for [`Self::solve_relaxation`], where each solve starts from the last basis.
    pub(super) fn relax(&mut self) -> Result<(), Stop> {
        self.is_relaxed = true;
        self.set("solve_relaxation", true)?;
        self.set("presolve", "off")?;
        // Devex pricing and no scaling spare each short solve most of its set-up.
        self.set("simplex_dual_edge_weight_strategy", 1)?;
        self.set("simplex_scale_strategy", 0)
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
        self.set("objective_bound", cutoff)?;
        let mut solved = self.run(deadline)?;
        if solved.status() == HighsModelStatus::Unknown {
            // The unscaled method can lose its way on rows of very different weights.
            self.model = Some(solved.into());
            self.set("simplex_scale_strategy", 2)?;
            // SAFETY: the pointer is a live model's.
            unsafe { highs_sys::Highs_clearSolver(self.model()?.as_mut_ptr()) };
            solved = self.run(deadline)?;
        }
        let iterations = solved.int_info_value(c"simplex_iteration_count").unwrap_or(0);
        let (status, objective, solution) =
            (solved.status(), solved.objective_value(), solved.get_solution());
        self.model = Some(solved.into());
        let prices = self.prices()?;
        charge(prices.relaxation + prices.iteration * iterations.max(0) as Work);
        match status {
            HighsModelStatus::Optimal => Ok(Some(Relaxation {
                objective,
                values: solution.columns().to_vec(),
                reduced_costs: solution.dual_columns().to_vec(),
                row_duals: solution.dual_rows().to_vec(),
            })),
            HighsModelStatus::Infeasible | HighsModelStatus::ObjectiveBound => Ok(None),
            other => Err(stop_for(other)),
        }
    }

    /// Drops the rows from `first` on that do not hold up the optimum, once there are many.
    pub(super) fn drop_idle_rows(
        &mut self,
        relaxation: &Relaxation,
        first: usize,
    ) -> Result<(), Stop> {
        let duals = &relaxation.row_duals;
        let idle: Vec<HighsInt> = (first..duals.len())
            .filter(|&row| duals[row] == 0.0)
            .map(|row| row as HighsInt)
            .collect();
        if idle.len() > MAX_IDLE_ROWS {
            // The newest half may soon be needed again.
            let (highs, count) = (self.model()?.as_mut_ptr(), (idle.len() / 2) as HighsInt);
            // SAFETY: the pointer is a live model's, and `idle` has at least `count` ascending rows.
            unsafe { highs_sys::Highs_deleteRowsBySet(highs, count, idle.as_ptr()) };
        }
        Ok(())
    }

    pub(super) fn solve(&mut self, deadline: &Deadline) -> Result<Run, Stop> {
        let prices = self.prices()?;
        // Nothing but the clock stops HiGHS while it sets up.
        if prices.search > deadline.budget() {
            let lower_bound = f64::NEG_INFINITY;
            return Ok(Run { solutions: Vec::new(), lower_bound, is_complete: false });
        }
        charge(prices.search);
        let mut listener = Listener { deadline, solutions: Vec::new(), prices, charged: 0 };
        let highs = self.model()?.as_mut_ptr();
        // SAFETY: the pointer is a live model's. `listener` outlives the solve below, and each
        // solve registers its own before HiGHS can call back.
        unsafe {
            highs_sys::Highs_setCallback(highs, Some(listen), (&raw mut listener).cast());
            highs_sys::Highs_startCallback(highs, highs_sys::kHighsCallbackMipImprovingSolution);
            highs_sys::Highs_startCallback(highs, highs_sys::kHighsCallbackMipInterrupt);
        }
        let solved = self.run(deadline)?;

        let count = |name| solved.int_info_value(name).unwrap_or(0);
        listener.charge_up_to(count(c"simplex_iteration_count"), 0);
        let mut solutions = listener.solutions;
        solutions.retain(|solution| solution.len() == self.columns.len());
        if solved.primal_solution_status() == HighsSolutionStatus::Feasible {
            solutions.push(solved.get_solution().columns().to_vec());
        }
        let bound = solved.double_info_value(c"mip_dual_bound").unwrap_or(f64::NEG_INFINITY);
        let has_started = count(c"simplex_iteration_count") > 0;
        let status = solved.status();
        self.model = Some(solved.into());
        let (lower_bound, is_complete) = match status {
            HighsModelStatus::Optimal => (bound, true),
            HighsModelStatus::Infeasible => (f64::INFINITY, true),
            HighsModelStatus::ReachedTimeLimit | HighsModelStatus::ReachedInterrupt => {
                (if has_started && bound.is_finite() { bound } else { f64::NEG_INFINITY }, false)
            }
            other => return Err(stop_for(other)),
        };
        Ok(Run { solutions, lower_bound, is_complete })
    }

    fn prices(&mut self) -> Result<Prices, Stop> {
        let lines = self.rows()? + self.columns.len();
        // SAFETY: the pointer is a live model's.
        let entries = unsafe { highs_sys::Highs_getNumNz(self.model()?.as_mut_ptr()) } as usize;
        Ok(Prices {
            relaxation: 30_000 + 100 * lines + 20 * entries,
            search: 500_000 + 18_000 * lines + 1_700 * entries,
            iteration: 5_000 + 20 * lines + 2 * entries,
            node: 50_000 + 100 * lines,
        })
    }

    /// The caller must put the model back.
    fn run(&mut self, deadline: &Deadline) -> Result<SolvedModel, Stop> {
        loop {
            let seconds = deadline.time_left().map_or(f64::INFINITY, |time| time.as_secs_f64());
            self.set("time_limit", seconds)?;
            let mut model = self.model.take().expect("the model was just used");
            let (monotonic, system) = (Instant::now(), SystemTime::now());
            // SAFETY: the pointer is a live model's.
            unsafe { highs_sys::Highs_zeroAllClocks(model.as_mut_ptr()) };
            let solved = model.try_solve().map_err(|_| Stop::Numerical("HiGHS failed".into()))?;
            // HiGHS reads the system clock. If that has jumped, the time is not up.
            let has_jumped =
                system.elapsed().is_ok_and(|time| time > monotonic.elapsed() + CLOCK_JUMP);
            if solved.status() != HighsModelStatus::ReachedTimeLimit
                || !has_jumped
                || deadline.has_passed()
            {
                return Ok(solved);
            }
            self.model = Some(solved.into());
        }
    }

    fn model(&mut self) -> Result<&mut Model, Stop> {
        self.model.as_mut().ok_or_else(|| Stop::Failed("HiGHS lost its model".into()))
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

fn stop_for(status: HighsModelStatus) -> Stop {
    match status {
        HighsModelStatus::ReachedTimeLimit => Stop::Unfinished,
        HighsModelStatus::ReachedMemoryLimit => Stop::Memory("HiGHS ran out of memory".into()),
        other => Stop::Numerical(format!("HiGHS ended with status {other:?}")),
    }
}

fn refused<E: Debug>(what: &str) -> impl FnOnce(E) -> Stop {
    move |error| Stop::Failed(format!("HiGHS refused {what}: {error:?}"))
}

/// What cuts and heuristics add to each iteration of a search.
const SEPARATION: Work = 60_000;

/// The work of HiGHS's steps on a model of one size.
struct Prices {
    /// To set up a solve of either kind.
    relaxation: Work,
    search: Work,
    iteration: Work,
    node: Work,
}

struct Listener<'a> {
    deadline: &'a Deadline,
    solutions: Vec<Vec<f64>>,
    prices: Prices,
    charged: Work,
}

impl Listener<'_> {
    fn charge_up_to(&mut self, iterations: i64, nodes: i64) {
        let [iterations, nodes] = [iterations, nodes].map(|count| count.max(0) as Work);
        let due = ((self.prices.iteration + SEPARATION) * iterations + self.prices.node * nodes)
            .max(self.charged);
        charge(due - std::mem::replace(&mut self.charged, due));
    }
}

/// Collects improving solutions, charges the work so far, and passes on interrupts.
unsafe extern "C" fn listen(
    event: c_int,
    _message: *const c_char,
    output: *const HighsCallbackDataOut,
    input: *mut HighsCallbackDataIn,
    listener: *mut c_void,
) {
    // SAFETY: `Mip::solve` registered this listener and leaves it alone while HiGHS, on one
    // thread, runs. The other pointers are null or valid for this call.
    let (listener, output, input) =
        unsafe { (&mut *listener.cast::<Listener>(), output.as_ref(), input.as_mut()) };
    if event == highs_sys::kHighsCallbackMipInterrupt {
        if let Some((input, output)) = input.zip(output) {
            listener.charge_up_to(output.mip_total_lp_iterations, output.mip_node_count);
            input.user_interrupt = listener.deadline.has_passed().into();
        }
    } else if let Some(output) = output.filter(|output| !output.mip_solution.is_null()) {
        let length = output.mip_solution_size as usize;
        // SAFETY: HiGHS gives the solution with its length.
        let values = unsafe { std::slice::from_raw_parts(output.mip_solution, length) };
        listener.solutions.push(values.to_vec());
    }
}
