//! The generalized assignment problem, by the exact method of Posta, Ferland and Michelon.
//!
//! With a price on each job instead of its equation, each agent has a knapsack of its own, which
//! dynamic programming solves. That Lagrangian bound is far above the linear relaxation's, and the
//! same tables tell what each single decision would add to it. A search asks whether any solution
//! is below an aspiration level, which makes that fixing sharp, and raises the level until one is.

mod knapsack;
mod model;
mod node;
mod search;
mod subgradient;

pub(super) use model::Assignment;
pub(super) use search::AssignmentSearch;
