//! Judging uncertainty sets on rows that they were not fitted to.
//!
//! The rows are cut into blocks, in order. For each block, a set is fitted to other rows, and
//! its solution is judged on the block against the best choice in hindsight for each row.

mod chance;
mod outcome;
mod run;
mod score;
mod split;
mod words;

pub use outcome::{Backtest, Choice, Fold, Scores};
pub use run::{DEFAULT_RADII, DEFAULT_TIME_LIMIT, Plan, changes};
pub use score::Score;
pub use split::{DEFAULT_FOLDS, Split};
