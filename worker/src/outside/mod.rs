//! Outside programs as methods. They run below the solver process, so they share its core, its
//! limits and its fate.

mod audit;
mod output;

use std::fs;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use regret_proto::v1::Outcome;
use regret_shared::answer::AnswerRecord;
use regret_shared::instance_file::NamedInstance;
use regret_solver::Status;
use rustix::io::retry_on_intr;
use rustix::process::{Pid, Signal, WaitOptions, set_parent_process_death_signal, wait};

pub(crate) use self::audit::judging_seconds;
use self::output::{Printed, Recorder};
use crate::child::was_told_to_end;
use crate::config::{INSTANCE, TIME_LIMIT};
use crate::containment::kill_all;
use crate::messages::{News, Program};
use crate::scratch::is_full_disk;
use crate::solver_process::outcome;

const MAX_MESSAGE_CHARS: usize = 4000;
/// A batch system that ends a job signals its processes one by one.
const SIGNAL_DELAY: Duration = Duration::from_millis(500);

/// How a program's run ended.
struct Run {
    exit: ExitStatus,
    seconds: f64,
    cpu_seconds: f64,
    printed: Printed,
}

/// Gives the task's last news, and passes any before it to `tell`.
pub(crate) fn solve(
    program: &Program,
    named: &NamedInstance,
    time_limit: Duration,
    tell: &mut dyn FnMut(News),
) -> Result<News> {
    let (path, json) = (Path::new(&program.scratch).join("instance.json"), named.to_json());
    match fs::write(&path, &json) {
        Err(error) if is_full_disk(&error) => return Ok(News::NoRoom(json.len() as u64)),
        written => written.context("cannot write the instance file")?,
    }
    drop(json);
    let run = run(program, command(program, &path, time_limit)?)?;
    if !run.exit.success() {
        if was_told_to_end(run.exit) {
            std::thread::sleep(SIGNAL_DELAY);
        }
        let cause = format!("the program ended with {}", run.exit);
        return Ok(News::Crashed(run.printed.explain(cause)));
    }

    let measured = |answer: AnswerRecord| Outcome {
        seconds: run.seconds,
        cpu_seconds: run.cpu_seconds,
        message: (answer.message.as_ref())
            .map(|text| text.chars().take(MAX_MESSAGE_CHARS).collect()),
        ..outcome(answer)
    };
    let answer = run.printed.answer().and_then(|answer| audit::check(answer, &named.instance));
    let answer = answer.and_then(|answer| match answer.solution {
        Some(_) if answer.regret.is_none() => {
            tell(News::Answered(measured(answer.clone())));
            audit::judge(answer, &named.instance, time_limit)
        }
        _ => Ok(answer),
    });
    Ok(News::Finished(measured(answer.unwrap_or_else(|fault| AnswerRecord {
        message: Some(format!("the program's answer was rejected: {fault:#}")),
        ..AnswerRecord::empty(Status::Error)
    }))))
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
    // In a group of its own, a script's `kill 0` spares the solver process.
    command.current_dir(directory).process_group(0).stdin(Stdio::null());
    // SAFETY: the closure makes one system call, and neither allocates nor locks.
    unsafe {
        command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::KILL))?));
    }
    Ok(command)
}

/// Runs the command to its end, and then ends all that it has started.
fn run(program: &Program, mut command: Command) -> Result<Run> {
    let family = program.family();
    let recorder = Recorder::attach(&mut command)?;
    let (cpu_before, started) = (family.cpu_seconds(), Instant::now());
    let id = Pid::from_child(&command.spawn().context("cannot start the program")?);
    // It holds the pipes open.
    drop(command);
    // The program's orphans are our children too.
    let exit = loop {
        match retry_on_intr(|| wait(WaitOptions::empty()))? {
            Some((ended, status)) if ended == id => break ExitStatus::from_raw(status.as_raw()),
            _ => {}
        }
    };
    let seconds = started.elapsed().as_secs_f64();
    kill_all(|| family.offspring());
    while let Ok(Some(_)) = wait(WaitOptions::NOHANG) {}
    let cpu_seconds = family.cpu_seconds() - cpu_before;
    Ok(Run { exit, seconds, cpu_seconds, printed: recorder.finish() })
}
