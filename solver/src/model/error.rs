//! The one error of this crate, and the checks that raise it.

use std::fmt::Display;

use super::size_limits::MAX_MAGNITUDE;

/// Why an instance, a solution or a name was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{field}: {reason}")]
#[non_exhaustive]
pub struct InvalidInput {
    /// Where the fault is, spelt as in an instance file: `uncertainty.center[3]`.
    pub field: String,
    /// What is wrong there.
    pub reason: String,
}

impl InvalidInput {
    pub(crate) fn new(field: impl Display, reason: impl Display) -> Self {
        Self { field: field.to_string(), reason: reason.to_string() }
    }
}

pub(crate) type Checked<T = ()> = Result<T, InvalidInput>;

pub(crate) fn check_number(field: impl Display, value: f64) -> Checked {
    if value.abs() < MAX_MAGNITUDE {
        return Ok(());
    }
    let reason = format!("{value:e} is not a finite number of magnitude below {MAX_MAGNITUDE:e}");
    Err(InvalidInput::new(field, reason))
}

pub(crate) fn check_radius(radius: f64) -> Checked {
    check_number("radius", radius)?;
    if radius < 0.0 { Err(InvalidInput::new("radius", "must not be negative")) } else { Ok(()) }
}

/// Checks that there is one usable number for each item.
pub(crate) fn check_vector(field: impl Display, values: &[f64], items: usize) -> Checked {
    if values.len() != items {
        let reason = format!("has {} numbers, but there are {items} items", values.len());
        return Err(InvalidInput::new(field, reason));
    }
    let mut values = values.iter().enumerate();
    values.try_for_each(|(item, &value)| check_number(format_args!("{field}[{item}]"), value))
}

pub(crate) fn check_at_most(field: &str, count: usize, limit: usize, what: &str) -> Checked {
    if count <= limit {
        return Ok(());
    }
    Err(InvalidInput::new(field, format!("{count} {what} are more than the limit of {limit}")))
}

/// Checks that each index is below `count` and occurs once.
pub(crate) fn check_indices(
    field: impl Display,
    indices: impl Iterator<Item = usize>,
    count: usize,
    what: &str,
) -> Checked {
    let mut indices: Vec<usize> = indices.collect();
    indices.sort_unstable();
    if let Some(last) = indices.last().filter(|&&last| last >= count) {
        let reason = format!("there is no {what} {last}: there are {count}, counted from 0");
        return Err(InvalidInput::new(field, reason));
    }
    match indices.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(InvalidInput::new(field, format!("{what} {} occurs twice", pair[0]))),
        None => Ok(()),
    }
}
