//! Outside programs as methods. They run below the solver process, so they share its core, its
//! limits and its fate.

use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use regret_proto::v1::Outcome;
use regret_shared::answer::AnswerRecord;
use regret_shared::instance_file::NamedInstance;
use regret_solver::{GAP, Instance, Status};
use rustix::process::{Signal, set_parent_process_death_signal};

use crate::config::{INSTANCE, TIME_LIMIT};
use crate::host;
use crate::messages::{News, Program};
use crate::solver_process::outcome;

const MAX_OUTPUT_BYTES: u64 = 64 << 20;
const MAX_MESSAGE_CHARS: usize = 2000;

pub(crate) fn run(program: &Program, named: &NamedInstance, time_limit: Duration) -> Result<News> {
    let scratch = Path::new(&program.scratch);
    let (instance_path, output_path) = (scratch.join("instance.json"), scratch.join("output"));
    fs::write(&instance_path, named.to_json()).context("cannot write the instance file")?;
    let mut command = command(program, &instance_path, time_limit)?;
    // A file, not a pipe, which something that the program left running could hold open.
    command.stdout(File::create(&output_path)?);

    let cpu_before = host::cpu_seconds(std::process::id());
    let started = Instant::now();
    let exit = command.status().context("cannot start the program")?;
    let seconds = started.elapsed().as_secs_f64();
    let cpu_seconds = host::cpu_seconds(std::process::id()) - cpu_before;
    if !exit.success() {
        return Ok(News::Crashed(format!("the program ended with {exit}")));
    }
    let checked = read_answer(&output_path).and_then(|answer| audit(answer, &named.instance));
    let answer = checked.unwrap_or_else(|fault| AnswerRecord {
        message: Some(format!("the program's answer was rejected: {fault:#}")),
        ..AnswerRecord::empty(Status::Error)
    });
    Ok(News::Finished(Outcome {
        seconds,
        cpu_seconds,
        message: (answer.message.as_ref())
            .map(|text| text.chars().take(MAX_MESSAGE_CHARS).collect()),
        ..outcome(answer)
    }))
}

fn command(program: &Program, instance: &Path, time_limit: Duration) -> Result<Command> {
    let (name, arguments) = program.command.split_first().context("the command is empty")?;
    let directory = Path::new(&program.directory);
    let mut command = match name.contains('/') {
        true => Command::new(directory.join(name)),
        false => Command::new(name),
    };
    for argument in arguments {
        let argument = argument.replace(TIME_LIMIT, &time_limit.as_secs_f64().to_string());
        command.arg(argument.replace(INSTANCE, &instance.to_string_lossy()));
    }
    command.current_dir(directory).stdin(Stdio::null());
    // SAFETY: the closure makes one system call, and neither allocates nor locks.
    unsafe {
        command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::KILL))?));
    }
    Ok(command)
}

/// The JSON object that ends the output. Solvers like to print a banner before it.
fn read_answer(path: &Path) -> Result<AnswerRecord> {
    let size = fs::metadata(path)?.len();
    ensure!(size <= MAX_OUTPUT_BYTES, "it printed more than {} MiB", MAX_OUTPUT_BYTES >> 20);
    let output = fs::read(path)?;
    let output = String::from_utf8_lossy(&output);
    let output = output.trim_start_matches('\u{feff}').trim_start();
    let start = output.rfind("\n{").unwrap_or(0);
    serde_json::from_str(&output[start..]).context("it is not the JSON of `solve --json`")
}

/// Holds an answer to the standard of our own: a witness for its regret, and bounds that fit.
fn audit(mut answer: AnswerRecord, instance: &Instance) -> Result<AnswerRecord> {
    ensure!(u32::try_from(answer.cuts).is_ok(), "`cuts` is out of range");
    let Some(regret) = answer.regret else {
        let status = answer.status;
        ensure!(
            !matches!(status, Status::Optimal | Status::Feasible),
            "status `{status}` needs a regret"
        );
        return Ok(AnswerRecord { solution: None, worst_case: None, ..answer });
    };
    let (Some(solution), Some(worst_case)) = (&mut answer.solution, &mut answer.worst_case) else {
        bail!("a regret needs its `solution` and `worst_case`");
    };
    solution.sort_unstable();
    worst_case.solution.sort_unstable();
    instance.check_witness(solution, regret, worst_case)?;

    // Near zero, rounding is measured against the costs.
    let largest_cost = worst_case.costs.iter().fold(0.0, |most, cost| cost.abs().max(most));
    let tolerance = GAP * regret.abs() + 1e-9 * largest_cost;
    let lower = answer.lower_bound;
    ensure!(lower <= regret + tolerance, "its lower bound {lower} is above its regret {regret}");
    ensure!(
        answer.status != Status::Optimal || regret - lower <= tolerance,
        "it is called optimal, but its bounds are {lower} and {regret}"
    );
    Ok(AnswerRecord { upper_bound: Some(regret), ..answer })
}
