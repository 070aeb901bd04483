//! The unconstrained problem.

mod adversary;
mod ascent;
mod axis;
mod core;
mod flow;
mod master;
mod master_tree;
mod min_cut_bound;
mod region;
mod restriction;
mod rival_pool;
mod semidefinite_bound;
mod subcube;

pub(super) use adversary::ItemAdversary;
pub(super) use axis::AxisAdversary;
pub(super) use master::ItemMaster;
