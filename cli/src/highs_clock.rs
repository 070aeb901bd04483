//! Gives HiGHS a monotonic clock.
//!
//! It holds its limits to C++'s `system_clock`, so setting the time or waking from a suspend would
//! end a solve early. HiGHS is the only C++ in this executable or wheel, and the linker prefers our
//! definition of that clock to the C++ library's.

#![cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]

use std::sync::LazyLock;
use std::time::{Duration, Instant};

fn now() -> Duration {
    // HiGHS marks a running timer by negating its start, so no time may be zero.
    const ORIGIN: Duration = Duration::from_secs(1);
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    ORIGIN + START.elapsed()
}

/// `std::chrono::system_clock::now()` of libstdc++.
// SAFETY: the original takes nothing, and returns one 64-bit integer in a register.
#[unsafe(export_name = "_ZNSt6chrono3_V212system_clock3nowEv")]
extern "C" fn nanoseconds() -> i64 {
    now().as_nanos() as i64
}
