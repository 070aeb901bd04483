//! Good solutions from dual substitution, by turns in x and in the prices.
//!
//! Prices π on the rows give each item the price p = Aᵀπ, and weak duality bounds the regret by
//! a constant plus Σ (l_i + u_i − clamp(p_i, l_i, u_i)) x_i. For fixed prices that is a nominal
//! problem, and for a fixed x the best prices are the duals of its rival's linear program.
//! The bound overstates a regret by the rival's integrality gap, which differs from one solution to
//! the next. So, as in Wu et al.'s iterated dual substitution, the runners-up are candidates too.

use super::candidates::Candidates;
use super::oracle::{RivalOracle, as_point};
use crate::numerics::selection::Selection;
use crate::numerics::work::Work;

/// Takes turns from the prices of a point until no new solution comes.
///
/// The `kicked` items are dearer in the first turn, which leads away from a local optimum.
pub(super) fn descend(
    oracle: &RivalOracle,
    (mut point, mut x): (Vec<f64>, Selection),
    mut kicked: Vec<usize>,
    candidates: &mut Candidates,
    budget: Work,
) {
    let (tree, deadline) = (oracle.own_tree(), &oracle.task.deadline);
    while !deadline.has_passed() {
        let mut costs = substituted_costs(oracle, &point);
        kicked.drain(..).for_each(|item| costs[item] += oracle.upper[item] - oracle.lower[item]);
        let mut search = tree.start(&costs, Some(x), deadline);
        tree.advance(&mut search, budget, deadline);
        match search.minimum().into_best() {
            Some(next) if candidates.add(oracle, &next) => x = next,
            _ => break,
        }
        point = as_point(&x).collect();
    }
}

/// Lists the solutions within `allowance` of the best for the prices of a point. Returns how many
/// were new if the list is complete.
pub(super) fn list_runners_up(
    oracle: &RivalOracle,
    (point, x): (Vec<f64>, Selection),
    allowance: f64,
    candidates: &mut Candidates,
    budget: Work,
) -> Option<usize> {
    let (tree, deadline) = (oracle.own_tree(), &oracle.task.deadline);
    let costs = substituted_costs(oracle, &point);
    let mut search = tree.start_listing(&costs, Some(x), allowance, deadline);
    tree.advance(&mut search, budget, deadline);
    let new = search.take_listed().iter().filter(|x| candidates.add(oracle, x)).count();
    search.minimum().is_proven.then_some(new)
}

fn substituted_costs(oracle: &RivalOracle, point: &[f64]) -> Vec<f64> {
    let worst = oracle.worst_costs(point.iter().copied());
    let reduced_costs = oracle.tree().reduced_costs(&worst, &oracle.task.deadline);
    let substituted = |item: usize| {
        let (lower, upper) = (oracle.lower[item], oracle.upper[item]);
        lower + upper - (worst[item] - reduced_costs[item]).max(lower).min(upper)
    };
    (0..point.len()).map(substituted).collect()
}
