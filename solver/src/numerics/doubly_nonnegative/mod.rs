//! The doubly nonnegative relaxation of min zᵀMz over z ≥ 0 with Ez = 0, z₀ = 1 and 0-1 entries.
//!
//! Y stands for zzᵀ: it is positive semidefinite with EY = 0, and has no negative entry. The
//! alternating direction method of multipliers (ADMM) projects on the two sets in turn. Y has a low
//! rank, so one step of a block eigensolver serves for the first projection. All this only suggests
//! multipliers, so single precision will do. A Cholesky factorization then proves a bound from them.

mod admm;
mod certificate;
mod eigenspace;

pub(crate) use admm::{Iterate, Relaxation, Variable};
pub(crate) use certificate::Certificate;
