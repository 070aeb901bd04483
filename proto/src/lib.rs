//! The regret.v1 gRPC interface, and a connection that speaks it.

mod cluster;
mod connection;
mod files;
mod finding;
mod generated;
mod outcome;
mod retry;
mod status;
mod token;

pub use cluster::Cluster;
pub use connection::{Connection, ExperimentsClient, TasksClient, explain};
pub use files::{Download, PART_BYTES, parts, upload};
pub use retry::{Backoff, Outage, Patience, Refusal, busy, is_busy, is_transient};
pub use token::Token;

/// The generated messages, clients and servers.
#[allow(clippy::large_enum_variant)]
pub mod v1 {
    tonic::include_proto!("regret.v1");
}

/// The encoded `FileDescriptorSet`, for server reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The largest message that either side accepts: 256 MiB of files, with room to spare.
pub const MAX_MESSAGE_BYTES: usize = 320 << 20;
