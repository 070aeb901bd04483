//! Binary programs: their nominal problem, and the masters and adversaries on their rows.

mod adversary;
mod axis_adversary;
mod flips;
mod interval_master;
mod margin;
mod master;
mod nominal;
mod plane_tree;
mod propagation;
mod rounding;
mod swap_search;
mod symmetry;

pub(crate) use adversary::ProgramAdversary;
pub(crate) use axis_adversary::ProgramAxisAdversary;
pub(crate) use interval_master::IntervalMaster;
pub(crate) use master::ProgramMaster;
pub(crate) use nominal::ProgramNominal;
