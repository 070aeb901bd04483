//! The peak memory of a task's processes together.

use std::time::{Duration, Instant};

use crate::containment::process::{peak_mib, proportional_mib};

/// Adding up shares takes long in large processes. Unless a limit is near, it gets this part of the time.
const EFFORT: u32 = 100;

pub(crate) struct MemoryGauge {
    limit: f64,
    peak: f64,
    /// What the processes held together at the last reading.
    last_sum: f64,
    next_sum: Instant,
}

impl MemoryGauge {
    pub(crate) fn new(limit_mib: Option<u64>) -> Self {
        let limit = limit_mib.map_or(f64::INFINITY, |limit| limit as f64);
        Self { limit, peak: 0.0, last_sum: 0.0, next_sum: Instant::now() }
    }

    /// Takes in each process's own peak, and what they hold together with shared pages counted once.
    pub(crate) fn read(&mut self, processes: &[u32]) {
        let peaks: Vec<f64> = processes.iter().copied().map(peak_mib).collect();
        peaks.iter().for_each(|&peak| self.raise(peak));
        let (most, started) = (peaks.iter().sum::<f64>(), Instant::now());
        if most <= self.peak {
            self.last_sum = 0.0;
        } else if most > self.limit || started >= self.next_sum {
            // Shares shift while they are read, if a process starts or ends, so one reading is no proof.
            let sum = processes.iter().copied().map(proportional_mib).sum();
            let confirmed = std::mem::replace(&mut self.last_sum, sum).min(sum);
            self.raise(confirmed);
            let is_rising = sum > 1.1 * self.peak;
            self.next_sum =
                started + if is_rising { Duration::ZERO } else { started.elapsed() * EFFORT };
        }
    }

    pub(crate) fn raise(&mut self, mebibytes: f64) {
        self.peak = self.peak.max(mebibytes);
    }

    pub(crate) fn is_over_limit(&self) -> bool {
        self.peak > self.limit
    }

    pub(crate) fn peak_mib(&self) -> Option<f64> {
        (self.peak > 0.0).then_some(self.peak)
    }
}
