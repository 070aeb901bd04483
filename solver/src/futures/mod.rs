//! The plan of least regret over scenario models: decide now, adapt later.
//!
//! A master finds the best plan for a few scenarios, and a judge looks for others in which that plan
//! does worse. Neither solves a scenario further than its part in the answer needs.
//! `docs/scenario-methods.md` explains why the bounds hold.

mod conflict;
mod cut_tree;
mod cutting_planes;
mod errand;
mod evaluation;
mod extensive_form;
mod future;
mod hindsight;
mod judge;
mod master;
mod panel;
mod plane;
mod pursuit;
mod ranking;
mod recourse;
mod search;
mod standing;
mod survey;
mod task;
mod verdict;
mod wave;

pub(crate) use conflict::check;
pub(crate) use errand::run_errand;
pub(crate) use evaluation::{cheapest, evaluate, midpoint};
pub(crate) use ranking::rank;
pub(crate) use search::solve;
pub(crate) use task::Task;
