//! Branch and cut on a binary program's rows, for any objective that is the highest of some planes.
//!
//! The nominal problem, the scenarios' master, the intervals' masters and small models with amounts all
//! run on it. A node takes microseconds, where each call of HiGHS takes milliseconds.

mod branching;
mod formulation;
mod lifted_cover;
mod neighbourhood_search;
mod objective;
mod propagation;
mod region;
mod rounding;
mod search;
mod tree;

pub(crate) use formulation::{Formulation, suits_tableau};
pub(crate) use neighbourhood_search::NeighbourhoodSearch;
pub(crate) use objective::{Granularity, Objective, Optimum};
pub(crate) use region::Region;
pub(crate) use rounding::round;
pub(crate) use search::Search;
