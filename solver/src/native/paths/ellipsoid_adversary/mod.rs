//! (SUB) for paths under an ellipsoid.
//!
//! With T = B − ĉᵀ(x − y), a rival y beats B exactly if its *margin* T² − vᵀQv is negative, provided
//! that none beats B on nominal costs. With T² lowered to a tangent, that is a quadratic function of y.

mod adversary;
mod linear_bounds;
mod margin;
mod remote_arcs;
mod search;
mod wild_arcs;

pub(crate) use adversary::PathAdversary;
pub(crate) use linear_bounds::undominated_corridor;
