//! Whether a task is over its memory limit.

use crate::containment::process::{peak_mib, proportional_mib};

pub(crate) struct MemoryLimit {
    mebibytes: f64,
    /// The processes were over it together at the last check.
    seemed_over: bool,
}

impl MemoryLimit {
    pub(crate) fn new(mebibytes: u64) -> Self {
        Self { mebibytes: mebibytes as f64, seemed_over: false }
    }

    /// Whether one process was ever over it, or all are together, with shared pages counted once.
    pub(crate) fn is_exceeded_by(&mut self, processes: &[u32]) -> bool {
        let peaks: Vec<f64> = processes.iter().copied().map(peak_mib).collect();
        let seems_over = peaks.iter().sum::<f64>() > self.mebibytes
            && processes.iter().copied().map(proportional_mib).sum::<f64>() > self.mebibytes;
        // Shares shift while they are read, if a process starts or ends, so one reading is no proof.
        let seemed_over = std::mem::replace(&mut self.seemed_over, seems_over);
        (seems_over && seemed_over) || peaks.iter().any(|&peak| peak > self.mebibytes)
    }
}
