//! An instance of HiGHS that obeys a deadline and counts its work.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::fmt::Debug;
use std::time::{Duration, Instant, SystemTime};

use highs::{HighsModelStatus, HighsOptionValue, Model, RowProblem};
use highs_sys::{HighsCallbackDataIn, HighsCallbackDataOut, HighsInt};

use super::prices::Prices;
use crate::numerics::deadline::Deadline;
use crate::numerics::work::{Work, charge};
use crate::relaxation::Stop;

/// How far HiGHS may violate a row or an integrality, and the absolute gap at which it stops.
pub(super) const TOLERANCE: f64 = 1e-7;

/// The system clock has jumped if it gains this much on the monotonic one.
const CLOCK_JUMP: Duration = Duration::from_millis(100);

/// What cuts and heuristics add to each iteration of a search.
const SEPARATION: Work = 60_000;

/// The version of the HiGHS library in this build.
pub fn highs_version() -> String {
    // SAFETY: HiGHS returns a static, NUL-terminated string.
    unsafe { CStr::from_ptr(highs_sys::Highs_version()) }.to_string_lossy().into_owned()
}

pub(super) struct Engine(pub(super) Model);

// SAFETY: between its solves, an instance of HiGHS holds nothing that belongs to a thread.
unsafe impl Send for Engine {}

pub(crate) struct Run {
    /// The values of all variables in each improving solution, the best last.
    pub(crate) solutions: Vec<Vec<f64>>,
    /// Infinite if there is no solution.
    pub(crate) lower_bound: f64,
    pub(crate) is_complete: bool,
}

pub(crate) struct Vertex {
    pub(crate) values: Vec<f64>,
    pub(super) reduced_costs: Vec<f64>,
    pub(crate) row_duals: Vec<f64>,
}

impl Engine {
    pub(super) fn new() -> Result<Self, Stop> {
        let model = Model::try_new(RowProblem::default()).map_err(refused("an empty model"))?;
        let mut engine = Self(model);
        engine.set("threads", 1)?;
        engine.set("mip_abs_gap", TOLERANCE)?;
        engine.set("mip_feasibility_tolerance", TOLERANCE)?;
        // It costs more than most of our models take to solve.
        engine.set("mip_heuristic_run_feasibility_jump", false)?;
        // After a restart, HiGHS 1.16 can lose the optimum even of a model with seven items.
        engine.set("mip_allow_restart", false)?;
        Ok(engine)
    }

    pub(super) fn set(&mut self, option: &str, value: impl HighsOptionValue) -> Result<(), Stop> {
        self.0.try_set_option(option, value).map_err(refused(option))
    }

    /// Of a live instance, for as long as this one is.
    pub(super) fn pointer(&mut self) -> *mut c_void {
        self.0.as_mut_ptr()
    }

    pub(super) fn prices(&mut self) -> Prices {
        // SAFETY: the pointer is a live model's.
        let entries = unsafe { highs_sys::Highs_getNumNz(self.pointer()) } as usize;
        Prices::new(self.0.num_rows() + self.0.num_cols(), entries)
    }

    pub(super) fn forget_basis(&mut self) {
        // SAFETY: the pointer is a live model's.
        unsafe { highs_sys::Highs_clearSolver(self.pointer()) };
    }

    pub(super) fn status(&mut self) -> HighsModelStatus {
        // SAFETY: the pointer is a live model's.
        let status = unsafe { highs_sys::Highs_getModelStatus(self.pointer()) };
        status.try_into().unwrap_or(HighsModelStatus::Unknown)
    }

    pub(super) fn objective(&mut self) -> f64 {
        // SAFETY: the pointer is a live model's.
        unsafe { highs_sys::Highs_getObjectiveValue(self.pointer()) }
    }

    /// Of the last solve.
    pub(super) fn iterations(&mut self) -> Work {
        self.count(c"simplex_iteration_count").max(0) as Work
    }

    fn count(&mut self, name: &CStr) -> HighsInt {
        let mut count = 0;
        // SAFETY: the pointer is a live model's, and the others are valid for the call.
        unsafe { highs_sys::Highs_getIntInfoValue(self.pointer(), name.as_ptr(), &raw mut count) };
        count
    }

    fn dual_bound(&mut self) -> f64 {
        let (name, mut bound) = (c"mip_dual_bound".as_ptr(), f64::NEG_INFINITY);
        // SAFETY: the pointer is a live model's, and the others are valid for the call.
        unsafe { highs_sys::Highs_getDoubleInfoValue(self.pointer(), name, &raw mut bound) };
        bound
    }

    pub(super) fn vertex(&mut self) -> Vertex {
        let (columns, rows) = (self.0.num_cols(), self.0.num_rows());
        let [mut values, mut reduced_costs, mut activities, mut row_duals] =
            [columns, columns, rows, rows].map(|length| vec![0.0; length]);
        // SAFETY: the pointer is a live model's, and each array has room for its columns or rows.
        unsafe {
            highs_sys::Highs_getSolution(
                self.pointer(),
                values.as_mut_ptr(),
                reduced_costs.as_mut_ptr(),
                activities.as_mut_ptr(),
                row_duals.as_mut_ptr(),
            )
        };
        Vertex { values, reduced_costs, row_duals }
    }

