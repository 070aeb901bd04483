//! What a solve returns, and what it reports on the way.

use crate::model::conflict::Conflict;
use crate::model::names::named_enum;

/// The relative gap within which the bounds of an [`Status::Optimal`] answer agree.
pub const GAP: f64 = 1e-6;

/// The same for a model with amounts.
pub const AMOUNTS_GAP: f64 = 1e-4;

named_enum! {
    /// How a solve ended.
    pub enum Status as "status" {
        /// The bounds agree to a relative [`GAP`], or [`AMOUNTS_GAP`].
        Optimal = "optimal",
        /// The solution's regret is exact, but no proof of optimality was sought.
        Feasible = "feasible",
        /// The time ran out, or the solve was interrupted.
        TimeLimit = "time_limit",
        /// The method needs more memory than it may use.
        MemoryLimit = "memory_limit",
        /// The problem has no solution.
        Infeasible = "infeasible",
        /// Floating-point trouble stood in the way of a proof.
        Numerical = "numerical",
        /// The solver failed for another reason.
        Error = "error",
        /// The work limit was reached.
        WorkLimit = "work_limit",
        /// The bounds came within the gap that was asked for, but not within [`GAP`].
        GapLimit = "gap_limit",
    }
}

/// The best that is known about an instance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// How the solve ended.
    pub status: Status,
    /// The exact regret of `solution`. `None` if a limit struck before its worst case was proven.
    pub regret: Option<f64>,
    /// No solution has less regret. From [`crate::evaluate`]: the given solution has no less.
    pub lower_bound: f64,
    /// The regret of `solution` is proven to be no more. It equals `regret` where that is known,
    /// and is `None` only without a solution.
    pub upper_bound: Option<f64>,
    /// The chosen items, ascending. Of amounts, those that are not 0.
    pub solution: Option<Vec<usize>>,
    /// The witness of `regret`; present exactly when that is.
    pub worst_case: Option<WorstCase>,
    /// For a model with amounts, the number that `solution` gives each item.
    pub values: Option<Vec<f64>>,
    /// The same for the solution of `worst_case`.
    pub worst_values: Option<Vec<f64>>,
    /// Over a list of scenarios, how the solution does in each.
    pub scenarios: Vec<ScenarioRegret>,
    /// The place among them of `worst_case`.
    pub worst_scenario: Option<usize>,
    /// How many cuts the scenario relaxation generated, not counting the midpoint solution's.
    pub cuts: usize,
    /// Wall time.
    pub seconds: f64,
    /// The part of `seconds` spent in master problems.
    pub master_seconds: f64,
    /// The part of `seconds` spent in subproblems.
    pub sub_seconds: f64,
    /// The effort, counted and not timed. A unit takes about a second on one core.
    pub work: f64,
    /// The cause, where the status alone does not give it.
    pub message: Option<String>,
    /// Where there is no solution, some rows and rules that are to blame.
    pub conflict: Option<Conflict>,
    /// With [`Options::best`](crate::Options::best), the next solutions in order. One is [`Status::Optimal`] if
    /// its place is proven, and its lower bound holds for all solutions but those before it.
    pub alternatives: Vec<Answer>,
    pub(crate) hindsight: Hindsight,
}

/// What a solve has learnt of the best choices in hindsight, for a later one.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Hindsight {
    /// Of a 0-1 problem: strong rivals. Under a finite set, the first scenarios' optima.
    pub(crate) rivals: Vec<Vec<usize>>,
    /// Of scenario models: each one's best plan so far, and those that the master has needed.
    pub(crate) best: Vec<Option<BestPlan>>,
    pub(crate) members: Vec<usize>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct BestPlan {
    pub(crate) plan: Vec<f64>,
    /// On the least cost, with what their rounding is relative to.
    pub(crate) bounds: [f64; 2],
    pub(crate) magnitude: f64,
}

impl std::fmt::Debug for Hindsight {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("..")
    }
}

impl Answer {
    /// Without a solution. No part of the interface.
    #[doc(hidden)]
    pub fn new(status: Status) -> Self {
        Self {
            status,
            regret: None,
            lower_bound: 0.0,
            upper_bound: None,
            solution: None,
            worst_case: None,
            values: None,
            worst_values: None,
            scenarios: Vec::new(),
            worst_scenario: None,
            cuts: 0,
            seconds: 0.0,
            master_seconds: 0.0,
            sub_seconds: 0.0,
            work: 0.0,
            message: None,
            conflict: None,
            alternatives: Vec::new(),
            hindsight: Hindsight::default(),
        }
    }
}

/// Costs under which a solution loses exactly its regret to another solution.
#[derive(Clone, Debug, PartialEq)]
pub struct WorstCase {
    /// The items that would have been best, ascending.
    pub solution: Vec<usize>,
    /// A point of the uncertainty set. If the problem maximizes, these are profits.
    pub costs: Vec<f64>,
}

/// How a plan does in one scenario.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScenarioRegret {
    /// The scenario's. Those of a finite set have none.
    pub name: String,
    /// Its probability. All add up to 1.
    pub weight: f64,
    /// What the plan costs there, or earns if the models maximize. `None` if no way to carry it out is known.
    pub cost: Option<f64>,
    /// The same for the best plan in hindsight. `None` if nothing is known of it.
    pub best: Option<f64>,
    /// The difference of the two, or under [`Criterion::Relative`](crate::Criterion) its share of `best`.
    pub regret: Option<f64>,
    /// If not, the numbers are proven bounds, which err toward more regret.
    pub is_exact: bool,
    /// Whether the plan is proven not to work there.
    pub is_infeasible: bool,
}

/// One iteration of the scenario relaxation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cut {
    /// Counted from 1.
    pub iteration: usize,
    /// The lower bound after this iteration.
    pub lower_bound: f64,
    /// The upper bound after this iteration.
    pub upper_bound: f64,
    /// Time in master problems since the previous cut.
    pub master_seconds: f64,
    /// Time in subproblems since the previous cut.
    pub sub_seconds: f64,
    /// The solution y that defines the cut.
    pub adversary: Vec<usize>,
}

/// News from a running solve.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// An iteration has ended.
    Cut(&'a Cut),
    /// A bound has moved. This is the answer if the time ran out now.
    Improved(&'a Answer),
}
