//! Everything that runs on HiGHS.

mod adversary;
mod binary_model;
mod complaints;
mod dual_substitution;
mod feasible_rows;
mod linearization;
mod master;
mod mip;
mod model_file;
mod tree;
mod whole_rows;

pub(crate) use adversary::{HighsAdversary, Linearization};
pub(crate) use binary_model::nominal_minimum;
pub(crate) use dual_substitution::DualSubstitution;
pub(crate) use master::{CutType, HighsMaster};
pub use mip::highs_version;
pub use model_file::read_model;
