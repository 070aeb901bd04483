//! Why a step gave no result.

use crate::numerics::deadline::Expired;

#[derive(Debug)]
pub(crate) enum Stop {
    /// The time ran out, or the caller interrupted.
    Time,
    Memory(String),
    Infeasible,
    Numerical(String),
    Failed(String),
}

impl Stop {
    pub(super) fn stalled() -> Self {
        Self::Numerical("the master problem stalled short of a proof".into())
    }
}

impl From<Expired> for Stop {
    fn from(_: Expired) -> Self {
        Self::Time
    }
}
