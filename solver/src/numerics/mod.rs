//! Linear algebra, optimization kernels and tree search. Nothing here knows of regret.

pub(crate) mod accurate_sum;
pub(crate) mod active_set;
pub(crate) mod convexification;
pub(crate) mod deadline;
pub(crate) mod deletion_filter;
pub(crate) mod doubly_nonnegative;
pub(crate) mod graph;
pub(crate) mod householder;
pub(crate) mod incumbent;
pub(crate) mod linalg;
pub(crate) mod max_flow;
pub(crate) mod pseudocosts;
pub(crate) mod random;
pub(crate) mod scale;
pub(crate) mod selection;
pub(crate) mod symmetric_inverse;
pub(crate) mod tableau;
#[cfg(test)]
mod tests;
pub(crate) mod tolerance;
pub(crate) mod tree_search;
pub(crate) mod work;
