//! The directions of one row of a table of arcs.

/// Whether a row's arc leads from its first end to its second, and back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ways {
    pub forward: bool,
    pub backward: bool,
}

pub(super) const FORWARD: Ways = Ways { forward: true, backward: false };
pub(super) const BOTH: Ways = Ways { forward: true, backward: true };
pub(super) const BACKWARD: Ways = Ways { forward: false, backward: true };
