//! Exact solvers for min-max regret problems: choose items whose costs are uncertain, so that the
//! most you can lose to a choice made with hindsight is least.
//!
//! An [`Instance`] joins a [`Problem`] (any items, a path, or a 0-1 model) to an [`Uncertainty`]
//! (an ellipsoid, intervals or scenarios). [`solve`] finds the best solution, and [`evaluate`] the
//! regret of a given one. Each [`Answer`] carries its bounds and a witness.
//!
//! ```
//! use regret_solver::{Factor, Instance, Network, Options, Problem, Status, Uncertainty, solve};
//!
//! // From node 0 to node 2: through node 1 on two roads that jam together, or directly.
//! let network = Network { nodes: 3, arcs: vec![(0, 1), (1, 2), (0, 2)], source: 0, target: 2 };
//! let travel_times = Uncertainty::Ellipsoid {
//!     center: vec![2.0, 2.0, 5.0],
//!     factor: Factor::dense(&[vec![1.0, 0.0], vec![1.0, 0.0], vec![0.0, 3.0]])?,
//! };
//! let instance = Instance::new(Problem::ShortestPath(network), travel_times)?;
//!
//! let answer = solve(&instance, &Options::default());
//!
//! assert_eq!(answer.status, Status::Optimal);
//! assert_eq!(answer.solution, Some(vec![0, 1]));
//! assert_eq!(answer.regret, Some(13f64.sqrt() - 1.0));
//! assert_eq!(answer.worst_case.map(|worst| worst.solution), Some(vec![2]));
//! # Ok::<(), regret_solver::InvalidInput>(())
//! ```

#![warn(missing_docs)]

mod answer;
mod ascent;
mod costs;
mod feasible;
mod generator;
mod gram;
mod graph;
mod limits;
mod linalg;
mod milp;
mod model;
mod names;
mod native;
mod nominal_adversary;
mod options;
mod progress;
mod relaxation;
mod selection;
mod solve;
mod task;

pub use answer::{Answer, Cut, Event, GAP, Status, WorstCase};
pub use generator::{Cell, Deviation, Family};
pub use milp::{highs_version, read_model};
pub use model::error::InvalidInput;
pub use model::factor::Factor;
pub use model::instance::Instance;
pub use model::problem::{BinaryProgram, Network, Problem, Row, Sense};
pub use model::uncertainty::Uncertainty;
pub use model::{MAX_ENTRIES, MAX_ITEMS};
pub use options::{Method, Options};
pub use solve::{evaluate, solve, solve_with_progress};
