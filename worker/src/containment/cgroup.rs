//! Control groups: the quota of this process's own, and new ones below it.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use rustix::fs::{Access, access};

use super::{kill_all, process};
use crate::owned_directory::OwnedDirectory;

/// A cgroup of version 2 that needs no controller. Dropping it kills its members and removes it.
pub(crate) struct Cgroup(OwnedDirectory);

impl Cgroup {
    /// This process's cgroup, if it may make others there. Clears away those of dead workers.
    pub(super) fn delegated() -> Option<PathBuf> {
        let parent = own_and_above(None).into_iter().next()?;
        access(parent.join("cgroup.procs"), Access::WRITE_OK).ok()?;
        OwnedDirectory::abandoned(&parent).map(Self).for_each(drop);
        Self::create(&parent).ok().map(|_trial| parent)
    }

    pub(crate) fn create(parent: &Path) -> io::Result<Self> {
        OwnedDirectory::create(parent).map(Self)
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    /// A process joins by writing `0` to this.
    pub(crate) fn entrance(&self) -> io::Result<File> {
        File::options().write(true).open(self.path().join("cgroup.procs"))
    }
}

impl Drop for Cgroup {
    fn drop(&mut self) {
        // Since Linux 5.14, this outruns any number of forks.
        let _ = fs::write(self.path().join("cgroup.kill"), "1");
        kill_all(|| members(self.path()));
        let _ = fs::remove_dir(self.path());
    }
}

pub(super) fn members(cgroup: &Path) -> Vec<u32> {
    process::ids(&fs::read_to_string(cgroup.join("cgroup.procs")).unwrap_or_default())
}

pub(super) fn cpu_seconds(cgroup: &Path) -> Option<f64> {
    let stat = fs::read_to_string(cgroup.join("cpu.stat")).ok()?;
    let microseconds = stat.lines().find_map(|line| line.strip_prefix("usage_usec "))?;
    Some(microseconds.parse::<f64>().ok()? / 1e6)
}

pub(super) fn leave_and_remove(cgroup: &Path) {
    let _ = fs::write(cgroup.with_file_name("cgroup.procs"), "0");
    let _ = fs::remove_dir(cgroup);
}

/// How many cores' worth of time this process may use, if that is limited. The standard library
/// knows too, but not whether it is less than one.
pub(crate) fn cpu_quota() -> Option<f64> {
    let cgroups = [None, Some("cpu")].into_iter().flat_map(own_and_above);
    cgroups.filter_map(|cgroup| quota_of(&cgroup)).reduce(f64::min)
}

fn quota_of(cgroup: &Path) -> Option<f64> {
    let read = |name| fs::read_to_string(cgroup.join(name)).ok();
    let version_1 = || Some(read("cpu.cfs_quota_us")? + &read("cpu.cfs_period_us")?);
    let text = read("cpu.max").or_else(version_1)?;
    // No limit is `max` or -1.
    let mut numbers = text.split_whitespace().map(|word| word.parse::<u64>().ok());
    Some(numbers.next()?? as f64 / numbers.next()?? as f64)
}

/// The directories of this process's cgroup and of its visible ancestors, in version 2 or in the
/// hierarchy of a controller of version 1.
fn own_and_above(controller: Option<&str>) -> Vec<PathBuf> {
    let read = |name| fs::read_to_string(format!("/proc/self/{name}")).unwrap_or_default();
    locate(&read("cgroup"), &read("mountinfo"), controller).unwrap_or_default()
}

fn locate(memberships: &str, mounts: &str, controller: Option<&str>) -> Option<Vec<PathBuf>> {
    let names = |list: &str| list.split(',').any(|name| name == controller.unwrap_or_default());
    let mut memberships =
        memberships.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
    let (_, own) = memberships.find(|(controllers, _)| names(controllers))?;
    if own.starts_with("/..") {
        return None;
    }
    mounts.lines().rev().find_map(|line| {
        let (place, system) = line.split_once(" - ")?;
        let fits = match controller {
            None => system.starts_with("cgroup2 "),
            Some(_) => {
                system.starts_with("cgroup ") && system.rsplit(' ').next().is_some_and(names)
            }
        };
        let mut fields = place.split(' ').skip(3);
        let (root, mount_point) = (fields.next()?, Path::new(fields.next()?));
        let below = Path::new(own).strip_prefix(root).ok().filter(|_| fits)?;
        Some(below.ancestors().map(|path| mount_point.join(path)).collect())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cgroup_is_found_below_the_root_of_its_mount() {
        let memberships = "3:cpuset:/\n2:cpu,cpuacct:/docker/a/b\n0::/pods/c";
        let mounts = "\
            1 0 0:1 / /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n\
            2 0 0:2 /docker/a /sys/fs/cgroup/cpu rw shared:4 - cgroup cgroup rw,cpu,cpuacct\n\
            3 0 0:3 / /unified rw - cgroup2 cgroup2 rw";
        let found = |controller| locate(memberships, mounts, controller).unwrap();
        assert_eq!(
            found(Some("cpu")),
            ["/sys/fs/cgroup/cpu/b", "/sys/fs/cgroup/cpu"].map(Path::new)
        );
        assert_eq!(found(None), ["/unified/pods/c", "/unified/pods", "/unified"].map(Path::new));
        assert_eq!(locate("0::/../outside", mounts, None), None);
    }

    #[test]
    fn both_versions_give_a_quota() {
        for (files, quota) in [
            (&[("cpu.max", "150000 100000\n")][..], Some(1.5)),
            (&[("cpu.max", "max 100000\n")], None),
            (&[("cpu.cfs_quota_us", "25000\n"), ("cpu.cfs_period_us", "50000\n")], Some(0.5)),
            (&[("cpu.cfs_quota_us", "-1\n"), ("cpu.cfs_period_us", "50000\n")], None),
        ] {
            let cgroup = tempfile::tempdir().unwrap();
            files
                .iter()
                .for_each(|(name, text)| fs::write(cgroup.path().join(name), text).unwrap());
            assert_eq!(quota_of(cgroup.path()), quota);
        }
    }
}
