//! Cross-validation of uncertainty sets.
//!
//! The rows are cut into blocks, in order. For each block, a set is fitted to the other rows, and
//! its solution is judged on the block against the best choice in hindsight for each row.

mod outcome;
mod run;
mod words;

pub use outcome::{Backtest, Choice, Fold, Scores};
pub use run::{DEFAULT_FOLDS, DEFAULT_RADII, DEFAULT_TIME_LIMIT, Plan};
