//! Keeping track of all that an outside program starts, wherever it goes.
//!
//! The solver process above the program is a subreaper, so every process stays among its
//! descendants. Where a cgroup is delegated, they are in one as well, which counts the time of
//! processes that nobody waited for, and still holds them if the worker and its solver are killed.

mod cgroup;
mod family;
mod orphans;
pub(crate) mod process;

use std::path::PathBuf;

pub(crate) use self::cgroup::{Cgroup, cpu_quota};
pub(crate) use self::family::{Family, kill_all};
pub use self::orphans::reap_orphans;
pub(crate) use self::orphans::{Solver, adopt_orphans};

/// What holds a worker's outside programs.
#[derive(Clone)]
pub(crate) enum Containment {
    /// Cgroups below this one.
    Cgroup(PathBuf),
    Subreaper,
}

impl Containment {
    pub(crate) fn choose(may_use_cgroup: bool) -> Self {
        let chosen = match may_use_cgroup.then(Cgroup::delegated).flatten() {
            Some(parent) => Self::Cgroup(parent),
            None => Self::Subreaper,
        };
        tracing::info!("outside programs are held by a {}", chosen.name());
        chosen
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Cgroup(_) => "cgroup",
            Self::Subreaper => "subreaper",
        }
    }
}
