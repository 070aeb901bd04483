//! What `solve` and `eval` share: their flags, and a solve that can be watched and interrupted.

use std::io::{self, IsTerminal, Write};
use std::num::NonZeroU16;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::ProgressBar;
use regret_shared::answer::{AnswerRecord, checked_gap};
use regret_shared::any_instance::Solution;
use regret_shared::instance_file::{NamedInstance, lookalike_nodes};
use regret_shared::{InputError, SOLVER_STACK_BYTES};
use regret_solver::{Event, Method, Options, Status};
use tokio::sync::{oneshot, watch};

use super::cluster_args::ClusterArgs;
use super::describe::{self, Description};
use crate::signals::Signals;

/// How long the solver may take to notice a limit. HiGHS can overrun one without end.
const GRACE: Duration = Duration::from_secs(1);
/// A solve that is over sooner shows no progress.
const QUIET: Duration = Duration::from_secs(1);
/// What only adds to the text gets as long as the answer took, or this.
const LEAST_FOLLOW_UP: Duration = Duration::from_secs(2);
const MAX_LIMIT: f64 = 1e9;

#[derive(clap::Args)]
pub(super) struct SolvingArgs {
    /// How to solve
    #[arg(long, default_value = "native", value_parser = method_parser())]
    method: Method,
    /// Stop after this long, with the best bounds so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Stop after this much counted work, with the same answer every time; a unit takes about a second
    #[arg(long, value_name = "UNITS", value_parser = limit, allow_negative_numbers = true)]
    work_limit: Option<f64>,
    /// Stop once the bounds are within this share of the upper one, such as 0.05
    #[arg(long, value_name = "SHARE", value_parser = gap, allow_negative_numbers = true)]
    gap: Option<f64>,
    /// Threads for the native search, and for scenario models side by side
    #[arg(long, value_name = "N", default_value = "1")]
    threads: NonZeroU16,
    /// Print the answer as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    cluster: ClusterArgs,
}

fn method_parser() -> impl TypedValueParser<Value = Method> {
    let names = Method::ALL.iter().map(|method| method.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    limit(text).map(Duration::from_secs_f64)
}

fn limit(text: &str) -> Result<f64, String> {
    match text.parse() {
        Ok(limit @ 0.0..=MAX_LIMIT) => Ok(f64::abs(limit)),
        _ => Err(format!("give a number from 0 to {MAX_LIMIT:e}")),
    }
}

fn gap(text: &str) -> Result<f64, &'static str> {
    checked_gap(text.parse().unwrap_or(f64::NAN))
}

pub(super) fn read_instance(file: &Path) -> Result<Arc<NamedInstance>, InputError> {
    let named = NamedInstance::read(file)?;
    if let Some(note) = lookalike_nodes(&named.node_names) {
        let _ = writeln!(io::stderr(), "note: {}: {note}", file.display());
    }
    Ok(Arc::new(named))
}

#[derive(Clone)]
pub(super) enum Question {
    Solve,
    Evaluate(Solution),
}

impl SolvingArgs {
    fn options(&self) -> Options {
        let mut options = Options::default();
        (options.method, options.threads) = (self.method, self.threads.get().into());
        options.time_limit = self.time_limit;
        (options.work_limit, options.gap) = (self.work_limit, self.gap);
        options
    }

    /// Answers the question on standard output.
    pub(super) fn answer(
        &self,
        named: &Arc<NamedInstance>,
        question: &Question,
    ) -> anyhow::Result<()> {
        let mut options = self.options();
        options.crew = self.cluster.crew(&named.instance)?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let mut answer = runtime.block_on(watched(named, question, &options, Bounds::shown()))?;
        let output = if self.json {
            serde_json::to_string(&answer)? + "\n"
        } else {
            let mut midpoint = None;
            match named.instance.of_items() {
                Some(_) => midpoint = runtime.block_on(midpoint_of(named, &answer, options))?,
                // A cluster has spent more than a follow-up on each scenario.
                None if options.crew.is_some() => {}
                None => runtime.block_on(complete_table(named, &mut answer, options))?,
            }
            let description = Description {
                named,
                answer: &answer,
                is_evaluation: matches!(question, Question::Evaluate(_)),
                midpoint: midpoint.as_ref(),
            };
            description.to_string()
        };
        io::stdout().write_all(output.as_bytes())?;
        for doubt in named.doubts_behind(&answer) {
            let _ = writeln!(io::stderr(), "warning: {doubt}");
        }
        if answer.status == Status::Error {
            bail!(answer.message.unwrap_or_else(|| "the solver failed".into()));
        }
        Ok(())
    }
}

