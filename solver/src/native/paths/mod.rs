//! The shortest-path problem.
//!
//! Both the master and the adversary ask for the paths on which some quadratic function is
//! negative, and check those few in exact terms.

mod adversary;
mod budget;
mod enumeration;
mod fictitious_play;
mod gilmore_lawler_bound;
mod master;
mod rival_pool;

pub(crate) use adversary::PathAdversary;
pub(crate) use master::PathMaster;
