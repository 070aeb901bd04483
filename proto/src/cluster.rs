//! A coordinator's workers as the crew of a solve.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use regret_shared::InputError;
use regret_shared::any_instance::AnyInstance;
use regret_shared::experiment::{InstanceFile, MAX_FILE_BYTES, check_memory_limit, check_name};
use regret_shared::instance_file::NamedInstance;
use regret_shared::text::printable;
use regret_solver::{Crew, Errand, Finding, ScenarioModels};
use tokio::runtime::Runtime;
use tonic::Status;

use crate::retry::Patience;
use crate::v1::{self, RunErrandsRequest};
use crate::{Connection, explain, upload};

/// Between two looks at the solve's limits.
const STEP: Duration = Duration::from_millis(50);
/// Of a scenario's name in that of its instance.
const NAME_BYTES: usize = 160;

/// So much of the scenarios' files is kept for the first wave, and need not be written twice.
const KEPT_BYTES: u64 = 64 << 20;

/// It serves the solves of one instance.
pub struct Cluster(Mutex<Client>);

struct Client {
    /// It runs only during a wave, on the solver's thread.
    runtime: Runtime,
    session: Session,
}

struct Session {
    connection: Connection,
    experiment: String,
    memory_limit: Option<u64>,
    /// One for each scenario, from the first wave on.
    files: Vec<InstanceFile>,
    patience: Patience,
    last_note: String,
}

impl Cluster {
    /// Where solves keep their tasks, unless they name another experiment.
    const EXPERIMENT: &str = "plans";

    pub fn new(
        instance: &AnyInstance,
        url: &str,
        [token_file, authority]: [Option<&Path>; 2],
        experiment: Option<&str>,
        memory_limit: Option<u64>,
    ) -> Result<Self, InputError> {
        if !matches!(instance, AnyInstance::Scenarios(_)) {
            return Err(InputError::usage(
                "a coordinator takes the solves of scenario models only; other instances go to it in experiments",
            ));
        }
        let experiment = experiment.unwrap_or(Self::EXPERIMENT).to_owned();
        check_name(&experiment).map_err(|reason| InputError::new("", "experiment", reason))?;
        let checked = memory_limit.map_or(Ok(()), check_memory_limit);
        checked.map_err(|reason| InputError::new("", "memory limit", reason))?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|error| InputError::usage(error.to_string()))?;
        let connection =
            runtime.block_on(async { Connection::open(url, token_file, authority) })?;
        let (files, patience, last_note) =
            (Vec::new(), Patience::new(Duration::MAX), String::new());
        let session = Session { connection, experiment, memory_limit, files, patience, last_note };
        Ok(Self(Mutex::new(Client { runtime, session })))
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Cluster")
    }
}

impl Crew for Cluster {
    fn run(
        &self,
        instance: &ScenarioModels,
        plan: &[f64],
        errands: &[Errand],
        must_stop: &dyn Fn() -> bool,
    ) -> Result<Vec<Option<Finding>>, String> {
        let Client { runtime, session } =
            &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut wave = Wave {
            instance,
            plan,
            errands,
            findings: vec![None; errands.len()],
            contents: Vec::new(),
        };
        if session.list_files(&mut wave, must_stop)? {
            let stopping = async {
                while !must_stop() {
                    tokio::time::sleep(STEP).await;
                }
            };
            let ended = runtime.block_on(async {
                tokio::select! {
                    ended = session.see_through(&mut wave) => Some(ended),
                    () = stopping => None,
                }
            });
            if ended.transpose().map_err(|status| explain(&status))?.is_none() {
                session.note(format!(
                    "the tasks in `{}` go on; solve again to use them, or `regret cancel` them",
                    session.experiment
                ));
            }
        }
        Ok(wave.findings)
    }
}

struct Wave<'a> {
    instance: &'a ScenarioModels,
    plan: &'a [f64],
    errands: &'a [Errand],
    findings: Vec<Option<Finding>>,
    /// Of the first scenarios' files.
    contents: Vec<String>,
}

