//! Branch and bound, on convex quadratic programs, for the solutions whose *margin* is negative.
//!
//! With v = x − y, a loss is below a level B only if vᵀQv − (B − ĉᵀv)² is negative. So the master and
//! the adversary both look for the negative values of a quadratic function, each with its own sign.

mod core;
mod region;
mod rival_term;
mod tree;

pub(super) use self::core::{Core, Side};
pub(super) use rival_term::RivalTerm;
pub(super) use tree::{MarginNode, MarginTree, Role};
