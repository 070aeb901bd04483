//! The solver's answers, in the user's names.

use std::time::Duration;

use regret_solver::{Answer, Comparison, Event, InvalidInput, Options, Problem};

use super::NamedInstance;
use crate::answer::AnswerRecord;
use crate::any_instance::{AnyInstance, Solution};
use crate::text;

/// A comparison ranks so many solutions, or all options of a table that has up to so many.
const RANKED: usize = 3;
const MAX_OPTIONS: usize = 30;

/// A solve that a comparison will follow gets this share of a limit.
const SOLVE_SHARE: f64 = 0.8;

impl NamedInstance {
    /// The message names any rows and rules that conflict.
    pub fn solve(&self, options: &Options, observer: &mut dyn FnMut(Event<'_>)) -> Answer {
        let mut answer = self.with_scenario_names(self.instance.solve(options, observer));
        let cause =
            answer.conflict.as_ref().map(|it| it.describe(&self.row_names, &self.rule_names));
        add_to_message(&mut answer, cause, ": ");
        answer
    }

    /// Finds the regret of a solution, and names a row that it violates and any rules that it breaks.
    pub fn evaluate(
        &self,
        solution: &Solution,
        options: &Options,
        observer: &mut dyn FnMut(Event<'_>),
    ) -> Result<Answer, InvalidInput> {
        self.check_solution(solution)?;
        let mut answer = match &self.instance {
            AnyInstance::Items(instance) => regret_solver::evaluate_with_progress(
                instance,
                &solution.items(),
                options,
                observer,
            )?,
            AnyInstance::Scenarios(models) => {
                let plan = solution.values(self.instance.items());
                let mut answer = models.evaluate(&plan, options, observer)?;
                let cause = self.why_infeasible(models, &answer);
                add_to_message(&mut answer, cause, ": ");
                answer
            }
        };
        add_to_message(&mut answer, self.breach(solution).map(|it| format!("it {it}")), "; ");
        Ok(self.with_scenario_names(answer))
    }

    /// Whether a plan is feasible takes a solve to tell, so any is accepted.
    pub fn check_solution(&self, solution: &Solution) -> Result<(), InvalidInput> {
        let instance = self.instance.of_items();
        instance.map_or(Ok(()), |it| it.check_solution_by_names(&solution.items(), &self.row_names))
    }

    /// The user's own solutions: the current one if it can be judged, and those that are given.
    pub fn own_solutions(&self, given: Vec<(String, Solution)>) -> Vec<(String, Solution)> {
        let current = self.current_solution().and_then(Result::ok);
        current.map(|it| ("Current".into(), it)).into_iter().chain(given).collect()
    }

    /// If there is one. It fails with the reason why it has no regret.
    pub fn current_solution(&self) -> Option<Result<Solution, String>> {
        let current = Solution::Items(self.current.clone()?);
        Some(match (0..self.instance.items()).all(|item| self.is_yes_or_no(item)) {
            true => self.check_solution(&current).map(|()| current).map_err(|it| it.reason),
            false => Err("it gives no amounts".into()),
        })
    }

    /// Takes a part off the limits of a solve, for a comparison to follow.
    pub fn leaving_room(options: &Options) -> Options {
        let mut options = options.clone();
        options.time_limit = options.time_limit.map(|limit| limit.mul_f64(SOLVE_SHARE));
        options.work_limit = options.work_limit.map(|limit| SOLVE_SHARE * limit);
        options
    }

    /// What a solve has left of the limits.
    pub fn left_after(options: &Options, answer: &Answer) -> Options {
        let (mut options, spent) = (options.clone(), Duration::from_secs_f64(answer.seconds));
        options.time_limit = options.time_limit.map(|limit| limit.saturating_sub(spent));
        options.work_limit = options.work_limit.map(|limit| (limit - answer.work).max(0.0));
        options
    }

    /// Weighs an answer of [`Self::solve`] against its contenders and these solutions.
    pub fn compare(
        &self,
        answer: Answer,
        given: &[(String, Solution)],
        (options, effort): (&Options, Option<f64>),
    ) -> Result<Comparison, InvalidInput> {
        let (mut options, given) = (options.clone(), given.iter().map(|it| &it.1));
        options.best = options.best.max(self.options_of_a_table().unwrap_or(RANKED));
        match &self.instance {
            AnyInstance::Items(instance) => instance.compare(
                answer,
                &Vec::from_iter(given.map(Solution::items)),
                (&options, effort),
            ),
            AnyInstance::Scenarios(models) => {
                let plans = Vec::from_iter(given.map(|it| it.values(self.instance.items())));
                models.compare(answer, &plans, (&options, effort))
            }
        }
    }

    /// A warning for each questioned item that an answer's solution or its worst rival has.
    pub fn doubts_behind(&self, answer: &AnswerRecord) -> Vec<String> {
        let rival = answer.worst_case.as_ref().map(|worst| &worst.solution);
        let is_used =
            |item: &usize| answer.solution.iter().chain(rival).any(|it| it.contains(item));
        let warning = |(item, reason): &(usize, String)| {
            let name = self.label(*item);
            text::printable(&format!(
                "this answer rests on {name:?}, which may be no item: {reason}"
            ))
        };
        self.doubts.iter().filter(|doubt| is_used(&doubt.0)).map(warning).collect()
    }

    /// How many there are, if exactly one of a few items is to be chosen.
    fn options_of_a_table(&self) -> Option<usize> {
        let Problem::BinaryProgram(program) = self.instance.of_items()?.problem() else {
            return None;
        };
        let [row] = &program.rows[..] else { return None };
        let counts_all = row.terms.len() == program.items && row.terms.iter().all(|it| it.1 == 1.0);
        (counts_all && [row.lower, row.upper] == [1.0; 2]).then_some(program.items.min(MAX_OPTIONS))
    }

    fn with_scenario_names(&self, mut answer: Answer) -> Answer {
        answer
            .scenarios
            .iter_mut()
            .zip(0..)
            .for_each(|(row, at)| row.name = self.scenario_name(at));
        let alternatives = answer.alternatives.drain(..).map(|it| self.with_scenario_names(it));
        answer.alternatives = alternatives.collect();
        answer
    }
}

fn add_to_message(answer: &mut Answer, more: Option<String>, separator: &str) {
    let parts = answer.message.take().into_iter().chain(more);
    answer.message = parts.reduce(|message, more| message + separator + &more);
}
