//! Finishing a node of a few long rows by enumeration, in the manner of Horowitz and Sahni.
//!
//! A solution is a set of *flips* from the vector that the reduced costs prefer, and costs at least
//! the node's bound plus their penalties. So few sets of the dear flips, the *heads*, are of
//! interest. All sets of the cheap flips, the *tails*, go in a table by cost. The tails that can
//! complete a head lie in a narrow window of it, which vector instructions scan in nanoseconds,
//! where a node of the tree takes microseconds.

mod flips;
mod heads;
mod schedule;
mod split;
mod tails;

pub(super) use flips::LongRows;
pub(super) use schedule::Schedule;
