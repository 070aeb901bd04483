//! What a caller gives and gets: instances, the checks that make them valid, options and answers.

mod answer;
mod covariance;
mod error;
mod factor;
mod generator;
mod gram;
mod instance;
mod names;
mod observations;
mod options;
mod problem;
mod row;
mod size_limits;
mod uncertainty;
mod witness;

pub use answer::{Answer, Cut, Event, GAP, Status, WorstCase};
pub use error::InvalidInput;
pub use factor::Factor;
pub use generator::{Cell, Deviation, Family};
pub(crate) use gram::Gram;
pub use instance::Instance;
pub use options::{Method, Options};
pub use problem::{BinaryProgram, Network, Problem, Sense};
pub use row::Row;
pub(crate) use size_limits::MAX_MAGNITUDE;
pub use size_limits::{MAX_ENTRIES, MAX_ITEMS};
pub use uncertainty::Uncertainty;
