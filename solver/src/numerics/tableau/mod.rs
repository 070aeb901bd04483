//! A linear program over a box, as a dense condensed tableau that shrinks down a search tree.
//!
//! A child starts from a copy of its parent, less the fixed columns and the slack rows. Every
//! variable has two finite bounds, so any basis can be made dual feasible, and the dual simplex
//! method is the only one needed. The tableau only suggests multipliers: bounds come from applying
//! them to the rows as given, so its drift cannot spoil one.

mod certificate;
mod constraint;
mod dual_simplex;
mod sifting;
mod state;

pub(crate) use certificate::DualBound;
pub(crate) use constraint::{Constraint, Domain};
pub(crate) use dual_simplex::Outcome;
pub(crate) use state::{LinearCosts, Tableau};
