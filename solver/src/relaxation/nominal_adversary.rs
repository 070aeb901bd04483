//! (SUB) for interval and finite sets, where nominal problems suffice (section 2).

use std::cell::RefCell;
use std::rc::Rc;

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
    optima: ScenarioOptima,
}

/// The scenarios' optimal solutions, in order. All are there once any regret is known.
pub(crate) type ScenarioOptima = Rc<RefCell<Vec<Selection>>>;

impl<'a> FiniteAdversary<'a> {
    pub(crate) fn new(task: &'a Task<'a>, scenarios: &'a [Vec<f64>]) -> Self {
        Self { task, scenarios, optima: Rc::default() }
    }

    pub(crate) fn optima(&self) -> ScenarioOptima {
        Rc::clone(&self.optima)
    }
}

impl Adversary for FiniteAdversary<'_> {
    fn rival_above(&mut self, x: &[bool], _floor: f64) -> Result<Selection, Stop> {
        let mut optima = self.optima.borrow_mut();
        for costs in &self.scenarios[optima.len()..] {
            self.task.deadline.check()?;
            optima.push(self.task.optimum(costs)?);
        }
        let pairs = self.scenarios.iter().zip(optima.iter());
        let worst = argmax(pairs.map(|(costs, y)| loss_under(costs, x, y)));
        Ok(optima[worst.expect("an instance has a scenario")].clone())
    }
}
