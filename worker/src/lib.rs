//! Core selection, the lease loop and the pinned solver process.
