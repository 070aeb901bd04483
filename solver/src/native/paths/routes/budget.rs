//! A side of a rule that the searches keep by their bounds, since it would make too many states.

use crate::model::Row;
use crate::numerics::graph::Graph;
use crate::numerics::linalg::add_scaled;
use crate::numerics::tolerance::AMPLE_ERROR;

/// The most paths that the search for a price tries.
const TRIES: usize = 8;

/// A fine reaches its scale at this share of the greatest weight.
const TOLERATED: f64 = 1e-3;

/// The weights of a wanted path's items add up to less than `side`, by more than any rounding.
#[derive(Clone)]
pub(crate) struct Budget {
    pub(crate) weights: Vec<f64>,
    pub(crate) side: f64,
}

impl Budget {
    /// The rule has only an upper side.
    pub(super) fn of(rule: &Row, items: usize) -> Self {
        let mut weights = vec![0.0; items];
        rule.terms.iter().for_each(|&(item, weight)| weights[item] = weight);
        let size = weights.iter().map(|weight| weight.abs()).sum::<f64>() + rule.upper.abs();
        Self { weights, side: rule.upper + rule.tolerance() + AMPLE_ERROR * size }
    }

    /// A price so high that a path which is even a little over the side pays more than `scale`.
    pub(crate) fn fine(&self, scale: f64) -> f64 {
        scale / (TOLERATED * self.weights.iter().fold(0.0, |most, it| it.abs().max(most)))
    }

    /// A sum of multiples, which every wanted path keeps too.
    pub(crate) fn sum(all: &[Self], prices: &[f64], items: usize) -> Self {
        let mut sum = Self { weights: vec![0.0; items], side: 0.0 };
        for (budget, &price) in all.iter().zip(prices) {
            add_scaled(&mut sum.weights, price, &budget.weights);
            sum.side += price * budget.side;
        }
        sum
    }

    /// Lagrangian multipliers, each in turn, under which the shortest path by these costs of the arcs
    /// just keeps the budgets.
    pub(crate) fn prices(all: &[Self], graph: &Graph, costs: &[f64]) -> Vec<f64> {
        let (mut costs, mut prices) = (costs.to_vec(), vec![0.0; all.len()]);
        for at in (0..all.len()).cycle().take((2 * all.len()).saturating_sub(1)) {
            let weights = graph.by_arc(&all[at].weights);
            add_scaled(&mut costs, -prices[at], &weights);
            prices[at] = price(graph, &costs, (&weights, all[at].side));
            add_scaled(&mut costs, prices[at], &weights);
        }
        prices
    }
}

/// By Handler and Zang's method: it is where a path over the side and one under it cost the same.
fn price(graph: &Graph, costs: &[f64], (weights, side): (&[f64], f64)) -> f64 {
    let shortest = |by: &[f64]| {
        let path = graph.short_route(by);
        [costs, weights].map(|values| path.iter().map(|&arc| values[arc]).sum::<f64>())
    };
    let (mut over, mut price) = (shortest(costs), 0.0);
    let Some(mut under) = (over[1] > side).then(|| shortest(weights)).filter(|it| it[1] <= side)
    else {
        return price;
    };
    for _ in 0..TRIES {
        price = ((under[0] - over[0]) / (over[1] - under[1])).max(0.0);
        let mut priced = costs.to_vec();
        add_scaled(&mut priced, price, weights);
        match shortest(&priced) {
            next if next == over || next == under => break,
            next if next[1] > side => over = next,
            next => under = next,
        }
    }
    price
}
