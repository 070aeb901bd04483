//! (SUB) for interval and finite sets, where nominal problems suffice (section 2).

use super::costs::loss_under;
use super::roles::Adversary;
use super::stop::Stop;
use super::task::Task;
use crate::numerics::linalg::argmax;
use crate::numerics::selection::Selection;
use crate::numerics::tree_search::lock;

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
    pub(crate) task: &'a Task<'a>,
    pub(crate) scenarios: &'a [Vec<f64>],
}

impl Adversary for FiniteAdversary<'_> {
    fn rival_above(&mut self, x: &[bool], _floor: f64) -> Result<Selection, Stop> {
        let mut optima = lock(&self.task.rivals);
        for costs in &self.scenarios[optima.len()..] {
            self.task.deadline.check()?;
            optima.push(self.task.optimum(costs)?);
        }
        let pairs = self.scenarios.iter().zip(optima.iter());
        let worst = argmax(pairs.map(|(costs, y)| loss_under(costs, x, y)));
        Ok(optima[worst.expect("an instance has a scenario")].clone())
    }
}
