//! Choosing cores, and keeping other workers on this host off them.

use std::fs;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use regret_shared::InputError;
use rustix::thread::{CpuSet, sched_getaffinity};

use crate::containment::cpu_quota;
use crate::core_lock::CoreLock;

const RETRY: Duration = Duration::from_millis(250);
const RENEWAL: Duration = Duration::from_secs(1);

/// One slot's place: the CPU that it runs on, and those that nobody else may then use.
#[derive(Debug, PartialEq)]
struct Seat {
    cpu: u32,
    reserved: Vec<u32>,
}

/// A wish for cores that this process's affinity mask can meet.
pub struct CoreRequest {
    seats: Vec<Seat>,
    slots: usize,
    lock_directory: PathBuf,
}

/// Cores that stay ours until this is dropped or the process dies. There is at least one.
pub(crate) struct Cores {
    cpus: Vec<u32>,
    locks: Vec<CoreLock>,
}

impl Cores {
    pub(crate) fn cpus(&self) -> &[u32] {
        &self.cpus
    }

    /// Keeps the locks alive. Returns only if a core is lost, since its times would be false.
    pub(crate) async fn keep(&mut self) -> anyhow::Error {
        loop {
            tokio::time::sleep(RENEWAL).await;
            for lock in &mut self.locks {
                // An error, such as a full disk, keeps other workers from locking too.
                if lock.renew().is_ok_and(|is_held| !is_held) {
                    return anyhow!(
                        "the lock of CPU {} was removed, and another worker has taken it",
                        lock.cpu
                    );
                }
            }
        }
    }
}

impl CoreRequest {
    /// Asks for `slots` physical cores, or all. With `siblings`, each hardware thread counts as a
    /// core. Workers exclude each other if they share `lock_directory`.
    pub fn new(
        slots: Option<NonZeroUsize>,
        siblings: bool,
        lock_directory: PathBuf,
    ) -> Result<Self> {
        let mask = sched_getaffinity(None).context("cannot read the affinity mask")?;
        let allowed = (0..CpuSet::MAX_CPU).filter(|&cpu| mask.is_set(cpu));
        let allowed: Vec<u32> = allowed.map(|cpu| cpu as u32).collect();
        let seats = seats(&allowed, |cpu| if siblings { vec![cpu] } else { threads_of(cpu) });
        if let Some(slots) = slots.filter(|slots| slots.get() > seats.len()) {
            return Err(InputError::usage(format!(
                "--slots {slots}: each slot needs a core of its own, and this process may use {}",
                seats.len()
            ))
            .into());
        }
        let slots = within_quota(slots.map_or(seats.len(), NonZeroUsize::get));
        Ok(Self { seats, slots, lock_directory })
    }

    /// Takes the cores that no other worker has, waiting until there is one.
    pub(crate) async fn claim(&self) -> Result<Cores> {
        let directory = self.lock_directory.display();
        let wanted = self.slots;
        let mut tries = 0_u64;
        loop {
            let cores = (self.take_free(wanted))
                .with_context(|| format!("cannot lock cores in {directory}; see --core-locks"))?;
            match cores.cpus.len() {
                0 if tries == 1 => tracing::warn!("other workers hold every core; waiting for one"),
                0 => {}
                taken if taken < wanted => {
                    tracing::warn!("other workers hold some cores; using {taken} of {wanted}");
                    return Ok(cores);
                }
                _ => return Ok(cores),
            }
            tries += 1;
            tokio::time::sleep(RETRY).await;
        }
    }

    fn take_free(&self, wanted: usize) -> std::io::Result<Cores> {
        let directory = &self.lock_directory;
        let (mut cpus, mut locks) = (Vec::new(), Vec::new());
        for seat in &self.seats {
            if cpus.len() == wanted {
                break;
            }
            let attempts = seat.reserved.iter().map(|&cpu| CoreLock::take(directory, cpu));
            if let Some(held) = attempts.collect::<std::io::Result<Option<Vec<_>>>>()? {
                cpus.push(seat.cpu);
                locks.extend(held);
            }
        }
        Ok(Cores { cpus, locks })
    }
}

/// No more slots than a container's CPU quota can feed, and at least one.
fn within_quota(slots: usize) -> usize {
    let Some(quota) = cpu_quota().filter(|&quota| quota < slots as f64) else {
        return slots;
    };
    match quota as usize {
        0 => {
            tracing::warn!("the CPU quota is only {quota:.2} of a core, so times will be too long")
        }
        fed => tracing::warn!("the CPU quota is {quota:.2} cores; using {fed} of {slots}"),
    }
    (quota as usize).max(1)
}

/// One seat for each core that has an allowed thread.
fn seats(allowed: &[u32], threads_of: impl Fn(u32) -> Vec<u32>) -> Vec<Seat> {
    let mut seats: Vec<Seat> = Vec::new();
    for &cpu in allowed {
        if !seats.iter().any(|seat| seat.reserved.contains(&cpu)) {
            seats.push(Seat { cpu, reserved: threads_of(cpu) });
        }
    }
    seats
}

/// The hardware threads of a CPU's physical core. Without a topology, it is taken to have one.
fn threads_of(cpu: u32) -> Vec<u32> {
    let path = format!("/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list");
    let listed = fs::read_to_string(path).ok().and_then(|list| parse_cpu_list(&list));
    listed.filter(|threads| threads.contains(&cpu)).unwrap_or_else(|| vec![cpu])
}

/// Reads the kernel's `0-1,8`.
fn parse_cpu_list(list: &str) -> Option<Vec<u32>> {
    let mut cpus = Vec::new();
    for range in list.trim().split(',') {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        cpus.extend(first.parse::<u32>().ok()?..=last.parse().ok()?);
    }
    Some(cpus)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    /// Four cores, where CPU n and CPU n + 4 are siblings.
    fn request(allowed: &[u32], lock_directory: &Path) -> CoreRequest {
        let threads_of = |cpu| parse_cpu_list(&format!("{},{}\n", cpu % 4, cpu % 4 + 4)).unwrap();
        CoreRequest {
            seats: seats(allowed, threads_of),
            slots: 8,
            lock_directory: lock_directory.to_owned(),
        }
    }

    #[test]
    fn a_physical_core_has_one_slot_among_all_workers() {
        let locks = tempfile::tempdir().unwrap();
        let take = |allowed: &[u32]| request(allowed, locks.path()).take_free(8).unwrap();
        let first = take(&[0, 1, 4, 5, 6]);
        assert_eq!(first.cpus(), [0, 1, 6]);
        assert_eq!(take(&[2, 3, 4]).cpus(), [3]);
        drop(first);
        assert_eq!(take(&[2, 3, 4]).cpus(), [2, 3, 4]);
    }

    #[test]
    fn cpu_lists_take_ranges() {
        assert_eq!(parse_cpu_list("0-2,8\n"), Some(vec![0, 1, 2, 8]));
        assert_eq!(parse_cpu_list(""), None);
    }
}
