//! Another form of an instance, whose items stand for groups of the original's.

use std::collections::BTreeMap;

use crate::model::{Answer, Cut, Factor, Instance, Problem, Row, Uncertainty, WorstCase};
use crate::numerics::accurate_sum::accurate_sum;
use crate::numerics::linalg::{add_scaled, gather, norm};
use crate::numerics::selection::{Selection, chosen, select};
use crate::relaxation::Costs;

/// The feasible set in other items.
pub(super) struct Reduced {
    pub(super) problem: Problem,
    /// For each of its items, the original items that go with it.
    pub(super) parts: Vec<Vec<usize>>,
    /// The other original items that every solution has.
    pub(super) fixed: Vec<usize>,
}

pub(crate) struct Reduction {
    pub(crate) instance: Instance,
    parts: Vec<Vec<usize>>,
    fixed: Vec<usize>,
    original_items: usize,
    cost_sign: f64,
}

impl Reduction {
    /// Gives nothing if sums of costs leave the range that an instance allows.
    pub(super) fn new(original: &Instance, reduced: Reduced) -> Option<Self> {
        Self::with(original, reduced, |problem, set, rules| {
            Instance::new(problem, set).and_then(|it| it.with_rules(rules)).ok()
        })
    }

    /// For parts of at most one item, whose numbers are valid already.
    pub(super) fn unchecked(original: &Instance, reduced: Reduced) -> Option<Self> {
        Self::with(original, reduced, |problem, set, rules| {
            Some(Instance::unchecked(problem, set, rules))
        })
    }

    /// The same items, with these amounts taken off their costs.
    pub(super) fn shifted(original: &Instance, offsets: &[f64]) -> Option<Self> {
        let (mut set, cost_sign) = (original.uncertainty().clone(), original.problem().cost_sign());
        set.cost_vectors().into_iter().for_each(|costs| add_scaled(costs, -cost_sign, offsets));
        let instance = Instance::new(original.problem().clone(), set).ok()?;
        let (instance, items) =
            (instance.with_rules(original.rules().to_vec()).ok()?, original.items());
        let parts = (0..items).map(|item| vec![item]).collect();
        Some(Self { instance, parts, fixed: Vec::new(), original_items: items, cost_sign })
    }

    fn with(
        original: &Instance,
        Reduced { problem, parts, fixed }: Reduced,
        build: fn(Problem, Uncertainty, Vec<Row>) -> Option<Instance>,
    ) -> Option<Self> {
        let rules = rules_over(original, &parts, &fixed)?;
        let instance = build(problem, summed(original.uncertainty(), &parts)?, rules)?;
        let (original_items, cost_sign) = (original.items(), original.problem().cost_sign());
        Some(Self { instance, parts, fixed, original_items, cost_sign })
    }

    /// The answer in the original's items, with its regret worked out anew from their costs.
    pub(crate) fn restore(&self, answer: &Answer, costs: &Costs) -> Answer {
        let mut restored = answer.clone();
        restored
            .hindsight
            .rivals
            .iter_mut()
            .for_each(|y| *y = chosen(&self.selection(y)).collect());
        restored.alternatives.iter_mut().for_each(|it| *it = self.restore(it, costs));
        let Some(x) = answer.solution.as_ref().map(|x| self.selection(x)) else {
            return restored;
        };
        restored.solution = Some(chosen(&x).collect());
        if let Some(worst) = &answer.worst_case {
            let rival = self.selection(&worst.solution);
            let rival = if costs.loss(&x, &rival) > 0.0 { &rival } else { &x };
            let (regret, sign) = (costs.loss(&x, rival), self.cost_sign);
            // Adding zero turns −0 into 0.
            let costs =
                costs.worst_scenario(&x, rival).iter().map(|cost| sign * cost + 0.0).collect();
            restored.worst_case = Some(WorstCase { solution: chosen(rival).collect(), costs });
            (restored.regret, restored.upper_bound) = (Some(regret), Some(regret));
            let has_met = answer.regret == Some(answer.lower_bound);
            restored.lower_bound = if has_met { regret } else { answer.lower_bound.min(regret) };
        }
        restored
    }

    pub(crate) fn restore_cut(&self, cut: &Cut) -> Cut {
        Cut { adversary: chosen(&self.selection(&cut.adversary)).collect(), ..cut.clone() }
    }

    fn selection(&self, items: &[usize]) -> Selection {
        let own = items.iter().flat_map(|&item| &self.parts[item]);
        select(self.original_items, own.chain(&self.fixed).copied())
    }
}

/// The rules in terms of the parts. Gives nothing if that would take a sum that is rounded.
fn rules_over(original: &Instance, parts: &[Vec<usize>], fixed: &[usize]) -> Option<Vec<Row>> {
    if original.rules().is_empty() {
        return Some(Vec::new());
    }
    let (mut owners, is_fixed) =
        (vec![Vec::new(); original.items()], select(original.items(), fixed.iter().copied()));
    for (owner, part) in parts.iter().enumerate() {
        part.iter().for_each(|&item| owners[item].push(owner));
    }
    let over_parts = |rule: &Row| {
        let (mut terms, mut taken, mut has_sum) = (BTreeMap::new(), 0.0, false);
        for &(item, weight) in &rule.terms {
            taken += f64::from(is_fixed[item]) * weight;
            has_sum |= is_fixed[item];
            for &owner in &owners[item] {
                has_sum |= terms.contains_key(&owner);
                *terms.entry(owner).or_insert(0.0) += weight;
            }
        }
        let (terms, lower, upper) =
            (terms.into_iter().collect(), rule.lower - taken, rule.upper - taken);
        (!has_sum || rule.is_whole()).then_some(Row { terms, lower, upper })
    };
    original.rules().iter().map(over_parts).collect()
}

/// The set in which each part's cost is the sum of its items'.
fn summed(set: &Uncertainty, parts: &[Vec<usize>]) -> Option<Uncertainty> {
    let sums = |costs: &Vec<f64>| {
        parts.iter().map(|part| accurate_sum(part.iter().map(|&item| costs[item]))).collect()
    };
    Some(match set {
        Uncertainty::Ellipsoid { center, factor } => {
            let mut rows = Factor::without_rows(factor.columns()).ok()?;
            for part in parts {
                let mut entries: Vec<(usize, f64)> =
                    part.iter().flat_map(|&item| factor.row(item)).collect();
                entries.sort_by_key(|entry| entry.0);
                let columns = entries.chunk_by(|a, b| a.0 == b.0);
                rows.push_row(
                    columns.map(|same| (same[0].0, accurate_sum(same.iter().map(|entry| entry.1)))),
                )
                .ok()?;
            }
            Uncertainty::Ellipsoid { center: sums(center), factor: rows }
        }
        Uncertainty::AxisEllipsoid { center, semi_axes } => {
            let semi_axes = parts.iter().map(|part| norm(&gather(semi_axes, part))).collect();
            Uncertainty::AxisEllipsoid { center: sums(center), semi_axes }
        }
        Uncertainty::Interval { lower, upper } => {
            Uncertainty::Interval { lower: sums(lower), upper: sums(upper) }
        }
        Uncertainty::Finite { scenarios } => {
            Uncertainty::Finite { scenarios: scenarios.iter().map(sums).collect() }
        }
    })
}
