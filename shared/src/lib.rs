//! File formats and records that the other crates agree on.
