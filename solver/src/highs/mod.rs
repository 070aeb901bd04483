//! Everything that runs on HiGHS.

mod adversary;
mod binary_model;
mod dual_substitution;
mod feasible_rows;
mod linearization;
mod master;
mod mip;
mod tree;
mod whole_rows;

pub(crate) use adversary::{HighsAdversary, Linearization};
pub(crate) use binary_model::nominal_minimum;
pub(crate) use dual_substitution::DualSubstitution;
pub(crate) use master::{CutType, HighsMaster};
pub use mip::highs_version;
