//! Scenario relaxation: each round adds the scenarios in which the master's plan does worst.

use super::judge::{Pass, WITNESSES};
use super::master::{MASTER_GAP, Master};
use super::panel::Panel;
use super::standing::Standing;
use super::survey::survey;
use super::task::Task;
use super::verdict::{EXACT, Verdict, nonzero, resolution};
use super::{conflict, hindsight};
use crate::amounts::Found;
use crate::model::{AMOUNTS_GAP, Answer, Criterion, Event, Method, Row, Status};
use crate::relaxation::{Goal, Range, Rounds, Stop, close_gap};

/// The share by which a plan must beat the best so far.
const CUTOFF_GAP: f64 = 0.8 * AMOUNTS_GAP;

/// While the panel grows, a master leaves open this share of the solve's gap, up to this relative gap.
const ROUGH_MASTER: (f64, f64) = (0.25, 0.1);

/// A plan whose regret is so many times what the master has expected will soon be beaten.
const DISAPPOINTING: f64 = 1.3;

/// `members` are scenarios that are likely to decide. It adds those that turn out to.
pub(crate) fn solve(
    task: &Task,
    members: &mut Vec<usize>,
    observer: &mut dyn FnMut(Event<'_>),
) -> Answer {
    let answer = solve_within(Standing::new(task, observer), task.instance.rules(), members);
    conflict::explained(task, members.clone(), answer)
}

/// The same under other rules, and from the bounds of a standing.
pub(super) fn solve_within(standing: Standing, rules: &[Row], members: &mut Vec<usize>) -> Answer {
    let mut search = Search {
        task: standing.task,
        standing,
        rules,
        master: Master::default(),
        members: Vec::new(),
        has_grown: true,
        expected: 0.0,
    };
    let outcome = search.run(members).or_else(|stop| match stop {
        Stop::Unfinished if matches!(search.standing.is_proven(), Ok(true)) => Ok(()),
        stop => Err(stop),
    });
    *members = search.members;
    search.standing.finish(outcome.map(|()| Status::Optimal))
}

struct Search<'a, 'b, 'c> {
    task: &'a Task<'b>,
    standing: Standing<'a, 'b>,
    rules: &'c [Row],
    master: Master,
    /// The scenarios that the master sees, and whether the last round has added any.
    members: Vec<usize>,
    has_grown: bool,
    /// The master's value of its last plan.
    expected: f64,
}

impl Rounds for Search<'_, '_, '_> {
    type Solution = Vec<f64>;

    fn is_proven(&mut self) -> Result<bool, Stop> {
        self.standing.is_proven()
    }

    fn propose(&mut self) -> Result<(Vec<Vec<f64>>, bool), Stop> {
        let (task, lower) = (self.task, self.standing.lower);
        let share = match self.has_grown && self.members.len() < task.scenarios() {
            true => ROUGH_MASTER.0 * (1.0 - lower / self.standing.upper()),
            false => 0.0,
        };
        let share = share.max(MASTER_GAP).min(ROUGH_MASTER.1);
        self.refine_members(share / 4.0)?;
        if let ([only], None) = (&self.members[..], &self.standing.trial)
            && let Some(plan) = task.future(*only).best_plan.clone()
            && self.rules.iter().all(|rule| rule.admits(&plan))
        {
            return Ok((vec![plan], true));
        }

        let panel = Panel { rules: self.rules, ..Panel::of_regrets(task, &self.members) };
        let zero = resolution(task);
        let cutoff = self.standing.upper() * (1.0 - CUTOFF_GAP);
        let (goal, mut found) =
            (Goal { cutoff, share, ..Goal::within(zero / 4.0) }, Found::at_least(lower));
        let start = self.standing.trial.as_ref().map(|verdict| &verdict.plan[..]);
        let minimize = || self.master.minimize(&panel, (goal, start), &mut found, &task.deadline);
        let outcome = self.standing.log.in_master(minimize);
        if found.range.is_infeasible() {
            return Err(Stop::Infeasible);
        }
        (self.expected, self.has_grown) = (found.range.upper, false);
        self.standing.raise_lower_bound(found.range.lower.min(self.expected));
        let plan = found.best.filter(|_| self.expected < self.standing.upper());
        // A crew's tasks would outlast any overtime.
        if let (Err(Stop::Unfinished | Stop::Numerical(_)), Some(plan), None) =
            (&outcome, &plan, &task.crew)
        {
            self.judge_in_overtime(plan);
        }
        outcome.map(|()| (Vec::from_iter(plan), self.standing.lower > lower * (1.0 + EXACT) + zero))
    }

    fn examine(&mut self, plan: &Vec<f64>) -> Result<bool, Stop> {
        let (task, deadline, upper) = (self.task, &self.task.deadline, self.standing.upper());
        let (verdict, offsets) = (self.verdict(plan), self.offsets());
        self.standing.open(verdict, Some(upper), deadline)?;
        if upper == f64::INFINITY {
            self.standing.narrow(Pass::ANY, Some(upper), deadline)?;
        }
        // Under the mean no scenario is harmless.
        if task.instance.criterion() != Criterion::Mean {
            self.standing.narrow(Pass::ROUGH, Some(upper), deadline)?;
        }
        let disappointing = match task.instance.criterion() {
            Criterion::Mean => upper,
            _ => upper.min(DISAPPOINTING * self.expected + resolution(task)),
        };
        self.standing.narrow(Pass::EXACT, Some(disappointing), deadline)?;

        let has_fallen = |(&member, before): (&usize, f64)| {
            let future = task.future(member);
            future.regret(Range { lower: before, upper: before }).lower > EXACT * upper
        };
        let (is_corrected, new) =
            (self.members.iter().zip(offsets).any(has_fallen), self.overlooked());
        let rival = new.first().and_then(|&it| task.future(it).best_plan.as_deref().map(nonzero));
        self.has_grown = !new.is_empty();
        self.admit(new);
        let bounds = (self.standing.lower, self.standing.upper());
        self.standing.log.count_cut(bounds, rival.unwrap_or_default());
        Ok(self.has_grown || is_corrected || bounds.1 < upper * (1.0 - EXACT))
    }
}

