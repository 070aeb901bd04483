//! A solver process and all that it has started.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use rustix::process::Signal;

use super::{cgroup, process};

/// How long killed processes get to die. One that is stuck in the kernel uses no core.
const DYING: Duration = Duration::from_secs(1);

pub(crate) struct Family {
    /// The solver process.
    pub(crate) head: u32,
    pub(crate) cgroup: Option<PathBuf>,
}

impl Family {
    /// All but the head.
    pub(crate) fn offspring(&self) -> Vec<u32> {
        let mut members = process::with_descendants(process::children(self.head));
        members.extend(self.cgroup.iter().flat_map(|path| cgroup::members(path)));
        members.retain(|&member| member != self.head);
        members.sort_unstable();
        members.dedup();
        members
    }

    /// Of all members, running or ended.
    pub(crate) fn cpu_seconds(&self) -> f64 {
        self.cgroup.as_deref().and_then(cgroup::cpu_seconds).unwrap_or_else(|| {
            let members = process::with_descendants(vec![self.head]);
            members.into_iter().map(process::cpu_seconds).sum()
        })
    }

    /// For the head, when no worker is left to clear up after it.
    pub(crate) fn dissolve(&self) {
        kill_all(|| self.offspring());
        self.cgroup.as_deref().inspect(|path| cgroup::leave_and_remove(path));
    }
}

/// Kills the processes that `list` gives, until they are dead and it gives no others.
pub(crate) fn kill_all(list: impl Fn() -> Vec<u32>) {
    let (started, mut before) = (Instant::now(), Vec::new());
    loop {
        // A process that dies during a listing hides its children from it, so the last must repeat.
        let listed = list();
        listed.iter().for_each(|&each| process::signal(each, Signal::KILL));
        let is_dying = listed.iter().any(|&each| process::is_alive(each));
        if (!is_dying && listed == before) || started.elapsed() > DYING {
            return;
        }
        if is_dying {
            std::thread::sleep(Duration::from_millis(1));
            before.clear();
        } else {
            before = listed;
        }
    }
}
