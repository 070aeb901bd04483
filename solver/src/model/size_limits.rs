//! How large an instance and its numbers may be.

/// The most items, nodes or rows that an instance may have.
pub const MAX_ITEMS: usize = 1_000_000;

/// The most numbers that a factor, a scenario list or a constraint matrix may hold.
pub const MAX_ENTRIES: usize = 50_000_000;

/// The most scenarios that an instance of scenario models may have.
pub const MAX_SCENARIOS: usize = 100_000;

/// The largest magnitude of any number. HiGHS refuses larger coefficients.
pub(crate) const MAX_MAGNITUDE: f64 = 1e15;

/// The most solutions that one solve ranks.
pub const MAX_BEST: usize = 1_000;
