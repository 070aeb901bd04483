//! The batch script, with stand-ins for Slurm's commands. `deploy/test` runs it on the real ones.

use crate::support::{Run, Sandbox};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../deploy/slurm/workers.sbatch");
/// Element 3 has the id of its array, 36, for which every element is listed.
const SQUEUE: &str = r#"#!/bin/sh
case "$*" in
    *'--jobs=36_3 '*) echo 23:59:59 ;;
    *'--jobs=36 '*) printf '%s\n' 10:00 11:00 23:59:59 ;;
    *'--jobs=40 '*) echo 1-00:00:30 ;;
esac"#;

#[test]
fn a_worker_lives_as_long_as_its_own_job() {
    let sandbox = Sandbox::sqlite();
    sandbox.write("squeue", SQUEUE);
    sandbox.write("srun", "#!/bin/sh\necho \"$@\"");
    sandbox.command("chmod", "+x squeue srun").succeeds();
    let path = format!("{}:{}", sandbox.path("").display(), std::env::var("PATH").unwrap());
    for (job, seconds) in [
        ("SLURM_JOB_ID=36 SLURM_ARRAY_JOB_ID=36 SLURM_ARRAY_TASK_ID=3", 86_369),
        ("SLURM_JOB_ID=40", 86_400),
    ] {
        let line = sandbox.command("env", job).args(["bash", SCRIPT]).env("PATH", &path).succeeds();
        assert!(line.ends_with(&format!(" --lifetime={seconds}\n")), "{line}");
    }
}
