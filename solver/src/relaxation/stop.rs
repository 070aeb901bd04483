//! Why a step gave no result.

use crate::numerics::deadline::Expired;

#[derive(Debug)]
pub(crate) enum Stop {
    /// A limit was reached, or a turn has ended.
    Unfinished,
    Memory(String),
    Infeasible,
    Numerical(String),
    Failed(String),
}

impl From<Expired> for Stop {
    fn from(_: Expired) -> Self {
        Self::Unfinished
    }
}
