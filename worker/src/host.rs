//! What Linux says about this machine.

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

/// The value of a line `key: value`.
pub(crate) fn field<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let mut pairs = text.lines().filter_map(|line| line.split_once(':'));
    pairs.find(|pair| pair.0.trim() == key).map(|pair| pair.1.trim())
}
