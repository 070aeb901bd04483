//! A solve that can be watched and interrupted.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Context;
use indicatif::ProgressBar;
use regret_shared::answer::AnswerRecord;
use regret_shared::{InputError, SOLVER_STACK_BYTES};
use regret_solver::{Answer, Event, Options, Status};
use tokio::runtime::Runtime;
use tokio::sync::{oneshot, watch};

use super::describe;
use crate::signals::Signals;

/// How long the solver may take to notice a limit. HiGHS can overrun one without end.
const GRACE: Duration = Duration::from_secs(1);
/// A solve that is over sooner shows no progress.
const QUIET: Duration = Duration::from_secs(1);

pub(super) type Observer<'a> = &'a mut dyn FnMut(Event<'_>);

pub(super) struct Watcher(Runtime);

impl Watcher {
    pub(super) fn new() -> io::Result<Self> {
        tokio::runtime::Builder::new_current_thread().enable_all().build().map(Self)
    }

    /// The solver's answer, or its best so far if it does not stop when told.
    pub(super) fn answer(
        &self,
        options: &Options,
        bounds: Bounds,
        solve: impl FnOnce(&Options, Observer) -> Result<Answer, InputError> + Send + 'static,
    ) -> anyhow::Result<Answer> {
        let mut answer = self.run(options, bounds, solve, |best| best)?;
        if answer.status == Status::TimeLimit && options.interrupt.load(Ordering::Relaxed) {
            answer.message = Some("interrupted".into());
        }
        Ok(answer)
    }

    /// Runs a job on a thread of its own. If that must be left behind, gives what `otherwise` makes of
    /// its best answer.
    pub(super) fn run<T: Send + 'static>(
        &self,
        options: &Options,
        mut bounds: Bounds,
        job: impl FnOnce(&Options, Observer) -> Result<T, InputError> + Send + 'static,
        otherwise: impl FnOnce(Answer) -> T,
    ) -> anyhow::Result<T> {
        self.0.block_on(async {
            let (mut signals, start, own) = (Signals::listen()?, Instant::now(), options.clone());
            let (improved, best) = watch::channel(Answer::new(Status::TimeLimit));
            let (finished, mut done) = oneshot::channel();
            let mut observe = move |event: Event<'_>| {
                if let Event::Improved(answer) = event {
                    improved.send_replace(answer.clone());
                }
            };
            // Nobody listens to a solver that was left behind.
            let solver = thread::Builder::new().stack_size(SOLVER_STACK_BYTES);
            solver.spawn(move || drop(finished.send(job(&own, &mut observe))))?;
            let mut stop_after = options.time_limit.unwrap_or(Duration::MAX);
            let mut ticks = tokio::time::interval(Duration::from_millis(100));
            loop {
                tokio::select! {
                    outcome = &mut done => return Ok(outcome.context("the solver crashed")??),
                    () = signals.either() => {
                        options.interrupt.store(true, Ordering::Relaxed);
                        stop_after = stop_after.min(start.elapsed());
                    }
                    _ = ticks.tick() => {
                        if start.elapsed().saturating_sub(GRACE) > stop_after {
                            let mut best = best.borrow().clone();
                            best.seconds = start.elapsed().as_secs_f64();
                            return Ok(otherwise(best));
                        }
                        bounds.show(start.elapsed(), &(&*best.borrow()).into());
                    }
                }
            }
        })
    }
}

/// The bounds of a running solve, on standard error.
pub(super) enum Bounds {
    Hidden,
    Spinner(ProgressBar),
    Lines { last: String, at: Duration },
}

impl Bounds {
    pub(super) fn shown() -> Self {
        if io::stderr().is_terminal() {
            let spinner = ProgressBar::new_spinner();
            Self::Spinner(spinner.with_finish(indicatif::ProgressFinish::AndClear))
        } else {
            Self::Lines { last: String::new(), at: Duration::ZERO }
        }
    }

    fn show(&mut self, elapsed: Duration, best: &AnswerRecord) {
        let (seconds, bounds) = (elapsed.as_secs(), describe::bounds(best));
        match self {
            Self::Spinner(spinner) if elapsed >= QUIET => {
                spinner.set_message(format!("{seconds} s: {bounds}; Ctrl-C for the best so far"));
            }
            Self::Lines { last, at } if elapsed >= *at + QUIET && *last != bounds => {
                // A solve is not given up for want of a place to log to.
                let _ = writeln!(io::stderr(), "{seconds} s: {bounds}");
                (*last, *at) = (bounds, elapsed);
            }
            _ => {}
        }
    }
}
