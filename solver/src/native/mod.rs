//! Branch and bound with no outside solver.
//!
//! `docs/methods.md` explains the algorithms and why their bounds hold.

mod items;
mod low_rank;
mod nominal;
pub(crate) mod paths;
mod programs;

pub(crate) use items::{AxisAdversary, ItemAdversary, ItemMaster};
pub(crate) use low_rank::LowRankAdversary;
pub(crate) use nominal::{ItemNominal, PathNominal};

pub(crate) use programs::{
    IntervalMaster, ProgramAdversary, ProgramAxisAdversary, ProgramMaster, ProgramNominal,
};
