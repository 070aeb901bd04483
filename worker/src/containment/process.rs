//! What `/proc` says about a process. One that is gone has nothing.

use std::fs;

use rustix::process::{Pid, Signal, kill_process};

use crate::host::field;

/// Whether a process exists and has not exited.
pub fn is_alive(process: u32) -> bool {
    stat(process).is_some_and(|fields| !fields.starts_with(['Z', 'X']))
}

pub(crate) fn pid(process: u32) -> Option<Pid> {
    Pid::from_raw(process.try_into().ok()?)
}

pub(crate) fn signal(process: u32, signal: Signal) {
    // It may have ended by itself.
    let _ = pid(process).map(|pid| kill_process(pid, signal));
}

pub(super) fn children(parent: u32) -> Vec<u32> {
    let threads = fs::read_dir(format!("/proc/{parent}/task")).into_iter().flatten().flatten();
    let lists =
        threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok());
    lists.flat_map(|list| ids(&list)).collect()
}

pub(super) fn ids(list: &str) -> Vec<u32> {
    list.split_whitespace().filter_map(|id| id.parse().ok()).collect()
}

/// The given processes and all below them.
pub(super) fn with_descendants(mut processes: Vec<u32>) -> Vec<u32> {
    let mut visited = 0;
    while let Some(&parent) = processes.get(visited) {
        processes.extend(children(parent));
        visited += 1;
    }
    processes
}

/// Its own time and that of the children that it has waited for, to the clock tick.
pub(super) fn cpu_seconds(process: u32) -> f64 {
    let fields = stat(process).unwrap_or_default();
    // utime, stime, cutime and cstime
    let ticks = fields.split(' ').skip(11).take(4).filter_map(|ticks| ticks.parse::<f64>().ok());
    ticks.sum::<f64>() / rustix::param::clock_ticks_per_second() as f64
}

/// In clock ticks since the machine started.
pub(super) fn start_time(process: u32) -> Option<u64> {
    stat(process)?.split(' ').nth(19)?.parse().ok()
}

/// The most that was ever resident.
pub(crate) fn peak_mib(process: u32) -> f64 {
    mebibytes(process, "status", "VmHWM")
}

/// What is resident now, with each page divided among those that share it. This walks the page tables.
pub(crate) fn proportional_mib(process: u32) -> f64 {
    mebibytes(process, "smaps_rollup", "Pss")
}

fn mebibytes(process: u32, file: &str, key: &str) -> f64 {
    let kibibytes = || field(&read(process, file)?, key)?.strip_suffix(" kB")?.parse::<f64>().ok();
    kibibytes().unwrap_or_default() / 1024.0
}

/// `/proc/PID/stat` from the state on.
fn stat(process: u32) -> Option<String> {
    Some(read(process, "stat")?.rsplit_once(") ")?.1.to_owned())
}

/// A process's name may hold any bytes.
fn read(process: u32, file: &str) -> Option<String> {
    let bytes = fs::read(format!("/proc/{process}/{file}")).ok()?;
    Some(String::from_utf8_lossy(&bytes).into_owned())
}
