//! Full disks, CPU quotas and cgroups, all real. `deploy/test privileged` runs these as root.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use regret_worker::is_alive;
use rustix::process::Signal;

use crate::support::{REGRET, Run, Sandbox, eventually, signal, spec};

/// A file system of 8 MiB.
struct SmallDisk(PathBuf);

impl SmallDisk {
    fn new(sandbox: &Sandbox) -> Self {
        sandbox.command("mount", "--mkdir -t tmpfs -o size=8m none disk").succeeds();
        Self(sandbox.path("disk"))
    }

    fn stay_full_until(&self, is_noticed: impl FnMut() -> bool) {
        let ballast = self.0.join("ballast");
        fs::write(&ballast, vec![1; 8 << 20]).unwrap_err();
        eventually("the full disk is noticed", is_noticed);
        // Long enough for several calls and sweeps.
        std::thread::sleep(Duration::from_secs(6));
        fs::remove_file(ballast).unwrap();
    }
}

impl Drop for SmallDisk {
    fn drop(&mut self) {
        Command::new("umount").arg("--lazy").arg(&self.0).finishes();
    }
}

fn complaints(log: &str) -> Vec<&str> {
    log.lines().filter(|line| line.contains("WARN") || line.contains("ERROR")).collect()
}

#[test]
#[ignore = "needs root to mount"]
fn a_full_database_disk_is_told_once_and_outlasted() {
    let mut sandbox = Sandbox::sqlite();
    let disk = SmallDisk::new(&sandbox);
    sandbox.database = disk.0.join("regret.db").display().to_string();
    let coordinator = sandbox.coordinator("--lease 2");
    sandbox.write("e.toml", &spec("e", "'c2-b'", "8", 300));
    sandbox.regret("submit e.toml").succeeds();
    let worker = sandbox.regret("worker --slots 1 --exit-when-idle 0").start();
    worker.solver();
    disk.stay_full_until(|| worker.log().contains("full"));
    for log in [worker.wait().stderr, coordinator.log()] {
        assert!(matches!(complaints(&log)[..], [only] if only.contains("disk is full")), "{log}");
    }
    assert_eq!(sandbox.count("results WHERE status = 'optimal' AND attempt = 1"), 300);
}

#[test]
#[ignore = "needs root to mount"]
fn a_full_scratch_disk_is_told_once_and_fails_no_task() {
    let sandbox = Sandbox::sqlite();
    let disk = SmallDisk::new(&sandbox);
    sandbox.declare("own", r#"sleep 0.1; cp "$1" "$1.copy" && REGRET solve "$1.copy" --json"#);
    sandbox.write_outside_spec("6", 40, "time_limit = 600");
    let run = sandbox
        .regret("run e.toml --slots 1 --config own/worker.toml")
        .env("TMPDIR", &disk.0)
        .start();
    run.solver();
    disk.stay_full_until(|| run.log().contains("is full"));
    assert_eq!(run.wait().stderr.matches("is full").count(), 1);
    assert_eq!(sandbox.count("results WHERE status = 'optimal'"), 40);
}

#[test]
#[ignore = "needs root to make a cgroup"]
fn a_cpu_quota_limits_the_slots() {
    let is_version_1 = Path::new("/sys/fs/cgroup/cpu").exists();
    let (root, file) = if is_version_1 { ("cpu", "cpu.cfs_quota_us") } else { ("", "cpu.max") };
    let cgroup = tempfile::tempdir_in(Path::new("/sys/fs/cgroup").join(root)).unwrap().keep();
    let sandbox = Sandbox::sqlite();
    sandbox.write("e.toml", &spec("e", "'native'", "4", 1));
    let script = format!(
        "echo 0 > {}/cgroup.procs && exec '{REGRET}' run e.toml --sibling-threads",
        cgroup.display()
    );
    let logs = ["150000", "50000"].map(|microseconds| {
        fs::write(cgroup.join(file), microseconds).unwrap();
        sandbox.command("sh", "-c").arg(&script).finishes().stderr
    });
    eventually("the cgroup is empty", || fs::remove_dir(&cgroup).is_ok());
    assert!(
        logs[0].contains("quota is 1.50 cores; using 1") && logs[1].contains("only 0.50"),
        "{logs:?}"
    );
    assert_eq!(sandbox.count("workers WHERE cores NOT LIKE '%,%'"), 2);
}

#[test]
#[ignore = "needs root to make a cgroup"]
fn a_cgroup_holds_a_runaway_for_the_next_worker_to_end() {
    let sandbox = Sandbox::sqlite();
    sandbox.declare("own", "setsid sleep 200 & echo $! > next; mv next runaway; wait");
    sandbox.write_outside_spec("6", 1, "time_limit = 600");
    let run =
        sandbox.regret("run e.toml --config own/worker.toml").start().after("held by a cgroup");
    eventually("the runaway runs", || sandbox.path("own/runaway").exists());
    let runaway = fs::read_to_string(sandbox.path("own/runaway")).unwrap().trim().parse().unwrap();
    let status = sandbox.regret("status --json --db regret.db").succeeds();
    assert!(status.contains(r#""containment":"cgroup""#), "{status}");

    let solver = run.solver();
    signal(run.id(), Signal::STOP);
    signal(solver, Signal::KILL);
    assert!(is_alive(runaway));
    drop(run);
    let _next = sandbox.regret("worker --config own/worker.toml").start().after("held by");
    eventually("the runaway has died", || !is_alive(runaway));
}
