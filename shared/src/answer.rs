//! The JSON of `solve --json`.
