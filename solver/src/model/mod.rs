//! What an instance is made of, and the checks that make it valid.

pub(crate) mod error;
pub(crate) mod factor;
pub(crate) mod instance;
mod observations;
pub(crate) mod problem;
pub(crate) mod uncertainty;
mod witness;

/// The most items, nodes or rows that an instance may have.
pub const MAX_ITEMS: usize = 1_000_000;

/// The most numbers that a factor, a scenario list or a constraint matrix may hold.
pub const MAX_ENTRIES: usize = 50_000_000;

/// The largest magnitude of any number. HiGHS refuses larger coefficients.
const MAX_MAGNITUDE: f64 = 1e15;
