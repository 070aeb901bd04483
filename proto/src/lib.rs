//! The regret.v1 gRPC interface.
