//! Everything that runs on HiGHS.

mod adversary;
mod binary_model;
mod dual_substitution;
mod engine;
mod feasible_rows;
mod linear;
mod linearization;
mod master;
mod mip;
mod prices;
mod tree;
mod whole_rows;

pub(crate) use adversary::{HighsAdversary, Linearization};
pub(crate) use binary_model::nominal_minimum;
pub(crate) use dual_substitution::DualSubstitution;
pub use engine::highs_version;
pub(crate) use engine::{Run, Vertex};
pub(crate) use linear::{Basis, Lp, search};
pub(crate) use master::{CutType, HighsMaster};
pub(crate) use prices::Size;
