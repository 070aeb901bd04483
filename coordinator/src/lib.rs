//! The gRPC service, leases and the SQL store.