    /// Solves a model that has integers.
    pub(super) fn search(&mut self, deadline: &Deadline) -> Result<Run, Stop> {
        let prices = self.prices();
        // Nothing but the clock stops HiGHS while it sets up.
        if prices.search > deadline.budget() {
            let lower_bound = f64::NEG_INFINITY;
            return Ok(Run { solutions: Vec::new(), lower_bound, is_complete: false });
        }
        charge(prices.search);
        let prices = Prices { iteration: prices.iteration + SEPARATION, ..prices };
        let events =
            [highs_sys::kHighsCallbackMipImprovingSolution, highs_sys::kHighsCallbackMipInterrupt];
        let (status, mut solutions) = self.run_listening(&events, prices, deadline)?;
        solutions.retain(|solution| solution.len() == self.0.num_cols());
        if self.count(c"primal_solution_status") == highs_sys::kHighsSolutionStatusFeasible {
            solutions.push(self.vertex().values);
        }
        let (bound, has_started) = (self.dual_bound(), self.iterations() > 0);
        let (lower_bound, is_complete) = match status {
            HighsModelStatus::Optimal => (bound, true),
            HighsModelStatus::Infeasible => (f64::INFINITY, true),
            HighsModelStatus::ReachedTimeLimit
            | HighsModelStatus::ReachedInterrupt
            | HighsModelStatus::ObjectiveTarget => {
                (if has_started && bound.is_finite() { bound } else { f64::NEG_INFINITY }, false)
            }
            other => return Err(stop_for(other)),
        };
        Ok(Run { solutions, lower_bound, is_complete })
    }

    /// Runs the simplex method, which may take long, and charges it as it goes.
    pub(super) fn simplex(
        &mut self,
        prices: Prices,
        deadline: &Deadline,
    ) -> Result<HighsModelStatus, Stop> {
        charge(prices.relaxation);
        Ok(self.run_listening(&[highs_sys::kHighsCallbackSimplexInterrupt], prices, deadline)?.0)
    }

    fn run_listening(
        &mut self,
        events: &[HighsInt],
        prices: Prices,
        deadline: &Deadline,
    ) -> Result<(HighsModelStatus, Vec<Vec<f64>>), Stop> {
        let mut listener = Listener { deadline, solutions: Vec::new(), prices, charged: 0 };
        let highs = self.pointer();
        // SAFETY: the pointer is a live model's, and `listener` lives until the events are stopped below.
        unsafe {
            highs_sys::Highs_setCallback(highs, Some(listen), (&raw mut listener).cast());
            events.iter().for_each(|&event| _ = highs_sys::Highs_startCallback(highs, event));
        }
        let status = self.run(deadline);
        // SAFETY: the pointer is a live model's.
        events.iter().for_each(|&event| _ = unsafe { highs_sys::Highs_stopCallback(highs, event) });
        listener.charge_up_to(self.iterations() as i64, 0);
        Ok((status?, listener.solutions))
    }

    /// Charges nothing, and stops only for the clock.
    pub(super) fn run(&mut self, deadline: &Deadline) -> Result<HighsModelStatus, Stop> {
        loop {
            let seconds = deadline.time_left().map_or(f64::INFINITY, |time| time.as_secs_f64());
            self.set("time_limit", seconds)?;
            let (monotonic, system) = (Instant::now(), SystemTime::now());
            // SAFETY: the pointer is a live model's.
            let outcome = unsafe {
                highs_sys::Highs_zeroAllClocks(self.pointer());
                highs_sys::Highs_run(self.pointer())
            };
            if outcome == highs_sys::kHighsStatusError {
                return Err(Stop::Numerical("HiGHS failed".into()));
            }
            // HiGHS reads the system clock. If that has jumped, the time is not up.
            let has_jumped =
                system.elapsed().is_ok_and(|time| time > monotonic.elapsed() + CLOCK_JUMP);
            let status = self.status();
            if status != HighsModelStatus::ReachedTimeLimit || !has_jumped || deadline.has_passed()
            {
                return Ok(status);
            }
        }
    }
}

pub(super) fn stop_for(status: HighsModelStatus) -> Stop {
    match status {
        HighsModelStatus::ReachedTimeLimit | HighsModelStatus::ReachedInterrupt => Stop::Unfinished,
        HighsModelStatus::ReachedMemoryLimit => Stop::Memory("HiGHS ran out of memory".into()),
        other => Stop::Numerical(format!("HiGHS ended with status {other:?}")),
    }
}

pub(super) fn refused<E: Debug>(what: &str) -> impl FnOnce(E) -> Stop {
    move |error| Stop::Failed(format!("HiGHS refused {what}: {error:?}"))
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
        let due = (self.prices.iteration * iterations + self.prices.node * nodes).max(self.charged);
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
    // SAFETY: `run_listening` registered this listener and leaves it alone while HiGHS, on one
    // thread, runs. The other pointers are null or valid for this call.
    let (listener, output, input) =
        unsafe { (&mut *listener.cast::<Listener>(), output.as_ref(), input.as_mut()) };
    let Some(output) = output else { return };
    match event {
        highs_sys::kHighsCallbackMipInterrupt => {
            listener.charge_up_to(output.mip_total_lp_iterations, output.mip_node_count);
        }
        highs_sys::kHighsCallbackSimplexInterrupt => {
            listener.charge_up_to(output.simplex_iteration_count.into(), 0);
        }
        _ if output.mip_solution.is_null() => return,
        _ => {
            let length = output.mip_solution_size as usize;
            // SAFETY: HiGHS gives the solution with its length.
            let values = unsafe { std::slice::from_raw_parts(output.mip_solution, length) };
            return listener.solutions.push(values.to_vec());
        }
    }
    if let Some(input) = input {
        input.user_interrupt = listener.deadline.has_passed().into();
    }
}
