//! The uncertainty sets that can be made of observations.

use regret_solver::{InvalidInput, Uncertainty};

use crate::InputError;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FittedSet {
    Ellipsoid { radius: f64 },
    AxisEllipsoid { radius: f64 },
    Interval,
    Finite,
}

impl FittedSet {
    /// Every kind. Only the ellipsoids take the radius.
    pub fn all(radius: f64) -> [Self; 4] {
        [Self::Ellipsoid { radius }, Self::AxisEllipsoid { radius }, Self::Interval, Self::Finite]
    }

    pub fn named(kind: &str, radius: f64) -> Result<Self, InputError> {
        let all = Self::all(radius);
        all.into_iter().find(|set| set.kind() == kind).ok_or_else(|| {
            InputError::usage(format!(
                "the set {kind:?} is not one of {}",
                all.map(Self::kind).join(", ")
            ))
        })
    }

    /// Each of these kinds, or of all if none is given, with each radius in ascending order.
    pub fn combinations(kinds: &[&str], radii: &[f64]) -> Result<Vec<Self>, InputError> {
        let (all, mut radii, mut sets) =
            (Self::all(1.0).map(Self::kind), radii.to_vec(), Vec::new());
        radii.sort_by(f64::total_cmp);
        for kind in if kinds.is_empty() { &all } else { kinds } {
            for &radius in &radii {
                let set = Self::named(kind, radius)?;
                sets.extend(Some(set).filter(|set| !sets.contains(set)));
            }
        }
        Ok(sets)
    }

    /// As files and flags call it.
    pub fn kind(self) -> &'static str {
        match self {
            Self::Ellipsoid { .. } => "ellipsoid",
            Self::AxisEllipsoid { .. } => "axis-ellipsoid",
            Self::Interval => "interval",
            Self::Finite => "finite",
        }
    }

    pub fn radius(self) -> Option<f64> {
        match self {
            Self::Ellipsoid { radius } | Self::AxisEllipsoid { radius } => Some(radius),
            Self::Interval | Self::Finite => None,
        }
    }

    pub fn fit(self, rows: Vec<Vec<f64>>) -> Result<Uncertainty, InvalidInput> {
        match self {
            Self::Ellipsoid { radius } => Uncertainty::ellipsoid_of(&rows, radius),
            Self::AxisEllipsoid { radius } => Uncertainty::axis_ellipsoid_of(&rows, radius),
            Self::Interval => Uncertainty::interval_of(&rows),
            Self::Finite => Ok(Uncertainty::Finite { scenarios: rows }),
        }
    }
}
