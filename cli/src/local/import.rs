//! `regret import`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context;
use clap::ArgGroup;
use regret_import::{Costs, FeasibleSet, Imported, file_and_sheet, import, import_scenarios};
use regret_shared::fitted_set::FittedSet;
use regret_shared::text::counted;
use regret_shared::{InputError, file};

use super::describe::LABEL_WIDTH;
use super::planning_args::PlanningArgs;
use super::problem_args::{ProblemArgs, Set};
use super::rule_args::RuleArgs;

#[derive(clap::Args)]
#[command(group(ArgGroup::new("costs").required(true).args(["observations", "intervals", "mean", "spread", "scenario_models", "scenario_table", "smps"])))]
pub(crate) struct Args {
    /// The instance file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// A table with a column for each item and a row for each observation
    #[arg(long, value_name = "FILE", help_heading = "Costs")]
    observations: Option<PathBuf>,
    /// A table with columns `name`, `lower` and `upper`
    #[arg(long, value_name = "FILE", conflicts_with_all = OBSERVATIONS_ONLY, help_heading = "Costs")]
    intervals: Option<PathBuf>,
    /// A table with each item's name and mean
    #[arg(long, value_name = "FILE", requires = "covariance", conflicts_with_all = OBSERVATIONS_ONLY, help_heading = "Costs")]
    mean: Option<PathBuf>,
    /// The covariance matrix that goes with --mean
    #[arg(long, value_name = "FILE", requires = "mean", conflicts_with_all = ["observations", "intervals", "spread"], help_heading = "Costs")]
    covariance: Option<PathBuf>,
    /// Intervals of ± this much around the model's objective, or the network's costs
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_negative_numbers = true, conflicts_with_all = OBSERVATIONS_ONLY, help_heading = "Costs")]
    spread: Option<f64>,
    /// The uncertainty set to make of observations, or of --mean [default: finite with --choose 1, ellipsoid with --mean]
    #[arg(long, help_heading = "Costs")]
    set: Option<Set>,
    /// The size of an ellipsoid, in standard deviations [default: 1]
    #[arg(long, value_name = "R", allow_negative_numbers = true, help_heading = "Costs")]
    radius: Option<f64>,
    #[command(flatten)]
    planning: PlanningArgs,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    rules: RuleArgs,
}

const OBSERVATIONS_ONLY: [&str; 2] = ["layout", "missing"];

impl Args {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let (feasible, costs) = (self.problem.feasible_set(), self.costs()?);
        let out = self.out.display();
        let is_out = |file: &PathBuf| {
            let (file, out) = (file_and_sheet(file).0.canonicalize(), self.out.canonicalize());
            file.is_ok_and(|file| out.is_ok_and(|out| out == file))
        };
        let others = self.planning.files().chain(&self.rules.rules);
        if costs.files().chain(feasible.file()).chain(others).any(is_out) {
            return Err(InputError::new(out, "", "--out would overwrite this input").into());
        }
        let imported = match self.planning.request(self.problem.model.as_ref()) {
            Some(planning) => import_scenarios(planning, &self.problem.hints())?,
            None => import(&feasible, &costs, &self.problem.hints())?,
        };
        let imported = imported.with_rules(&self.rules.request(), &self.problem.hints())?;
        let json = imported.named.to_file();
        if json.len() as u64 > file::MAX_BYTES {
            let reason = format!("would be larger than the limit of {} MiB", file::MAX_BYTES >> 20);
            return Err(InputError::new(out, "", reason).into());
        }
        file::write(&self.out, &json).with_context(|| format!("cannot write {out}"))?;
        tell_of(&imported)?;
        let instance = &imported.named.instance;
        let noun = if instance.of_items().is_some() { "item" } else { "decision" };
        Ok(writeln!(io::stderr(), "wrote {out} with {}", counted(instance.items(), noun))?)
    }

    fn costs(&self) -> Result<Costs, InputError> {
        let is_one_option =
            matches!(self.problem.feasible_set(), FeasibleSet::Choose(it) if it == (1..=1));
        let set = match (self.set, &self.observations, &self.mean) {
            (Some(set), ..) => set,
            (None, Some(_), _) if is_one_option => Set::Finite,
            (None, Some(_), _) => {
                let sets = "ellipsoid, axis-ellipsoid, interval or finite";
                return Err(InputError::new("", "--observations", format!("needs --set: {sets}")));
            }
            (None, None, Some(_)) => Set::Ellipsoid,
            (None, None, None) => Set::Interval,
        };
        let set = set.with_radius(self.radius.unwrap_or(1.0));
        if self.radius.is_some() && set.radius().is_none() {
            return Err(InputError::new("", "--radius", "only an ellipsoid has one"));
        }
        let moments = self.mean.clone().zip(self.covariance.clone());
        match (self.observations.clone(), self.intervals.clone(), moments, set.radius()) {
            (Some(table), ..) => Ok(Costs::Observations { table, set }),
            (_, _, Some((mean, covariance)), Some(radius)) => {
                let is_axis_parallel = matches!(set, FittedSet::AxisEllipsoid { .. });
                Ok(Costs::Moments { mean, covariance, radius, is_axis_parallel })
            }
            (_, _, Some(_), None) => {
                Err(InputError::new("", "--set", "--mean gives only ellipsoids"))
            }
            _ if set != FittedSet::Interval => {
                Err(InputError::new("", "--set", "--intervals and --spread give only intervals"))
            }
            (_, Some(table), ..) => Ok(Costs::Intervals(table)),
            _ => Ok(Costs::Spread { percent: self.spread.unwrap_or_default() }),
        }
    }
}

/// Says what was skipped, what was understood and what looks wrong.
pub(super) fn tell_of(imported: &Imported) -> io::Result<()> {
    let mut log = io::stderr();
    imported.notes.iter().try_for_each(|note| writeln!(log, "note: {note}"))?;
    imported
        .summary
        .iter()
        .try_for_each(|(label, line)| writeln!(log, "{label:LABEL_WIDTH$}{line}"))?;
    imported.warnings.iter().try_for_each(|warning| writeln!(log, "warning: {warning}"))
}

fn percent(text: &str) -> Result<f64, String> {
    text.trim_end_matches(['%', ' ']).parse().map_err(|_| "expected a number, such as 10".into())
}
