//! What branching on each column has gained so far.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Old observations fade once there are this many.
const MEMORY: u32 = 32;

/// The mean rise of the bound for each unit that a column is pushed down or up.
pub(crate) struct Pseudocosts(Vec<[Mean; 2]>);

/// Threads may lose each other's updates, which only blurs an estimate.
#[derive(Default)]
struct Mean {
    bits: AtomicU32,
    count: AtomicU32,
}

impl Pseudocosts {
    pub(crate) fn new(columns: usize) -> Self {
        Self((0..columns).map(|_| Default::default()).collect())
    }

    pub(crate) fn widen(&mut self, columns: usize) {
        self.0.resize_with(columns.max(self.0.len()), Default::default);
    }

    pub(crate) fn record(&self, column: usize, is_up: bool, gain: f64) {
        let Mean { bits, count } = &self.0[column][usize::from(is_up)];
        let (mean, seen) =
            (f32::from_bits(bits.load(Relaxed)), (count.load(Relaxed) + 1).min(MEMORY));
        let gain = gain.clamp(0.0, 1e30) as f32;
        bits.store((mean + (gain - mean) / seen as f32).to_bits(), Relaxed);
        count.store(seen, Relaxed);
    }

    /// The expected gains of the two branches at this value of the column.
    pub(crate) fn gains(&self, column: usize, value: f64) -> [f64; 2] {
        let [down, up] = self.0[column].each_ref().map(|it| f32::from_bits(it.bits.load(Relaxed)));
        let part = value - value.floor();
        [f64::from(down) * part, f64::from(up) * (1.0 - part)]
    }

    /// How often the rarer branch was observed.
    pub(crate) fn observations(&self, column: usize) -> u32 {
        let [down, up] = &self.0[column];
        down.count.load(Relaxed).min(up.count.load(Relaxed))
    }
}
