//! The minimum of one model with amounts, between two proven bounds. Nothing here knows of regret.
//!
//! Every model minimizes, and its constant is left out. Each solution is checked in the model's own
//! numbers, and the bound of each linear program is worked out again from its multipliers.

mod big_m;
mod certificate;
mod found;
mod layout;
mod minimize;
mod tightening;
mod tree;

pub(crate) use certificate::{Lagrangian, farkas, lagrangian};
pub(crate) use found::Found;
pub(crate) use layout::{Layout, Places};
pub(crate) use minimize::{Solver, minimize, polished};
pub(crate) use tightening::{Reasons, tightened};
