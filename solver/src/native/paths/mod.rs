//! The shortest-path problem.

mod axis_adversary;
mod ellipsoid_adversary;
mod ellipsoid_master;
mod intervals;
mod length_limit;
mod planes;
mod quadratic;
mod routes;
mod ruled_nominal;
mod scenario_master;
mod trail;

pub(crate) use axis_adversary::PathAxisAdversary;
pub(crate) use ellipsoid_adversary::{PathAdversary, undominated_corridor};
pub(crate) use ellipsoid_master::PathMaster;
pub(crate) use intervals::PathIntervalMaster;
pub(crate) use length_limit::LengthLimit;
pub(crate) use ruled_nominal::RuledPathNominal;
pub(crate) use scenario_master::PathScenarioMaster;
