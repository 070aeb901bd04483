//! Instances from users' tables.
