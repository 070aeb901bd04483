//! Why a step gave no result.

use crate::numerics::deadline::Expired;

#[derive(Debug)]
pub(crate) enum Stop {
    /// A limit was reached, or a turn has ended.
    Unfinished,
    Memory(String),
    Infeasible,
    /// No solution suits these parts of the instance.
    Conflict(String),
    /// A model's cost has no lower bound, if it has a solution at all.
    Unbounded,
    /// The instance gives regret no meaning.
    Undefined(String),
    Numerical(String),
    Failed(String),
}

impl From<Expired> for Stop {
    fn from(_: Expired) -> Self {
        Self::Unfinished
    }
}
