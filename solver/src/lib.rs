//! Exact solvers for min-max regret problems.
