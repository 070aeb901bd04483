//! How far a crew has got with one cost.

use crate::model::{Errand, Finding, Status};
use crate::relaxation::Stop;

#[derive(Clone, Default)]
pub(super) struct Pursuit {
    /// Of the last errand.
    pub(super) effort: u32,
    /// More effort would find nothing more.
    is_over: bool,
    /// What has ended it short of its goal. That matters only if the cost turns out to be needed.
    trouble: Option<(Status, String)>,
}

impl Pursuit {
    pub(super) fn next_effort(&self) -> Option<u32> {
        (!self.is_over && self.effort < Errand::MAX_EFFORT).then_some(self.effort + 1)
    }

    /// `title` names the scenario.
    pub(super) fn after(effort: u32, finding: &Finding, title: &str) -> Result<Self, Stop> {
        let (status, message) = (finding.status, finding.message.as_deref().unwrap_or_default());
        let cause = || match message.contains(Finding::SCENARIO) {
            true => message.replacen(Finding::SCENARIO, title, 1),
            false => format!("the task for {title} ended in `{status}`: {message}"),
        };
        let (is_over, trouble) = match status {
            Status::Error => return Err(Stop::Failed(cause())),
            Status::Numerical | Status::MemoryLimit => (true, Some((status, cause()))),
            Status::Optimal | Status::Feasible | Status::Infeasible => (true, None),
            Status::TimeLimit | Status::WorkLimit | Status::GapLimit => (false, None),
        };
        Ok(Self { effort, is_over, trouble })
    }

    /// For a caller that needs more than was found.
    pub(super) fn excuse(&self) -> Result<(), Stop> {
        match self.trouble.clone() {
            Some((Status::MemoryLimit, cause)) => Err(Stop::Memory(cause)),
            Some((_, cause)) => Err(Stop::Numerical(cause)),
            None => Ok(()),
        }
    }
}
