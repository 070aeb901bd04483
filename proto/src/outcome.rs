//! The rules for outcomes that workers and coordinators share.

use regret_solver::Status;

use crate::v1::Outcome;
use crate::v1::report::Event;

impl Outcome {
    /// What is stored in place of an answer that came after the limit: its bounds, and no success.
    pub fn if_late(&self, time_limit: f64) -> Option<Self> {
        let is_success = matches!(
            self.status.parse(),
            Ok(Status::Optimal | Status::Feasible | Status::Infeasible)
        );
        (is_success && self.seconds > time_limit).then(|| Self {
            status: Status::TimeLimit.to_string(),
            message: Some(format!("the answer was `{}`, but came after the limit", self.status)),
            ..self.clone()
        })
    }
}

impl Event {
    /// Whether the attempt crashed or gave an error, which may be the fault of its machine.
    pub fn is_failure(&self) -> bool {
        match self {
            Self::Crashed(_) => true,
            Self::Finished(outcome) => outcome.status == Status::Error.name(),
            Self::Cut(_) | Self::Returned(_) => false,
        }
    }
}
