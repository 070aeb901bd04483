//! Instance files.
