//! Sending errands to a crew, many at a time, and taking in their findings.
//!
//! What is sent depends only on earlier findings, and never on the order in which they arrive. So a
//! solve that is started again sends the same errands, and a crew that remembers them has no work.

use super::pursuit::Pursuit;
use super::task::Task;
use super::verdict::Verdict;
use crate::model::{Crew, Errand, Finding};
use crate::numerics::deadline::Deadline;
use crate::numerics::work::{UNIT, Work, charge};
use crate::relaxation::{Range, Stop};

pub(super) struct Wave<'a, 'b> {
    task: &'a Task<'b>,
    verdict: Option<&'a Verdict>,
    errands: Vec<Errand>,
}

impl<'a, 'b> Wave<'a, 'b> {
    /// The first takes every scenario in hindsight. Most are needed sooner or later, and with enough
    /// workers all take no longer than one.
    pub(super) fn new(task: &'a Task<'b>, verdict: Option<&'a Verdict>) -> Self {
        let is_new = |&at: &usize| task.future(at).pursuit.effort == 0;
        let first = |scenario| Errand { scenario, is_hindsight: true, effort: 1 };
        let errands = (0..task.scenarios()).filter(is_new).map(first).collect();
        Self { task, verdict, errands }
    }

    /// Asks for more on a scenario's best value. Says whether more can be had.
    pub(super) fn add_hindsight(&mut self, scenario: usize) -> bool {
        let next = self.task.future(scenario).pursuit.next_effort();
        let errand = |effort| Errand { scenario, is_hindsight: true, effort };
        self.errands.extend(next.filter(|&effort| effort > 1).map(errand));
        next.is_some()
    }

    /// The same for the cost of the verdict's plan.
    pub(super) fn add_completion(&mut self, scenario: usize) -> bool {
        let next = self.verdict.and_then(|verdict| verdict.pursuit(scenario).next_effort());
        self.errands.extend(next.map(|effort| Errand { scenario, is_hindsight: false, effort }));
        next.is_some()
    }

    /// Waits for the findings. Says whether there was anything to send.
    pub(super) fn send(self, crew: &dyn Crew, deadline: &Deadline) -> Result<bool, Stop> {
        if self.errands.is_empty() {
            return Ok(false);
        }
        deadline.check()?;
        let plan = self.verdict.map_or(&[][..], |verdict| &verdict.plan);
        let findings =
            crew.run(self.task.instance, plan, &self.errands, &|| deadline.is_out_of_time());
        let findings = findings.map_err(Stop::Failed)?;
        for (errand, finding) in self.errands.iter().zip(&findings) {
            finding.as_ref().map_or(Ok(()), |finding| self.take_in(*errand, finding))?;
        }
        if findings.iter().any(Option::is_none) { Err(Stop::Unfinished) } else { Ok(true) }
    }

    fn take_in(&self, errand: Errand, finding: &Finding) -> Result<(), Stop> {
        let Finding { lower, upper, magnitude, .. } = *finding;
        charge((finding.work * UNIT as f64) as Work);
        let mut future = self.task.future(errand.scenario);
        let pursuit = Pursuit::after(errand.effort, finding, &future.title())?;
        match finding.plan.as_deref() {
            Some(plan) if plan.len() == self.task.decisions() => {
                future.note(plan, upper, magnitude)
            }
            None if upper == f64::INFINITY => {}
            _ => return Err(Stop::Failed(format!("a result for {} is damaged", future.title()))),
        }
        match self.verdict.filter(|_| !errand.is_hindsight) {
            Some(verdict) => {
                verdict.learn(errand.scenario, Range { lower, upper }, future.resolution() / 2.0);
                *verdict.pursuit(errand.scenario) = pursuit;
                Ok(())
            }
            None => {
                future.pursuit = pursuit;
                future.bound_best(lower)
            }
        }
    }
}
