//! What Linux says about this machine and its processes.

use std::fs;

pub fn hostname() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}

pub(crate) fn cpu_model() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let machine = || rustix::system::uname().machine().to_string_lossy().into_owned();
    // ARM kernels give a part number in place of a name.
    let part = || field(&info, "CPU part").map(|part| format!("{} part {part}", machine()));
    let name = field(&info, "model name").map(str::to_owned);
    name.or_else(part).unwrap_or_else(machine)
}

/// Whether a process exists and has not exited.
pub fn is_alive(process: u32) -> bool {
    stat(process).is_some_and(|fields| !fields.starts_with(['Z', 'X']))
}

/// The peak resident memory of a process and of those below it, added up.
pub(crate) fn peak_memory_mib(process: u32) -> f64 {
    let peak_kib = |process| {
        let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        field(&status, "VmHWM")?.strip_suffix(" kB")?.parse::<f64>().ok()
    };
    family(process).into_iter().filter_map(peak_kib).sum::<f64>() / 1024.0
}

/// The CPU time of a process and of those below it, running or ended, to the clock tick.
pub(crate) fn cpu_seconds(process: u32) -> f64 {
    // utime, stime, cutime and cstime
    let ticks = |fields: String| -> f64 {
        let times = fields.split(' ').skip(11).take(4);
        times.filter_map(|ticks| ticks.parse::<f64>().ok()).sum()
    };
    let total: f64 = family(process).into_iter().filter_map(stat).map(ticks).sum();
    total / rustix::param::clock_ticks_per_second() as f64
}

fn family(root: u32) -> Vec<u32> {
    let mut members = vec![root];
    let mut visited = 0;
    while let Some(parent) = members.get(visited) {
        let threads = fs::read_dir(format!("/proc/{parent}/task"));
        for thread in threads.into_iter().flatten().flatten() {
            let children = fs::read_to_string(thread.path().join("children")).unwrap_or_default();
            members.extend(children.split(' ').filter_map(|child| child.parse::<u32>().ok()));
        }
        visited += 1;
    }
    members
}

/// `/proc/PID/stat` from the state on. The name before it may hold any character.
fn stat(process: u32) -> Option<String> {
    let line = fs::read(format!("/proc/{process}/stat")).ok()?;
    Some(String::from_utf8_lossy(&line).rsplit_once(") ")?.1.to_owned())
}

fn field<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let mut pairs = text.lines().filter_map(|line| line.split_once(':'));
    pairs.find(|pair| pair.0.trim() == key).map(|pair| pair.1.trim())
}
