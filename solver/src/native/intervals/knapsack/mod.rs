//! A proof for one knapsack row, by branching on the rival's break item.
//!
//! Dantzig's greedy rival takes items by their ratio of profit to weight, up to a *break item* that
//! does not fit. Fix that item and its profit, and so its ratio λ. Then the greedy rival's choice of
//! item i depends on x_i alone, and its linear relaxation's value is linear in x: this is dual
//! substitution, and overstates the regret by the rival's integrality gap. That gap is bounded by
//! exchanges among the items whose x_i is decided, which fill the capacity that the greedy rival
//! leaves. Few decisions make it small, so little more than a nominal problem is left to search.

mod break_item;
mod exchanges;
mod items;
mod tree;

pub(super) use tree::KnapsackProof;
