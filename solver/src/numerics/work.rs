//! Counted work, which stands in for time wherever effort is shared out.
//!
//! Each kernel charges what its operations usually take. The charges gather in their thread, so that
//! no kernel needs to know of a solve, until its [`Deadline`](super::deadline::Deadline) collects them.

use std::cell::Cell;

/// In ticks, which each take about a nanosecond.
pub(crate) type Work = usize;

/// The unit in which users see work.
pub(crate) const UNIT: Work = 1_000_000_000;

thread_local! {
    static UNCOLLECTED: Cell<Work> = const { Cell::new(0) };
}

#[inline]
pub(crate) fn charge(work: Work) {
    UNCOLLECTED.set(UNCOLLECTED.get().wrapping_add(work));
}

/// For one pass of the vector unit over so many numbers.
#[inline]
pub(crate) fn charge_vector(length: usize) {
    charge(8 + length / 3);
}

pub(super) fn uncollected() -> Work {
    UNCOLLECTED.get()
}

pub(super) fn collect() -> Work {
    UNCOLLECTED.take()
}

/// Runs the caller's own code, which may use the same kernels or even start another solve.
pub(crate) fn uncharged(step: impl FnOnce()) {
    let before = collect();
    step();
    UNCOLLECTED.set(before);
}
