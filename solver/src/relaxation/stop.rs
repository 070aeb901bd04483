//! Why a step gave no result.

use crate::model::Status;
use crate::numerics::deadline::{Expired, Limit};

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

impl Stop {
    /// With the message, for a solve that has reached this limit.
    pub(crate) fn into_status(self, reached: Option<Limit>) -> (Status, Option<String>) {
        match self {
            Self::Unfinished => match reached {
                None | Some(Limit::Time) => (Status::TimeLimit, None),
                Some(Limit::Work) => (Status::WorkLimit, None),
                Some(Limit::Gap) => (Status::GapLimit, None),
            },
            Self::Infeasible => {
                (Status::Infeasible, Some("no 0-1 vector satisfies the constraints".into()))
            }
            Self::Conflict(reason) => (Status::Infeasible, Some(reason)),
            Self::Memory(reason) => (Status::MemoryLimit, Some(reason)),
            Self::Numerical(reason) => (Status::Numerical, Some(reason)),
            Self::Unbounded => (Status::Numerical, Some("a model seemed unbounded".into())),
            Self::Failed(reason) | Self::Undefined(reason) => (Status::Error, Some(reason)),
        }
    }
}

impl From<Expired> for Stop {
    fn from(_: Expired) -> Self {
        Self::Unfinished
    }
}