impl Search<'_, '_, '_> {
    fn run(&mut self, members: &[usize]) -> Result<(), Stop> {
        let task = self.task;
        if task.is_relative() {
            self.standing.log.in_subproblem(|| survey(task))?;
        }
        match members {
            _ if task.method == Method::Extensive => self.admit(0..task.scenarios()),
            [] => self.admit([0]),
            _ => self.admit(members.iter().copied()),
        }
        close_gap(self, &task.deadline)?;
        if self.standing.upper() < self.standing.ceiling {
            self.standing.tidy_up();
        }
        self.standing.is_proven().map(drop)
    }

    fn admit(&mut self, scenarios: impl IntoIterator<Item = usize>) {
        for scenario in scenarios {
            self.members.push(scenario);
            // The extensive form needs no scenario's own linear program.
            if self.task.is_native {
                self.task.make_resident(&mut self.task.future(scenario));
            }
        }
    }

    /// Bounds each member's best value to within this share of the regret, or at first of itself.
    ///
    /// That only saves rounds, since the judge narrows whatever decides. So a member that is known
    /// roughly gets limited work, and a crew, whose every wave is a long wait, gives none.
    fn refine_members(&mut self, share: f64) -> Result<(), Stop> {
        let (task, upper) = (self.task, self.standing.upper());
        let goal = |member: usize, share: f64| match (&task.crew, upper.is_finite()) {
            (Some(_), _) => Goal::SOLUTION,
            (None, true) => Goal::within(task.future(member).cost_of_regret(share * upper, upper)),
            (None, false) => Goal { share, ..Goal::within(0.0) },
        };
        let is_unknown = |it: &(usize, Goal)| {
            hindsight::unmet(task, it.0, goal(it.0, ROUGH_MASTER.1 / 4.0)).is_some()
        };
        let goals = self.members.iter().map(|&member| (member, goal(member, share)));
        let (unknown, known): (Vec<_>, Vec<_>) = goals.partition(is_unknown);
        self.standing.log.in_subproblem(|| {
            hindsight::solve(task, &unknown)?;
            hindsight::try_refining(task, &known)
        })
    }

    /// The least costs that are known in hindsight, from which the master's regrets are counted.
    fn offsets(&self) -> Vec<f64> {
        self.members.iter().map(|&member| self.task.future(member).best.upper).collect()
    }

    /// With the completions that the master has found for the plan.
    fn verdict(&mut self, plan: &[f64]) -> Verdict {
        let verdict = Verdict::new(plan.to_vec(), self.task.scenarios());
        for (&member, cost) in
            self.members.iter().zip(self.master.completions.take().unwrap_or_default())
        {
            verdict.learn(member, Range::at_most(cost), 0.0);
        }
        verdict
    }

    /// The plan of a master that was stopped may be far better than the last one.
    fn judge_in_overtime(&mut self, plan: &[f64]) {
        let (cutoff, overtime) = (Some(self.standing.upper()), self.task.deadline.overtime());
        let (verdict, mut passes) =
            (self.verdict(plan), [Pass::ANY, Pass::ROUGH, Pass::EXACT].into_iter());
        let _ = (self.standing.open(verdict, cutoff, &overtime)).and_then(|()| {
            passes.try_for_each(|pass| self.standing.narrow(pass, cutoff, &overtime))
        });
    }

    /// The scenarios outside the panel that make the trial's regret, and a few more that it has not foreseen.
    fn overlooked(&self) -> Vec<usize> {
        let task = self.task;
        let regrets = self.standing.trial.iter().flat_map(|trial| trial.regrets(task));
        let regrets: Vec<f64> = regrets.map(|regret| regret.lower).collect();
        let mut is_new = vec![true; regrets.len()];
        self.members.iter().for_each(|&member| is_new[member] = false);
        let is_unforeseen = |&at: &usize| is_new[at] && regrets[at] > self.expected * (1.0 + EXACT);
        let mut unforeseen: Vec<usize> = (0..regrets.len()).filter(is_unforeseen).collect();
        unforeseen.sort_by(|&a, &b| regrets[b].total_cmp(&regrets[a]));
        unforeseen.truncate(WITNESSES);
        let deciding = task.instance.criterion().shares(&regrets, &task.weights);
        let deciding = deciding.into_iter().map(|share| share.0).filter(|&at| regrets[at] > 0.0);
        deciding.chain(unforeseen).filter(|&at| std::mem::take(&mut is_new[at])).collect()
    }
}
