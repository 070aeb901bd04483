//! Paths under intervals.
//!
//! The worst rival of x is the shortest path when the arcs of x are dear and all others cheap. Both
//! cross the graph together in one dynamic program, whose labels are a prefix of x and what it loses
//! to the rival at each node of a moving frontier. The rival keeps to the arcs of known rivals, which
//! makes labels few and the result a lower bound, and gets more arcs until that bound is met.

mod game;
mod label_setting;
mod master;
mod moves;
mod ranges;
mod search;
mod sweep;

pub(crate) use master::PathIntervalMaster;
pub(super) use search::IntervalSearch;
