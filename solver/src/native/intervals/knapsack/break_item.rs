//! The solutions against which the greedy rival stops at one and the same item.

use std::sync::Arc;

use super::exchanges::{Exchange, Residual};
use super::items::Knapsack;
use crate::model::Row;
use crate::numerics::scale::typical;
use crate::numerics::selection::{Selection, sign};
use crate::numerics::tableau::{Constraint, Domain, LinearCosts, Outcome, Tableau};

/// Two rows and so many of the rules take a few pivots.
const MAX_RULES: usize = 8;
const MAX_PIVOTS: usize = 50;

/// Items that x would not change, and the rival cheaply can, narrow the gap with the least branching.
/// The order weighs the rival's loss so much against the penalty of x.
const LOSS_WEIGHT: f64 = 0.7;

/// The break item and its x_i, or nothing if the greedy rival has room for all that it wants.
pub(super) type Break = Option<(usize, bool)>;

/// What follows from one value of x_i, or from several such decisions.
#[derive(Clone, Copy, Default)]
pub(super) struct Effect {
    pub(super) own_weight: f64,
    pub(super) rival_weight: f64,
    /// Its share of the loss to the rival's linear relaxation.
    pub(super) loss: f64,
}

pub(super) struct BreakClass {
    pub(super) residual: Residual,
    /// For each item and value, the effect, and the exchange that undoes the rival's choice.
    pub(super) choices: Vec<[(Effect, Exchange); 2]>,
    /// The loss to the rival's linear relaxation, before any item.
    pub(super) constant: f64,
    /// That loss is at least this, plus the penalty of each x_i that is not the preferred one.
    pub(super) bound: f64,
    pub(super) preferred: Selection,
    /// The items with their penalties, in the order of the search.
    pub(super) order: Vec<(usize, f64)>,
}

impl BreakClass {
    /// Nothing if no solution in it keeps the rules and has a regret below the cutoff.
    pub(super) fn new(knapsack: &Knapsack, rules: &[Row], at: Break, cutoff: f64) -> Option<Self> {
        let Knapsack { items, capacity } = knapsack;
        let price = at.and_then(|(item, value)| knapsack.ratio(item, value)).unwrap_or(0.0);
        let most = at.map_or(*capacity, |(item, _)| items[item].weight - 1.0);
        let heaviest = items.iter().map(|it| it.weight).fold(0.0, f64::max);
        let residual = Residual { price, most, reach: heaviest / 2.0 };
        let choices: Vec<_> = (0..items.len())
            .map(|i| [false, true].map(|x| choice(knapsack, at, price, i, x)))
            .collect();
        let size: f64 = items
            .iter()
            .map(|it| it.profits[0].abs() + it.profits[1].abs() + price * it.weight)
            .sum();
        let constant = price * capacity - 8.0 * f64::EPSILON * size * items.len() as f64;

        let mut domain = Domain { lower: vec![0.0; items.len()], upper: vec![1.0; items.len()] };
        let settled = Vec::from_iter(rules.iter().flat_map(Row::forced).chain(at));
        for &(item, value) in &settled {
            if domain.is_fixed(item) && domain.lower[item] != f64::from(value) {
                return None;
            }
            (domain.lower[item], domain.upper[item]) = (value.into(), value.into());
        }
        let linear = |part: fn(&Effect) -> f64| {
            let slopes: Vec<f64> =
                choices.iter().map(|[no, yes]| part(&yes.0) - part(&no.0)).collect();
            (choices.iter().map(|[no, _]| part(&no.0)).sum::<f64>(), slopes)
        };
        let row = |(base, slopes): (f64, Vec<f64>), least: f64| {
            let terms = slopes.into_iter().enumerate().collect();
            Arc::new(Constraint::new(terms, [least - base, capacity - base], &domain))
        };
        let rows = [
            row(linear(|it| it.own_weight), 0.0),
            row(linear(|it| it.rival_weight), capacity - most),
        ];
        let rule = |rule: &Row| {
            let sides = [rule.lower - rule.tolerance(), rule.upper + rule.tolerance()];
            Arc::new(Constraint::new(rule.terms.clone(), sides, &domain))
        };
        let rules = rules.iter().filter(|it| it.terms.len() > 1).take(MAX_RULES).map(rule);
        let rows = Vec::from_iter(rows.into_iter().chain(rules));
        let (base, slopes) = linear(|it| it.loss);
        let costs = LinearCosts { constant: constant + base, unit: typical(&slopes), slopes };
        let mut tableau = Tableau::new(domain, &costs);
        tableau.add_rows(rows);
        let outcome = tableau.solve(&costs, f64::INFINITY, MAX_PIVOTS);
        let bound = tableau.dual_bound(&costs);
        if matches!(outcome, Outcome::Infeasible(row) if tableau.proves_infeasible(row))
            || bound.value - price * most >= cutoff
        {
            return None;
        }

        let mut preferred: Selection = bound.reduced_costs.iter().map(|&cost| cost < 0.0).collect();
        let mut order: Vec<_> =
            bound.reduced_costs.iter().map(|cost| cost.abs()).enumerate().collect();
        for (item, value) in settled {
            (preferred[item], order[item].1) = (value, f64::INFINITY);
        }
        let key = |&(item, penalty): &(usize, f64)| {
            penalty - LOSS_WEIGHT * choices[item][usize::from(preferred[item])].1.loss
        };
        order.sort_by(|a, b| key(b).total_cmp(&key(a)));
        Some(Self { residual, choices, constant, bound: bound.value, preferred, order })
    }
}

fn choice(knapsack: &Knapsack, at: Break, price: f64, index: usize, x: bool) -> (Effect, Exchange) {
    let item = &knapsack.items[index];
    // Ties go by the index, so that each solution has just one break item.
    let comes_first =
        |ratio| at.is_none_or(|(last, _)| ratio > price || ratio == price && index < last);
    let (rival, own) = (knapsack.ratio(index, x).is_some_and(comes_first), x == item.packed);
    let profit = item.profits[usize::from(x)];
    let surplus = profit - price * item.weight;
    let effect = Effect {
        own_weight: f64::from(own) * item.weight,
        rival_weight: f64::from(rival) * item.weight,
        loss: f64::from(rival) * surplus - f64::from(own) * profit,
    };
    (
        effect,
        Exchange { weight: -sign(rival) * item.weight, loss: (sign(rival) * surplus).max(0.0) },
    )
}

impl std::ops::AddAssign for Effect {
    fn add_assign(&mut self, other: Self) {
        self.own_weight += other.own_weight;
        self.rival_weight += other.rival_weight;
        self.loss += other.loss;
    }
}