/// The midpoint method's answer, to set beside `answer`.
async fn midpoint_of(
    named: &Arc<NamedInstance>,
    answer: &AnswerRecord,
    options: Options,
) -> anyhow::Result<Option<AnswerRecord>> {
    if answer.status == Status::Feasible {
        return Ok(Some(answer.clone()));
    }
    let Some(mut options) = follow_up(answer, options) else { return Ok(None) };
    options.method = Method::Midpoint;
    watched(named, &Question::Solve, &options, Bounds::Hidden).await.map(Some)
}

/// Replaces the bounds of scenarios that were only shown not to be the worst by their regrets.
async fn complete_table(
    named: &Arc<NamedInstance>,
    answer: &mut AnswerRecord,
    options: Options,
) -> anyhow::Result<()> {
    let open = |answer: &AnswerRecord| answer.scenarios.iter().filter(|row| !row.exact).count();
    let options = follow_up(answer, options).filter(|_| open(answer) > 0);
    let Some((options, plan)) = options.zip(answer.values.clone()) else { return Ok(()) };
    let judged =
        watched(named, &Question::Evaluate(Solution::Values(plan)), &options, Bounds::Hidden)
            .await?;
    if judged.regret.is_some() && open(&judged) < open(answer) {
        let AnswerRecord { regret, upper_bound, worst_case, scenarios, .. } = judged;
        *answer = AnswerRecord { regret, upper_bound, worst_case, scenarios, ..answer.clone() };
    }
    Ok(())
}

/// The limits of a second solve that only adds to the text of an exact regret.
fn follow_up(answer: &AnswerRecord, mut options: Options) -> Option<Options> {
    let spent = Duration::from_secs_f64(answer.seconds);
    let left = (options.time_limit).map_or(spent, |limit| limit.saturating_sub(spent));
    (options.work_limit, options.gap) = (None, None);
    options.time_limit = Some(spent.min(left).max(LEAST_FOLLOW_UP));
    (answer.regret.is_some() && !options.interrupt.load(Ordering::Relaxed)).then_some(options)
}

/// Runs the solver on a thread of its own, which is left behind if it does not stop when told.
async fn watched(
    named: &Arc<NamedInstance>,
    question: &Question,
    options: &Options,
    mut bounds: Bounds,
) -> anyhow::Result<AnswerRecord> {
    let mut signals = Signals::listen()?;
    let start = Instant::now();
    let (best, mut done) = spawn(named.clone(), question.clone(), options.clone())?;
    let mut stop_after = options.time_limit.unwrap_or(Duration::MAX);
    let mut ticks = tokio::time::interval(Duration::from_millis(100));
    let mut answer = loop {
        tokio::select! {
            outcome = &mut done => break outcome.context("the solver crashed")??,
            () = signals.either() => {
                options.interrupt.store(true, Ordering::Relaxed);
                stop_after = stop_after.min(start.elapsed());
            }
            _ = ticks.tick() => {
                let best = best.borrow();
                if start.elapsed().saturating_sub(GRACE) > stop_after {
                    break AnswerRecord { seconds: start.elapsed().as_secs_f64(), ..best.clone() };
                }
                bounds.show(start.elapsed(), &best);
            }
        }
    };
    if answer.status == Status::TimeLimit && options.interrupt.load(Ordering::Relaxed) {
        answer.message = Some("interrupted".into());
    }
    Ok(answer)
}

type Outcome = Result<AnswerRecord, InputError>;

/// Starts the solver. Returns its best answer so far, and its final one.
fn spawn(
    named: Arc<NamedInstance>,
    question: Question,
    options: Options,
) -> io::Result<(watch::Receiver<AnswerRecord>, oneshot::Receiver<Outcome>)> {
    let (improved, best) = watch::channel(AnswerRecord::empty(Status::TimeLimit));
    let (finished, done) = oneshot::channel();
    let mut observe = move |event: Event<'_>| {
        if let Event::Improved(answer) = event {
            improved.send_replace(answer.into());
        }
    };
    let solver = thread::Builder::new().stack_size(SOLVER_STACK_BYTES);
    solver.spawn(move || {
        let answer = match question {
            Question::Solve => Ok(named.instance.solve(&options, &mut observe)),
            Question::Evaluate(solution) => (named.evaluate(&solution, &options, &mut observe))
                .map_err(|invalid| InputError::new("", "--solution", invalid.reason)),
        };
        // Nobody listens to a solver that was left behind.
        let _ = finished.send(answer.map(|answer| AnswerRecord::from(&answer)));
    })?;
    Ok((best, done))
}

/// The bounds of a running solve, on standard error.
enum Bounds {
    Hidden,
    Spinner(ProgressBar),
    Lines { last: String, at: Duration },
}

impl Bounds {
    fn shown() -> Self {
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
