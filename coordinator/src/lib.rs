//! The gRPC service, leases and the SQL store.
//!
//! A coordinator keeps nothing that matters in memory: every call is a transaction of the
//! [`Store`], so it can be killed at any moment, and several can share a Postgres database.

mod blame;
mod estimate;
mod lease;
mod listening;
mod scheduler;
mod server;
mod service;
mod store;

pub use server::{PageRenderer, Server, Settings, Tls};
pub use store::{Field, Location, Meter, RowSink, Store, describe, is_lasting};
