//! (SUB) for interval and finite sets, where nominal problems suffice (section 2).

use super::costs::loss_under;
use super::roles::Adversary;
use super::stop::Stop;
use super::task::Task;
use crate::numerics::linalg::argmax;
use crate::numerics::selection::Selection;

/// The worst case of x has its own items dear and all others cheap: one nominal problem.
pub(crate) struct IntervalAdversary<'a>(pub(crate) &'a Task<'a>);

impl Adversary for IntervalAdversary<'_> {
    fn rival_above(&mut self, x: &[bool], _floor: f64) -> Result<Selection, Stop> {
        let task = self.0;
        task.optimum(&task.costs.worst_scenario(x, x))
    }
}

/// The worst rival is some scenario's optimum: one nominal problem each, solved once for all x.
pub(crate) struct FiniteAdversary<'a> {
    task: &'a Task<'a>,
    scenarios: &'a [Vec<f64>],
    optima: Vec<Selection>,
}

impl<'a> FiniteAdversary<'a> {
    pub(crate) fn new(task: &'a Task<'a>, scenarios: &'a [Vec<f64>]) -> Self {
        Self { task, scenarios, optima: Vec::new() }
    }
}

impl Adversary for FiniteAdversary<'_> {
    fn rival_above(&mut self, x: &[bool], _floor: f64) -> Result<Selection, Stop> {
        for costs in &self.scenarios[self.optima.len()..] {
            self.task.deadline.check()?;
            self.optima.push(self.task.optimum(costs)?);
        }
        let pairs = self.scenarios.iter().zip(&self.optima);
        let worst = argmax(pairs.map(|(costs, y)| loss_under(costs, x, y)));
        Ok(self.optima[worst.expect("an instance has a scenario")].clone())
    }
}
