//! Scenario relaxation: a solve's task, the roles in it, and the loop that joins them.

mod alternating_ascent;
mod anytime;
mod bounds;
mod costs;
mod cutting_loop;
mod feasible;
mod nominal;
mod nominal_adversary;
mod progress;
mod refutation;
mod regret_bound;
mod roles;
mod stop;
mod task;
mod turns;

pub(crate) use alternating_ascent::AlternatingAscent;
pub(crate) use anytime::{evaluate_in_stages, relax_in_stages};
pub(crate) use costs::{Costs, Ellipsoid, loss_under};
pub(crate) use cutting_loop::{close_gap, relax};
pub(crate) use feasible::Feasible;
pub(crate) use nominal::{Minimum, Nominal, nominal_tolerance};
pub(crate) use nominal_adversary::{FiniteAdversary, IntervalAdversary, ScenarioOptima};
pub(crate) use progress::Progress;
pub(crate) use roles::{
    ADVERSARY_GAP, Adversary, CutEffort, Evaluated, MASTER_GAP, Master, Proposal, Rivals, Staging,
};
pub(crate) use stop::Stop;
pub(crate) use task::Task;
pub(crate) use turns::relax_in_turns;
