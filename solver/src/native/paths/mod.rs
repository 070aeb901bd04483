//! The shortest-path problem.
//!
//! Both the master and the adversary ask for the paths on which some quadratic function is
//! negative, and check those few in exact terms.

mod adversary;
mod budget;
mod fictitious_play;
mod master;
mod rival_pool;
mod sieve;
mod sieve_tree;

pub(super) use adversary::PathAdversary;
pub(super) use master::PathMaster;
