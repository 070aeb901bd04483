//! The entry points.

mod cautious;
mod comparison;
mod conflict;
mod forms;
mod items;
mod plans;
mod session;
mod steps;

use self::items::ItemSession;
use self::plans::PlanSession;
use self::session::{Session, start};
use crate::futures;
use crate::model::{
    Answer, Comparison, Event, Finding, Instance, InvalidInput, Options, ScenarioModels,
};
use crate::numerics::selection::select;
use crate::relaxation::Costs;

/// Finds a solution of least maximum regret. A limit or a failure is a status of the answer.
pub fn solve(instance: &Instance, options: &Options) -> Answer {
    solve_with_progress(instance, options, &mut |_| {})
}

/// As [`solve`], and tells `observer` of each cut and each better bound.
pub fn solve_with_progress(
    instance: &Instance,
    options: &Options,
    observer: &mut dyn FnMut(Event<'_>),
) -> Answer {
    ItemSession::new(instance, options).answer(&start(options), observer)
}

/// Finds the maximum regret of a solution, given as its items, with the method's subproblem solver.
///
/// The status [`Status::Optimal`] says that this regret is proven, not that it is the least. The
/// solution may break the rules.
///
/// # Errors
///
/// If the solution is not feasible.
pub fn evaluate(
    instance: &Instance,
    solution: &[usize],
    options: &Options,
) -> Result<Answer, InvalidInput> {
    evaluate_with_progress(instance, solution, options, &mut |_| {})
}

/// As [`evaluate`], and tells `observer` of each better bound.
///
/// # Errors
///
/// If the solution is not feasible.
pub fn evaluate_with_progress(
    instance: &Instance,
    solution: &[usize],
    options: &Options,
    observer: &mut dyn FnMut(Event<'_>),
) -> Result<Answer, InvalidInput> {
    instance.check_solution(solution)?;
    Ok(ItemSession::new(instance, options).regret_of(solution, &start(options), observer))
}

impl Instance {
    /// Weighs an answer of [`solve`] for this instance against its contenders, and against the `given`
    /// solutions. [`Options::best`] is for the ranking. Its work follows the answer's, or is
    /// as much as `effort` says. No part of the interface.
    #[doc(hidden)]
    pub fn compare(
        &self,
        answer: Answer,
        given: &[Vec<usize>],
        (options, effort): (&Options, Option<f64>),
    ) -> Result<Comparison, InvalidInput> {
        given.iter().try_for_each(|solution| self.check_solution(solution))?;
        let given = Vec::from_iter(given.iter().map(|it| items::values_of(self.items(), it)));
        let session = ItemSession::new(self, options).knowing(&answer.hindsight);
        Ok(comparison::compare(session, answer, &given, effort))
    }

    /// The numbers at the middle of the set, and those under which a solution does worst. No part of
    /// the interface.
    #[doc(hidden)]
    pub fn usual_and_worst_costs(&self, solution: &[usize]) -> [Vec<f64>; 2] {
        let (costs, sign) = (Costs::of(self), self.problem().cost_sign());
        let [x, nothing] = [solution, &[]].map(|it| select(self.items(), it.iter().copied()));
        let in_own_terms = |costs: Vec<f64>| costs.into_iter().map(|it| sign * it + 0.0).collect();
        [costs.midpoint(), costs.worst_scenario(&x, &nothing)].map(in_own_terms)
    }
}

impl ScenarioModels {
    /// Finds a plan of least regret, and tells `observer` of each round and each better bound.
    ///
    /// A scenario that is infeasible, or a conflict between some, is [`Status::Infeasible`]. What else
    /// [`Self::check`] would refuse is [`Status::Error`]. The message names the scenarios.
    pub fn solve(&self, options: &Options, observer: &mut dyn FnMut(Event<'_>)) -> Answer {
        let deadline = start(options);
        PlanSession::new(self, options, &deadline).answer(&deadline, observer)
    }

    /// As [`Instance::compare`]. No part of the interface.
    #[doc(hidden)]
    pub fn compare(
        &self,
        answer: Answer,
        given: &[Vec<f64>],
        (options, effort): (&Options, Option<f64>),
    ) -> Result<Comparison, InvalidInput> {
        let given: Vec<_> =
            given.iter().map(|plan| self.checked_plan(plan)).collect::<Result<_, _>>()?;
        let session = PlanSession::new(self, options, &start(options)).knowing(&answer.hindsight);
        Ok(comparison::compare(session, answer, &given, effort))
    }

    /// Finds the regret of a plan in each scenario, and under the criterion.
    ///
    /// If the plan does not work in all of them, the status is [`Status::Infeasible`].
    ///
    /// # Errors
    ///
    /// Unless there is one finite number for each decision.
    pub fn evaluate(
        &self,
        plan: &[f64],
        options: &Options,
        observer: &mut dyn FnMut(Event<'_>),
    ) -> Result<Answer, InvalidInput> {
        let (plan, task) =
            (self.checked_plan(plan)?, futures::Task::new(self, options, start(options)));
        Ok(futures::evaluate(&task, plan, observer))
    }

    /// Runs an errand on the first scenario: in hindsight, unless there is a plan. No part of the interface.
    #[doc(hidden)]
    pub fn run_errand(
        &self,
        plan: Option<&[f64]>,
        options: &Options,
    ) -> Result<Finding, InvalidInput> {
        let plan = plan.map(|plan| self.checked_plan(plan)).transpose()?;
        let task = futures::Task::new(self, options, start(options));
        Ok(futures::run_errand(&task, plan.as_deref()))
    }

    /// Looks at each scenario alone, within the limits, and says whether it got through them all.
    ///
    /// # Errors
    ///
    /// If one is infeasible or unbounded, or a relative regret's best values are not all of one sign.
    /// Rows that conflict are called by their names, where those are given.
    pub fn check(&self, options: &Options, row_names: &[String]) -> Result<bool, InvalidInput> {
        futures::check(&futures::Task::new(self, options, start(options)), row_names)
            .map_err(|reason| InvalidInput::new("uncertainty", reason))
    }
}
