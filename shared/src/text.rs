//! Reading users' text files.

/// A fault in what the user gave us.
#[derive(Debug, thiserror::Error)]
#[error("{reason}")]
pub struct InputError {
    reason: String,
}