fn file_of(instance: &ScenarioModels, scenario: usize) -> (InstanceFile, String) {
    let name = printable(&instance.scenarios()[scenario].name);
    let named = NamedInstance::from(AnyInstance::Scenarios(instance.alone(scenario)));
    InstanceFile::new(name[..name.floor_char_boundary(NAME_BYTES)].into(), &named)
}

impl Session {
    /// Says whether it got through them.
    fn list_files(
        &mut self,
        wave: &mut Wave,
        must_stop: &dyn Fn() -> bool,
    ) -> Result<bool, String> {
        let mut bytes = 0;
        for scenario in self.files.len()..wave.instance.scenarios().len() {
            if must_stop() {
                return Ok(false);
            }
            let (file, content) = file_of(wave.instance, scenario);
            bytes += content.len() as u64;
            if bytes > MAX_FILE_BYTES {
                let limit = MAX_FILE_BYTES >> 30;
                return Err(format!(
                    "the scenarios' models come to more than {limit} GiB, each written whole"
                ));
            }
            self.files.push(file);
            wave.contents.extend(
                (bytes <= KEPT_BYTES && wave.contents.len() == scenario).then_some(content),
            );
        }
        Ok(true)
    }

    /// Waits out any outage of a coordinator that has once answered.
    async fn see_through(&mut self, wave: &mut Wave<'_>) -> Result<(), Status> {
        while let Err(status) = self.call(wave).await {
            if let Some(cause) = self.patience.pause_after(status).await? {
                self.note(format!("{cause}; trying again"));
            }
        }
        Ok(())
    }

    async fn call(&mut self, wave: &mut Wave<'_>) -> Result<(), Status> {
        let open =
            Vec::from_iter((0..wave.errands.len()).filter(|&at| wave.findings[at].is_none()));
        let errands = Vec::from_iter(open.iter().map(|&at| wave.errands[at]));
        let files = Vec::from_iter(errands.iter().map(|errand| &self.files[errand.scenario]));
        let content = |at: usize| {
            let kept = wave.contents.get(errands[at].scenario).cloned();
            Ok(kept.unwrap_or_else(|| file_of(wave.instance, errands[at].scenario).1))
        };
        upload(&self.connection, &files, content, &mut self.patience).await?;

        let message = |(errand, &file): (&Errand, &&InstanceFile)| v1::Errand {
            file: Some(file.into()),
            is_hindsight: errand.is_hindsight,
            effort: errand.effort,
        };
        let request = RunErrandsRequest {
            experiment: self.experiment.clone(),
            errands: errands.iter().zip(&files).map(message).collect(),
            plan: wave.plan.to_vec(),
            memory_limit_mib: self.memory_limit,
        };
        let mut news = self.connection.plans().run_errands(request).await?.into_inner();
        let mut worked_at = Instant::now();
        while wave.findings.iter().any(Option::is_none) {
            let news = news.message().await?;
            let news = news.ok_or_else(|| Status::unavailable("the coordinator hung up"))?;
            self.patience.note_progress();
            if news.is_cancelled {
                return Err(Status::not_found(format!("`{}` was cancelled", self.experiment)));
            }
            if news.running > 0 || !news.outcomes.is_empty() {
                worked_at = Instant::now();
            } else if worked_at.elapsed() >= Patience::NOTABLE {
                self.note(format!("the tasks in `{}` wait for a worker", self.experiment));
            }
            for (place, outcome) in news.outcomes {
                if let Some(&at) = open.get(place as usize) {
                    wave.findings[at] = Some(outcome.into_finding());
                }
            }
        }
        Ok(())
    }

    fn note(&mut self, note: String) {
        if note != self.last_note {
            // A solve is not given up for want of a place to log to.
            let _ = writeln!(io::stderr(), "note: {note}");
            self.last_note = note;
        }
    }
}
