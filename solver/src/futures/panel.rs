//! The scenarios that a master sees, and the function of the plan that it minimizes.

use std::collections::HashSet;
use std::sync::Mutex;

use super::future::Future;
use super::plane::Plane;
use super::task::Task;
use crate::model::{Criterion, LinearModel, Row};
use crate::numerics::deadline::Deadline;
use crate::numerics::scale::unit_near;
use crate::numerics::tolerance::SLACK;
use crate::numerics::tree_search::{Threads, lock};
use crate::relaxation::{Range, Stop};

/// A scenario in which a plan loses (cost − `offset`) / `divisor`.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) scenario: usize,
    pub(super) offset: f64,
    pub(super) divisor: f64,
}

/// The function is the criterion's value of the members' losses, each of which counts as at least `floor`.
pub(super) struct Panel<'a, 'b> {
    pub(super) task: &'a Task<'b>,
    pub(super) threads: &'a Threads,
    pub(super) members: Vec<Member>,
    pub(super) criterion: Criterion,
    /// What a plan must keep to. Hindsight has none.
    pub(super) rules: &'a [Row],
    /// 0 for regrets, or −∞ for the cost of one scenario.
    pub(super) floor: f64,
}

impl Member {
    pub(super) fn loss(&self, cost: f64) -> f64 {
        (cost - self.offset) / self.divisor
    }
}

impl<'a, 'b> Panel<'a, 'b> {
    /// Its function is no more than any plan's regret. Each scenario must have a known solution.
    pub(super) fn of_regrets(task: &'a Task<'b>, scenarios: &[usize]) -> Self {
        let member = |&scenario: &usize| {
            let future = task.future(scenario);
            Member { scenario, offset: future.best.upper, divisor: future.divisors()[1] }
        };
        let (members, criterion) =
            (scenarios.iter().map(member).collect(), task.instance.criterion());
        Self {
            task,
            threads: &task.threads,
            members,
            criterion,
            rules: task.instance.rules(),
            floor: 0.0,
        }
    }

    pub(super) fn each<T>(&self, mut step: impl FnMut(&mut Future<'b>) -> T) -> Vec<T> {
        self.members.iter().map(|member| step(&mut self.task.future(member.scenario))).collect()
    }

    pub(super) fn is_hindsight(&self) -> bool {
        self.floor == f64::NEG_INFINITY
    }

    /// The least of the members' units of cost, as a loss.
    pub(super) fn unit(&self) -> f64 {
        let own = |member: &Member| self.task.future(member.scenario).unit / member.divisor;
        unit_near(self.members.iter().map(own).fold(f64::INFINITY, f64::min))
    }

    pub(super) fn weights(&self) -> Vec<f64> {
        self.members.iter().map(|member| self.task.weights[member.scenario]).collect()
    }

    /// At a plan with these costs.
    pub(super) fn value(&self, costs: &[Range]) -> Range {
        let losses = self.members.iter().zip(costs).map(|(member, cost)| {
            let [lower, upper] = [cost.lower, cost.upper].map(|it| member.loss(it).max(self.floor));
            Range { lower, upper }
        });
        weighed(self.criterion, &losses.collect::<Vec<_>>(), &self.weights())
    }

    /// Takes a step for each member, side by side, and gives their costs.
    pub(super) fn costs(
        &self,
        deadline: &Deadline,
        step: impl Fn(&mut Future<'b>, &Deadline) -> Result<Range, Stop> + Sync,
    ) -> Result<Vec<Range>, Stop> {
        let costs = Mutex::new(vec![Range::UNKNOWN; self.members.len()]);
        self.threads.try_each(self.members.len(), deadline, |member, deadline| {
            let mut future = self.task.future(self.members[member].scenario);
            let cost = step(&mut future, deadline);
            future.unload();
            cost.map(|cost| lock(&costs)[member] = cost)
        })?;
        Ok(std::mem::take(&mut lock(&costs)))
    }

    /// The plans that the members' own bounds and rows allow, and the rules.
    pub(super) fn first_stage(&self) -> LinearModel {
        let mut stages = self.members.iter().map(|it| self.task.future(it.scenario).first_stage());
        let mut all = stages.next().expect("a panel has a member");
        let mut seen: HashSet<_> = all.rows.iter().map(bits).collect();
        for stage in stages {
            for (column, other) in all.columns.iter_mut().zip(stage.columns) {
                column.keep_within(other);
            }
            all.rows.extend(stage.rows.into_iter().filter(|row| seen.insert(bits(row))));
        }
        all.rows.extend_from_slice(self.rules);
        all.columns.iter_mut().for_each(|column| column.cost = 0.0);
        all
    }

    /// The barriers that shut out a plan.
    pub(super) fn barriers_at(&self, plan: &[f64]) -> Vec<Plane> {
        let highest = self.each(|future| {
            future.barriers.highest(plan).filter(|it| it.1 > SLACK).map(|it| it.0.clone())
        });
        highest.into_iter().flatten().collect()
    }

    /// Planes below the function that the known cuts make, and that are above `level` at a plan.
    /// The first is the highest there.
    pub(super) fn planes_above(&self, plan: &[f64], level: f64) -> Vec<Plane> {
        let cuts = self.each(|it| it.cuts.highest(plan).map(|(cut, cost)| (cut.clone(), cost)));
        let loss = |(member, cut): (&Member, &Option<(Plane, f64)>)| {
            cut.as_ref().map_or(f64::NEG_INFINITY, |cut| member.loss(cut.1))
        };
        let losses: Vec<f64> = self.members.iter().zip(&cuts).map(loss).collect();
        let combined = |shares: &[(usize, f64)]| {
            let mut plane = Plane::zero(plan.len());
            for &(index, share) in shares.iter().filter(|it| losses[it.0] > self.floor) {
                let (Member { offset, divisor, .. }, cut) = (self.members[index], &cuts[index]);
                cut.iter().for_each(|cut| plane.add(share / divisor, &cut.0, offset));
            }
            plane
        };
        if self.criterion.tail_weight().is_some() {
            let plane = combined(&self.criterion.shares(&losses, &self.weights()));
            return Vec::from_iter((plane.at(plan) > level.max(self.floor)).then_some(plane));
        }
        let mut above: Vec<usize> =
            (0..losses.len()).filter(|&it| losses[it] > level.max(self.floor)).collect();
        above.sort_by(|&a, &b| losses[b].total_cmp(&losses[a]));
        above.into_iter().map(|index| combined(&[(index, 1.0)])).collect()
    }
}

/// The criterion's value of some regrets. Even a scenario without weight must be feasible.
pub(super) fn weighed(criterion: Criterion, regrets: &[Range], weights: &[f64]) -> Range {
    let value = |end: fn(&Range) -> f64| {
        let ends: Vec<f64> = regrets.iter().map(end).collect();
        if ends.contains(&f64::INFINITY) { f64::INFINITY } else { criterion.value(&ends, weights) }
    };
    Range { lower: value(|regret| regret.lower), upper: value(|regret| regret.upper) }
}

fn bits(row: &Row) -> Vec<u64> {
    let terms = row.terms.iter().flat_map(|term| [term.0 as u64, term.1.to_bits()]);
    terms.chain([row.lower, row.upper].map(f64::to_bits)).collect()
}
